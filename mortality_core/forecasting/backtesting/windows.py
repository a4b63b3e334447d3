"""Splitting a surface's years into those fitted and those tested."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.errors import MortalityError, require_choice
from mortality_core.forecasting.settings import FEWEST_YEARS
from mortality_core.forecasting.surface import Surface
from mortality_core.limits import require_between
from mortality_core.tables import Span

Rolling = Literal["expanding", "sliding"]
MOST_ORIGINS = 100
_LONGEST_USUAL_TEST = 20


@dataclass(frozen=True, eq=False)
class Window:
    """Which of a surface's years are fitted and which tested. It serves any surface with the same years."""

    fitted: Booleans
    tested: Booleans

    def fitting(self, surface: Surface) -> Surface:
        """All that a model may see."""
        return surface.take(self.fitted)

    def horizon(self, surface: Surface) -> int:
        """The years from the origin to the last test."""
        return int(surface.year[self.tested][-1] - surface.year[self.fitted][-1])

    def leads(self, surface: Surface) -> Floats:
        """The years from the origin to each test."""
        return (surface.year[self.tested] - surface.year[self.fitted][-1]).astype(float)

    def of_forecast(self, surface: Surface, ahead: Floats) -> Floats:
        """The rows of the test years, from an array with a row for each year ahead."""
        return ahead[(self.leads(surface) // surface.step - 1).astype(int)]

    def observed(self, surface: Surface) -> Floats:
        return surface.rates[self.tested]

    def unchanged(self, surface: Surface) -> Floats:
        """The rates at the origin, for each test year."""
        return np.tile(surface.rates[self.fitted][-1], (int(self.tested.sum()), 1))

    def described(self, surface: Surface) -> str:
        fitted, tested = (surface.labels(surface.year[years]) for years in (self.fitted, self.tested))
        return f"fitted from {fitted[0]} to {fitted[-1]} and tested from {tested[0]} to {tested[-1]}"


def backtest_windows(
    surface: Surface,
    *,
    fit: tuple[float, float] | None = None,
    test: tuple[float, float] | None = None,
    origins: int = 1,
    window: Rolling = "expanding",
    exclude: tuple[Span, ...] = (),
) -> list[Window]:
    """The first window, then one for each further origin: a step later, and tested up to the same last year.

    By default the last quarter of the years is tested, 20 years at most. Years in `exclude` are not tested.
    """
    require_between("origins", origins, 1, MOST_ORIGINS)
    require_choice("window", window, Rolling)
    if window == "sliding" and origins == 1:
        raise MortalityError("window=sliding has no effect with one origin. Add origins=, or remove it.")
    year = surface.year
    fitted, tested = _first_window(surface, fit, test, origins)
    if fitted.sum() < FEWEST_YEARS or not tested.any():
        raise MortalityError(
            f"A backtest needs {FEWEST_YEARS} years to fit and 1 to test, and has {fitted.sum()} and "
            f"{tested.sum()}. The table runs from {year[0]} to {year[-1]}; set fit= and test= within that."
        )
    first, last = np.flatnonzero(fitted)[[0, -1]]
    if year[last] >= year[tested][0]:
        raise MortalityError(
            f"fit runs to {year[last]} and test starts in {year[tested][0]}. The test must come after."
        )
    tested &= ~surface.during(exclude) & surface.known.any(axis=1)
    row, windows = np.arange(len(year)), []
    for later in range(origins):
        if not (ahead := tested & (row > last + later)).any():
            remedy = f"Use origins={later} at most, or test more years." if later else "Test other years."
            raise MortalityError(f"No observed year is left to test after {year[last + later]}. {remedy}")
        windows.append(Window((row >= first + later * (window == "sliding")) & (row <= last + later), ahead))
    return windows


def _first_window(
    surface: Surface, fit: tuple[float, float] | None, test: tuple[float, float] | None, origins: int
) -> tuple[Booleans, Booleans]:
    def after(years: Booleans) -> Booleans:
        return ~np.logical_or.accumulate(years[::-1])[::-1]

    if test is not None:
        tested = surface.holds(Span(*test))
        return ~np.logical_or.accumulate(tested) if fit is None else surface.holds(Span(*fit)), tested
    if fit is not None:
        return surface.holds(Span(*fit)), after(surface.holds(Span(*fit)))
    count = len(surface.year)
    fitted = np.arange(count) < count - max(min(count // 4, _LONGEST_USUAL_TEST // surface.step), origins)
    return fitted, ~fitted
