"""What a reader must know before trusting a forecast by cause."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import ratio
from mortality_core.causes.reconciliation import Method
from mortality_core.errors import listed
from mortality_core.notes import caution

if TYPE_CHECKING:
    from mortality_core.causes.forecast import CauseForecast

# Beyond this factor between the total and the sum of the causes, the choice of method matters greatly.
_WIDE_GAP = 2


def cautions_on_fits(forecast: "CauseForecast") -> Iterator[str]:
    total, base, names = forecast.total, forecast.base, forecast.history.names
    surface, model = total.surface, total.fit.model.name
    named = list(zip(names, forecast.causes, strict=True))
    if sparse := [name for name, cause in named if cause is None]:
        yield f"With too few deaths to model, each of these keeps its past share: {listed(sparse)}."
    if failed := [name for name, cause in named if cause and not cause.fit.converged]:
        text = f"{model} did not converge for {listed(failed)}. Use a simpler model."
        yield caution(text, "not converged", serious=True)
    open_age, last_rate = surface.age[-1], float(base[0, -1, -1])
    if np.isinf(surface.n[-1]) and open_age >= 60 and 0 < last_rate < 1 / _most_years_left(open_age):
        yield caution(
            f"by {total.labels[-1]} the forecast of all causes leaves {1 / last_rate:.0f} years of life at "
            f"age {open_age:g}, which is hard to believe. Check the oldest exposure, or give a total.",
            "open group",
        )
    excess = ratio(base[1:].sum(axis=0), base[0], 1)
    if excess.max() > _WIDE_GAP and forecast._outside is None:
        year, age = np.unravel_index(excess.argmax(), excess.shape)
        yield caution(
            f"before reconciling, {model}'s causes add up to {excess.max():.3g} times its total at age "
            f"{surface.age[age]:g} in {total.labels[year]}, led by {names[base[1:, year, age].argmax()]}. "
            "Do not rely on bottom-up there.",
            "reconciliation",
        )


def cautions_on_method(forecast: "CauseForecast", method: Method) -> Iterator[str]:
    """Least squares can take the total far from both its forecasts, and a small cause down to nothing."""
    total, base, rates = forecast.total, forecast.base, forecast.reconciled(method)
    own = np.array([base[0], base[1:].sum(axis=0)])
    beyond = np.maximum(
        ratio(own.min(axis=0), np.maximum(rates[0], 1e-100), 1), ratio(rates[0], own.max(axis=0), 1)
    )
    if beyond.max() > _WIDE_GAP:
        year, age = np.unravel_index(beyond.argmax(), beyond.shape)
        yield caution(
            f"at age {total.surface.age[age]:g} in {total.labels[year]}, {method} gives a total of "
            f"{rates[0, year, age]:.3g}, far from both its own forecast, {own[0, year, age]:.3g}, and the "
            f"causes' sum, {own[1, year, age]:.3g}. Use top-down.",
            "reconciliation",
        )
    if (emptied := (rates == 0) & (base > 0)).any():
        names = listed(name for name, cells in zip(forecast.names, emptied, strict=True) if cells.any())
        yield f"{method} takes {emptied.sum():,} rate(s) down to 0, as top-down would not: {names}."


def _most_years_left(age: float) -> float:
    """A life expectancy well past that of any country: 18 years at 80."""
    return 3 + 0.75 * max(100 - age, 0)
