"""Life expectancy and e† of a forecast, by period or by cohort, with limits."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.forecasting.backtesting.error_measures import life_tables, observed_life_tables
from mortality_core.forecasting.forecast import Forecast, quantiles
from mortality_core.forecasting.surface import Surface
from mortality_core.limits import require_at_most

_MOST_HELD = 50_000_000
_BEYOND_BELIEF = 130


@dataclass(frozen=True, eq=False)
class Expectancy:
    """`columns` are `ex ex_lower ex_upper edagger edagger_lower edagger_upper`, for each `year`."""

    age: float
    year: Integers
    columns: dict[str, Floats]
    notes: tuple[str, ...]


def row_of_age(surface: Surface, age: float | None) -> int:
    """Where an age stands among the surface's; the first if none is given."""
    found = np.flatnonzero(surface.age == (surface.age[0] if age is None else age))
    if not len(found):
        raise MortalityError(
            f"age is {shown(age)}; it must start one of the table's intervals: "
            f"{listed(surface.age.tolist(), 40)} up to {surface.age[-1]:g}."
        )
    return int(found[0])


def _figures(surface: Surface, rates: Floats, first: int) -> Floats:
    """ex and e† on a new last axis."""
    tables = life_tables(surface, rates, first)
    return np.stack([tables.ex[..., 0], tables.edagger], axis=-1)


def _result(forecast: Forecast, first: int, central: Floats, limits: Floats, kind: str) -> Expectancy:
    surface, columns = forecast.surface, dict[str, Floats]()
    if not forecast.rates[:, -1].all():
        raise MortalityError(
            f"Nobody dies at the last age, {surface.age[-1]:g}, so there is no expectancy. Cut it with ages=."
        )
    for column, name in enumerate(("ex", "edagger")):
        values, (lower, upper) = central[:, column], limits[..., column]
        columns |= {
            name: values,
            f"{name}_lower": np.minimum(lower, values),
            f"{name}_upper": np.maximum(upper, values),
        }
    notes = [f"{kind} at {surface.age[first]:g}; age {surface.age[-1]:g} is open at its rate."]
    if (last := 1 / forecast.rates[-1, -1]) + surface.age[-1] > _BEYOND_BELIEF:
        notes.append(
            f"Caution: age {surface.age[-1]:g} gets {last:,.3g} more years. Use all causes, and end "
            "the table at an old age that has many deaths."
        )
    elif surface.age[first] + columns["ex_upper"].max() > _BEYOND_BELIEF:
        notes.append(
            f"Caution: in some paths hardly anybody dies at {surface.age[-1]:g}, so the upper limits are "
            "beyond belief. Try another model or a shorter horizon."
        )
    return Expectancy(float(surface.age[first]), forecast.year[: len(central)], columns, tuple(notes))


def period_expectancy(forecast: Forecast, *, age: float | None = None, level: float = 0.95) -> Expectancy:
    """From each year's rates. The central figure is that of the central rates, as LIFETABLE gives it."""
    surface, first = forecast.surface, row_of_age(forecast.surface, age)
    limits = [quantiles(_figures(surface, rates, first), level) for rates in forecast.paths_by_year()]
    central = _figures(surface, forecast.rates, first)
    return _result(forecast, first, central, np.stack(limits, axis=1), "Period expectancy")


def cohort_expectancy(forecast: Forecast, *, age: float | None = None, level: float = 0.95) -> Expectancy:
    """For those who reach `age` in each year, as far as the forecast follows them to the last age.

    An age group takes the rate of the period in which the cohort is at the middle of it.
    """
    surface, first = forecast.surface, row_of_age(forecast.surface, age)
    reached = np.append(surface.middles[first:-1], surface.age[-1]) - surface.age[first]
    later = (reached // surface.step).astype(np.intp)
    cohorts = len(forecast.year) - int(later[-1])
    if cohorts < 1:
        raise MortalityError(
            f"Those aged {surface.age[first]:g} take a horizon of {(later[-1] + 1) * surface.step} years "
            f"to reach {surface.age[-1]:g}. Lengthen it, or raise age=."
        )
    count, ages = forecast.settings.path_count, np.arange(first, len(surface.age))
    require_at_most(
        cohorts * count * len(surface.age), _MOST_HELD, "cohorts × simulations × ages", "Ask for fewer."
    )
    central, paths = np.zeros((cohorts, len(surface.age))), np.zeros((cohorts, len(surface.age), count))
    for row, rates in enumerate(forecast.paths_by_year()):
        alive = (row >= later) & (row - later < cohorts)
        central[row - later[alive], ages[alive]] = forecast.rates[row, ages[alive]]
        paths[row - later[alive], ages[alive]] = rates.T[ages[alive]]
    limits = np.stack([quantiles(_figures(surface, cohort.T, first), level) for cohort in paths], axis=1)
    return _result(forecast, first, _figures(surface, central, first), limits, "Cohort expectancy")


def past_expectancy(forecast: Forecast, *, age: float | None = None) -> dict[str, Floats]:
    """`ex` and `edagger` in each of the surface's own years, from its observed rates with blanks fitted."""
    surface = forecast.surface
    tables = observed_life_tables(surface, surface.rates, forecast.fit.rates, row_of_age(surface, age))
    return {"ex": tables.ex[:, 0], "edagger": tables.edagger}
