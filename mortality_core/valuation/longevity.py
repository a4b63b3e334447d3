"""Longevity risk: a benefit on a forecast's cohort, valued on each simulated future."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, shown
from mortality_core.forecasting import Forecast, Surface
from mortality_core.forecasting.simulation.quantiles import quantiles
from mortality_core.lifetables import SurvivalCurve, life_table
from mortality_core.lifetables.closing import Closing
from mortality_core.limits import require_at_most
from mortality_core.notes import cautions
from mortality_core.presentation import Presentable, frame_of, labelled_axes
from mortality_core.tables import Table
from mortality_core.valuation.benefits import Benefit
from mortality_core.valuation.cash_flows import Contract
from mortality_core.valuation.interest import as_interest
from mortality_core.valuation.lives import Life, Status, TableLife, as_life

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_HELD = 20_000_000
_TINY = 1e-300


@dataclass(frozen=True, eq=False, repr=False)
class LongevityRisk(Presentable):
    """`columns` are year, age, value, lower, upper and period. `simulated` holds paths by ages."""

    columns: Mapping[str, Floats]
    simulated: Floats
    notes: tuple[str, ...]

    def _headline(self) -> str:
        return "{1} age(s) on {0:,} simulated futures".format(*self.simulated.shape)

    def to_frame(self) -> "pd.DataFrame":
        return frame_of(self.columns, self.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The simulated values at the first age."""
        ax = labelled_axes(ax, f"Present value at age {self.columns['age'][0]:g}", "Simulated futures")
        ax.hist(self.simulated[:, 0], bins=40)
        ax.axvline(self.columns["value"][0], color="black")
        return ax


def annuity_forecast(
    forecast: Forecast,
    age: ArrayLike,
    interest: Any,
    benefit: Benefit | None = None,
    *,
    start: int | None = None,
    level: float = 0.95,
    close: Closing = "auto",
) -> LongevityRisk:
    """An annuity on a forecast's cohort, with its prediction interval from the simulated paths.

    The interval is that of the expected value, which no number of policies averages away. `period` is
    the value if the rates of the first year never changed.

    Parameters
    ----------
    forecast
        A forecast long enough for the youngest life to reach the oldest age.
    age
        A whole age, or several, at the start of the year `start`.
    interest, benefit
        As for `value_benefit`; by default an annuity of 1 a year in advance.
    start
        The year of the valuation; by default the first of the forecast.
    level
        The level of the prediction interval.
    close
        How each cohort's table ends, as for `life_table`.

    Examples
    --------
    >>> import mortality_core as mc
    >>> rates = mc.select(mc.bundled_table("UN Kenya mortality"), sex="female", years=(1950, 2020))
    >>> risk = mc.annuity_forecast(mc.forecast_fit(mc.fit_model(rates, "lc-svd"), 60), 65, 0.04).columns
    >>> bool(risk["lower"][0] < risk["value"][0] < risk["upper"][0])
    True
    """
    surface, benefit, rate = forecast.surface, benefit or Benefit(), as_interest(interest)
    ages, year = np.asarray(age, float).ravel(), int(forecast.year[0]) if start is None else start
    needed = horizon_needed(surface, ages, year)
    if year < forecast.year[0] or surface.year[-1] + needed > forecast.year[-1]:
        raise MortalityError(
            f"The forecast is for {forecast.year[0]} to {forecast.year[-1]}, and those aged {ages.min():g} "
            f"in {year} need it from then to {surface.year[-1] + needed}. Change start=, or the horizon."
        )
    cohorts = [_Cohort.of(forecast, first, year) for first in ages.tolist()]
    size = forecast.settings.path_count * sum(len(cohort.age) for cohort in cohorts)
    require_at_most(size, _MOST_HELD, "Simulations times the years of life", "Ask for fewer ages.")
    paths = [np.zeros((forecast.settings.path_count, len(cohort.age))) for cohort in cohorts]
    for row, rates in enumerate(forecast.paths_by_year()):
        for cohort, logs in zip(cohorts, paths, strict=True):
            cohort.add_year(logs, row, rates)

    def value(life: Life, interest: Any = rate) -> Floats:
        return Contract(Status.of(life), ((1, benefit),), interest).value()

    central, period, simulated, notes = [], [], [], list[str]()
    for cohort, logs in zip(cohorts, paths, strict=True):
        own = cohort.log_rates(forecast.rates)
        life = cohort.life(own, surface, close)
        central.append(value(life)[0])
        period.append(value(cohort.life(cohort.in_first_year().log_rates(forecast.rates), surface, close))[0])
        simulated.append(value(_RatedLife(life, np.exp(logs - own))))
        notes += [*life.notes[-2:], *cautions(life.notes), *rate.cautions(partial(value, life))]
    values = np.stack(simulated, axis=1)
    lower, upper = quantiles(values, level)
    columns = {"year": np.full(len(ages), float(year)), "age": ages, "value": np.array(central)}
    columns |= {
        "lower": np.minimum(lower, central),
        "upper": np.maximum(upper, central),
        "period": np.array(period),
    }
    notes = [
        f"value follows those of each age at the start of {year}; period keeps that year's rates.",
        f"lower and upper are a {level * 100:g}% prediction interval for the expected value. They leave out "
        "the chance in single lives and in interest.",
        benefit._description(),
        rate.description,
        forecast.limits_note(level),
        *notes,
        *forecast.notes,
    ]
    return LongevityRisk(columns, values, tuple(dict.fromkeys(notes)))


