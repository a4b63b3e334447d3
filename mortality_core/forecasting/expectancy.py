"""Life expectancy and e† of a forecast, by period or by cohort, with prediction intervals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.forecasting.cautions import NO_WIDTH, with_width
from mortality_core.forecasting.forecast import Forecast
from mortality_core.forecasting.life_tables import ending_of, life_tables, observed_life_tables
from mortality_core.forecasting.simulation.quantiles import quantiles
from mortality_core.forecasting.surface import Surface
from mortality_core.lifetables.closing import Way
from mortality_core.lifetables.endings import CUT_SHORT
from mortality_core.limits import require_at_most
from mortality_core.notes import Severity, caution, cautions
from mortality_core.presentation import Presentable, frame_of, labelled_axes

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_HELD = 50_000_000
_BEYOND_BELIEF = 130


@dataclass(frozen=True, eq=False, repr=False)
class Expectancy(Presentable):
    """`columns` are `ex ex_lower ex_upper edagger edagger_lower edagger_upper`, for each `year`."""

    age: float
    year: Integers
    columns: dict[str, Floats]
    notes: tuple[str, ...]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each year."""
        return frame_of({"year": self.year, **self.columns}, self.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Life expectancy by year, within its prediction interval."""
        ax = labelled_axes(ax, "Year", f"Life expectancy at {self.age:g}")
        ax.plot(self.year, self.columns["ex"])
        ax.fill_between(self.year, self.columns["ex_lower"], self.columns["ex_upper"], alpha=0.2, lw=0)
        return ax

    def _headline(self) -> str:
        return f"at age {self.age:g}, {self.columns['ex'][-1]:.2f} years in {self.year[-1]}"


def row_of_age(surface: Surface, age: float | None) -> int:
    """Where an age stands among the surface's; the first if none is given."""
    found = np.flatnonzero(surface.age == (surface.age[0] if age is None else age))
    if not len(found):
        raise MortalityError(
            f"age is {shown(age)}; it must start one of the table's intervals: "
            f"{listed(surface.age.tolist(), 40)} up to {surface.age[-1]:g}."
        )
    return int(found[0])


@dataclass(frozen=True, eq=False)
class _Lives:
    """The life tables of a forecast, from the age numbered `first`."""

    forecast: Forecast
    first: int
    ending: Way

    @classmethod
    def of(cls, forecast: Forecast, age: float | None) -> "_Lives":
        surface, ending = forecast.surface, ending_of(forecast.surface)
        if ending is Way.UNKNOWN:
            raise MortalityError(
                f"The ages stop at {surface.age[-1]:g}, and no law can carry these rates on into old age, so "
                "there is no life expectancy. Give the older ages too, or forecast the rates alone."
            )
        if not forecast.rates[:, -1].all():
            raise MortalityError(
                f"Nobody dies at the last age, {surface.age[-1]:g}, so there is no life expectancy. "
                "Cut it with ages=."
            )
        return cls(forecast, row_of_age(surface, age), ending)

    def figures(self, rates: Floats) -> Floats:
        """ex and e† on a new last axis."""
        tables = life_tables(self.forecast.surface, rates, self.first, self.ending)
        return np.stack([tables.ex[..., 0], tables.edagger], axis=-1)

    def result(self, rates: Floats, limits: Sequence[Floats], kind: str) -> Expectancy:
        central, bounds, columns = self.figures(rates), np.stack(limits, axis=1), dict[str, Floats]()
        for column, name in enumerate(("ex", "edagger")):
            values, (lower, upper) = central[:, column], bounds[..., column]
            lower, upper = with_width(values, np.minimum(lower, values), np.maximum(upper, values))
            columns |= {name: values, f"{name}_lower": lower, f"{name}_upper": upper}
        age = float(self.forecast.surface.age[self.first])
        notes = (f"{kind} life expectancy at {age:g}.", *self._notes(age + columns["ex_upper"]))
        serious = cautions(self.forecast.notes, Severity.SERIOUS)
        return Expectancy(age, self.forecast.year[: len(central)], columns, (*notes, *serious))

    def _notes(self, highest_ages: Floats) -> Iterator[str]:
        last_age, years_left = self.forecast.surface.age[-1], 1 / self.forecast.rates[-1, -1]
        if np.isnan(highest_ages).any():
            yield NO_WIDTH
        if self.ending is Way.CARRIED_ON:
            yield caution(
                f"the ages stop at {last_age:g}, so the rates are carried on by Kannisto's law, whose "
                "own error is not in the intervals. Give the older ages if you have them.",
                CUT_SHORT,
                serious=True,
            )
            return
        yield f"Age {last_age:g} is open at its rate."
        if last_age + years_left > _BEYOND_BELIEF:
            yield caution(
                f"age {last_age:g} gets {years_left:,.3g} more years. Use all causes, and end the table at "
                "an old age that has many deaths.",
                "implausible trend",
                serious=True,
            )
        elif (highest_ages > _BEYOND_BELIEF).any():
            yield caution(
                f"in some paths hardly anybody dies at {last_age:g}, so the upper bounds are beyond belief. "
                "Try another model or a shorter horizon.",
                "implausible trend",
            )


def period_expectancy(forecast: Forecast, *, age: float | None = None, level: float = 0.95) -> Expectancy:
    """Life expectancy from each forecast year's rates, with prediction intervals.

    Parameters
    ----------
    forecast : Forecast
        From `forecast_fit`.
    age : float, optional
        The start of one of its age groups; by default the first.
    level : float
        That of the prediction intervals.

    Returns
    -------
    Expectancy
        The central figure is that of the central rates, as `life_table` gives it.

    Examples
    --------
    >>> import mortality_core as mc
    >>> women = mc.select(mc.bundled_table("UN Kenya mortality"), sex="female", years=(1950, 2010))
    >>> ahead = mc.period_expectancy(mc.forecast_fit(mc.fit_model(women), 30), age=65).to_frame()
    >>> bool((ahead.ex_lower < ahead.ex).all() and ahead.ex.is_monotonic_increasing)
    True
    """
    lives = _Lives.of(forecast, age)
    limits = [quantiles(lives.figures(rates), level) for rates in forecast.paths_by_year()]
    return lives.result(forecast.rates, limits, "Period")


def cohort_expectancy(forecast: Forecast, *, age: float | None = None, level: float = 0.95) -> Expectancy:
    """For those who reach `age` in each year, as far as the forecast follows them to the last age.

    An age group takes the rate of the period in which the cohort is at the middle of it.

    Parameters
    ----------
    forecast, age, level
        As for `period_expectancy`.

    Returns
    -------
    Expectancy

    Examples
    --------
    >>> import mortality_core as mc
    >>> women = mc.select(mc.bundled_table("UN Kenya mortality"), sex="female", years=(1950, 2010))
    >>> mc.cohort_expectancy(mc.forecast_fit(mc.fit_model(women), 60), age=65).year.tolist()
    [2020, 2030, 2040]
    """
    lives = _Lives.of(forecast, age)
    surface, first = forecast.surface, lives.first
    reached = np.append(surface.middles[first:-1], surface.age[-1]) - surface.age[first]
    later = (reached // surface.step).astype(np.intp)
    cohorts = len(forecast.year) - int(later[-1])
    if cohorts < 1:
        raise MortalityError(
            f"Those aged {surface.age[first]:g} take a horizon of {(later[-1] + 1) * surface.step} years "
            f"to reach {surface.age[-1]:g}. Lengthen it, or raise age=."
        )
    count, ages = forecast.settings.path_count, np.arange(len(surface.age))
    # The law that closes a table may need ages below the first, and takes those of the first year.
    later = np.append(np.zeros(first, np.intp), later)
    require_at_most(
        cohorts * count * len(surface.age), _MOST_HELD, "cohorts × simulations × ages", "Ask for fewer."
    )
    central, paths = np.zeros((cohorts, len(surface.age))), np.zeros((cohorts, len(surface.age), count))
    for row, rates in enumerate(forecast.paths_by_year()):
        alive = (row >= later) & (row - later < cohorts)
        central[row - later[alive], ages[alive]] = forecast.rates[row, ages[alive]]
        paths[row - later[alive], ages[alive]] = rates.T[ages[alive]]
    return lives.result(central, [quantiles(lives.figures(cohort.T), level) for cohort in paths], "Cohort")


def past_expectancy(forecast: Forecast, *, age: float | None = None) -> dict[str, Floats]:
    """`ex` and `edagger` in each of the surface's own years, from its observed rates with blanks fitted."""
    surface = forecast.surface
    tables = observed_life_tables(surface, surface.rates, forecast.fit.rates, row_of_age(surface, age))
    return {"ex": tables.ex[:, 0], "edagger": tables.edagger}
