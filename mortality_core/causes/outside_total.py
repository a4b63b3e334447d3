"""All-cause mortality from a second table, at the ages and in the years of a forecast by cause."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.causes.surfaces import rates_table
from mortality_core.errors import MortalityError
from mortality_core.forecasting import Forecast, Surface, fit_model, forecast_fit, surface_from_table
from mortality_core.lifetables import life_table, single_ages
from mortality_core.notes import reworded
from mortality_core.tables import Table
from mortality_core.tables.causes import all_causes

_OLD_AGE = 80


@dataclass(frozen=True, eq=False)
class OutsideTotal:
    """`rates` are (year, age)."""

    rates: Floats
    notes: tuple[str, ...]


def outside_total(table: Table, own: Forecast) -> OutsideTotal:
    """The table's rates in the years and age groups of `own`, whose model forecasts any that it lacks."""
    given, wanted = surface_from_table(all_causes(table)), _middles(own.surface, own.year)
    if given.age[0] > own.surface.age[0]:
        raise MortalityError(
            f"It starts at age {given.age[0]:g}, and the causes at {own.surface.age[0]:g}. "
            f"Keep the ages that both have, with ages={given.age[0]:g}-."
        )
    years, rates, notes = given.year, given.rates, [*given.notes]
    if (last := given.age[-1]) < min(own.surface.age[-1], _OLD_AGE):
        raise MortalityError(
            f"Its last age is {last:g}, and that of the causes is {own.surface.age[-1]:g}. "
            f"Keep the ages that both have, with ages={own.surface.age[0]:g}-{last - 1:g}."
        )
    said = (
        f"All causes comes from {table.name or 'the second table'}. The causes' forecasts give their shares."
    )
    if wanted[0] < _middles(given, years)[0] - given.step:
        raise MortalityError(
            f"It starts in {years[0]}, after the forecast does in {own.year[0]}. Add earlier years."
        )
    if (lacking := wanted[-1] - _middles(given, years)[-1]) > given.span / 2:
        ahead = forecast_fit(
            fit_model(given, own.fit.model.name), int(np.ceil(lacking / given.step)) * given.step
        )
        years, rates = np.append(years, ahead.year), np.vstack([rates, ahead.rates])
        notes = [
            f"After {given.labels(given.year)[-1]} it is forecast by {own.fit.model.name}.",
            *ahead.notes,
        ]
    place = np.interp(wanted, _middles(given, years), np.arange(len(years)))
    used = slice(int(place[0]), int(np.ceil(place[-1])) + 1)
    if (place % 1).any():
        notes.append("Its rates are interpolated between the years given.")
    if last < own.surface.age[-1]:
        notes.append(f"From age {last:g} on, its force of mortality is constant.")
    logs = np.log(_regrouped(rates_table(given, years[used].tolist(), {"mx": rates[used]}), own.surface))
    between = np.array([np.interp(place - used.start, np.arange(len(logs)), column) for column in logs.T]).T
    return OutsideTotal(np.exp(between), (said, *(reworded(note, f"The total: {note}") for note in notes)))


def _middles(surface: Surface, years: Integers) -> Floats:
    """The middle calendar year of each period: 2022 for the UN's 2020-2025."""
    return (years + surface._last_years(years)) / 2


def _regrouped(rates: Table, onto: Surface) -> Floats:
    """Deaths over years lived in each age group, by each year's life table."""
    bounds, found = np.append(onto.age, onto.age[-1] + onto.n[-1]), []
    for life in single_ages(life_table(rates)).groups():
        past_the_end = np.exp(-np.maximum(bounds - life.age[-1], 0) / life["ex"][-1])
        alive, to_live = (np.interp(bounds, life.age, life[name]) * past_the_end for name in ("lx", "Tx"))
        found.append(np.maximum(np.diff(alive) / np.diff(to_live), np.finfo(float).tiny))
    return np.array(found)