def horizon_needed(surface: Surface, ages: Floats, start: int | None = None) -> int:
    """The years past the data in which the youngest of the ages reaches the oldest of the table."""
    for age in ages[~((ages >= surface.age[0]) & (ages < surface.age[-1]) & (ages % 1 == 0))][:1]:
        raise MortalityError(
            f"age is {shown(float(age))}; it must be a whole age from {surface.age[0]:g} to below "
            f"{surface.age[-1]:g}, the table's last."
        )
    first = surface.step if start is None else start - int(surface.year[-1])
    return max(first, 1) + int(surface.age[-1] - ages.min())


@dataclass(frozen=True)
class _Cohort:
    """For each single `age`, its place among the forecast's ages and years, which may lie between two."""

    age: Floats
    column: Floats
    row: Floats

    @classmethod
    def of(cls, forecast: Forecast, first: float, year: int) -> "_Cohort":
        surface = forecast.surface
        age = np.arange(first, surface.age[-1] + 1)
        column = np.interp(age + 0.5, surface.middles, np.arange(len(surface.age)))
        column[-1] = len(surface.age) - 1
        middles = forecast.year + (surface.step / 2 if isinstance(forecast.labels[0], str) else 0.5)
        return cls(age, column, np.interp(year + age - first + 0.5, middles, np.arange(len(middles))))

    def in_first_year(self) -> "_Cohort":
        return _Cohort(self.age, self.column, np.full(len(self.age), self.row[0]))

    def add_year(self, logs: Floats, row: int, rates: Floats) -> None:
        """Add one forecast year's share to the cohort's log rates. Age is the last axis of both arrays."""
        share = 1 - np.abs(self.row - row)
        met = np.flatnonzero(share > 0)
        below, part = np.divmod(self.column[met], 1)
        low, high = (np.log(rates[..., at.astype(np.intp)] + _TINY) for at in (below, np.ceil(below + part)))
        logs[..., met] += share[met] * (low + part * (high - low))

    def log_rates(self, rates: Floats) -> Floats:
        logs = np.zeros(len(self.age))
        for row, of_year in enumerate(rates):
            self.add_year(logs, row, of_year)
        return logs

    def life(self, logs: Floats, surface: Surface, close: Closing) -> TableLife:
        n = np.append(np.ones(len(self.age) - 1), 1 if np.isfinite(surface.n[-1]) else np.inf)
        table = Table({"age": self.age, "n": n, "mx": np.exp(logs)}, sex=surface.sex)
        return as_life(SurvivalCurve(life_table(table, close=close), accept=True), self.age[0])


@dataclass(frozen=True)
class _RatedLife:
    """One life whose force of mortality is multiplied, in each case and year. The last multiple goes on."""

    life: TableLife
    multiples: Floats

    def __len__(self) -> int:
        return len(self.multiples)

    def horizon(self, force: float) -> float:
        lightest, horizon = self.multiples[:, -1].min(), self.life.horizon(force)
        return horizon / np.clip(lightest, 0.25, 1)

    def surviving(self, times: Floats, cases: slice) -> Floats:
        multiples, years = self.multiples[cases], np.arange(self.multiples.shape[1])
        hazard, at_years = (
            -np.log(self.life.surviving(t, slice(1))[0] + _TINY) for t in (times, 1.0 * years)
        )
        so_far = np.cumsum(np.pad(multiples[:, :-1] * np.diff(at_years), ((0, 0), (1, 0))), axis=1)
        year = np.minimum(times, years[-1]).astype(np.intp)
        return np.exp(-so_far[:, year] - multiples[:, year] * (hazard - at_years[year]))
