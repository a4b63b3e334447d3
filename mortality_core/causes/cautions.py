"""What a reader must know before trusting a forecast by cause."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import Booleans, ratio
from mortality_core.causes.reconciliation import Method
from mortality_core.errors import listed
from mortality_core.notes import NOT_CONVERGED, caution
from mortality_core.tables.subtotals import is_remainder

if TYPE_CHECKING:
    from mortality_core.causes.forecast import CauseForecast

# Beyond this factor between the total and the sum of the causes, the choice of method matters greatly.
_WIDE_GAP = 2
_MOST_DEATHS = 0.7


def cautions_on_fits(forecast: "CauseForecast") -> Iterator[str]:
    total, base, names = forecast.total, forecast.base, forecast.history.names
    surface, model = total.surface, total.fit.model.name
    named = list(zip(names, forecast.causes, strict=True))
    yield from _on_breaks(forecast)
    are_apart = forecast._breaks.ended | forecast._came_with_the_shock
    if sparse := [
        name for (name, cause), apart in zip(named, are_apart, strict=True) if not (cause or apart)
    ]:
        yield f"With too few deaths to model, each of these keeps its past share: {listed(sparse)}."
    if failed := [name for name, cause in named if cause and not cause.fit.converged]:
        text = f"{model} did not converge for {listed(failed)}. Use a simpler model."
        yield caution(text, NOT_CONVERGED, serious=True)
    open_age, last_rate = surface.age[-1], float(base[0, -1, -1])
    if np.isinf(surface.n[-1]) and open_age >= 60 and 0 < last_rate < 1 / _most_years_left(open_age):
        yield caution(
            f"by {total.labels[-1]} the forecast of all causes leaves {1 / last_rate:.0f} years of life at "
            f"age {open_age:g}, which is hard to believe. Add any missing causes, check the oldest "
            "exposure, or give a total.",
            "open group",
        )
    if forecast._outside and (covered := float(np.median(total.rates[0] / base[0, 0]))) < _MOST_DEATHS:
        text = (
            f"the causes add up to about {covered:.0%} of the second table's rates, and are scaled up to "
            "them. That corrects incomplete registration. If other causes exist, add a row for them."
        )
        yield caution(text, "missing causes", serious=not any(map(is_remainder, names)))
    excess = ratio(base[1:].sum(axis=0), base[0], 1)
    if excess.max() > _WIDE_GAP and forecast._outside is None:
        year, age = np.unravel_index(excess.argmax(), excess.shape)
        yield caution(
            f"before reconciling, {model}'s causes add up to {excess.max():.3g} times its total at age "
            f"{surface.age[age]:g} in {total.labels[year]}, led by {names[base[1:, year, age].argmax()]}. "
            "Do not rely on bottom-up there.",
            "reconciliation",
        )


def _on_breaks(forecast: "CauseForecast") -> Iterator[str]:
    breaks, came, surface = forecast._breaks, forecast._came_with_the_shock, forecast.total.surface
    years = surface.labels(surface.year)

    def named(causes: Booleans, end: int) -> str:
        return listed(
            f"{forecast.history.names[cause]} ({years[np.flatnonzero(breaks.present[cause])[end]]})"
            for cause in np.flatnonzero(causes)
        )

    if breaks.ended.any():
        text = (
            f"these have no deaths after the year shown, and are forecast as 0: {named(breaks.ended, -1)}. "
            "Add any missing rows, or join a renamed cause with GROUP_CAUSES."
        )
        yield caution(text, "ended cause", serious=True)
    if came.any():
        yield f"These began with the last shock, and take what is left of its excess: {named(came, 0)}."
    if (new := breaks.began & ~breaks.ended & ~came).any():
        yield f"These have no deaths before the year shown, and are forecast from it on: {named(new, 0)}."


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
