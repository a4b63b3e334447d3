"""Mortality as a projection uses it: for each year, the hazard that each cohort meets in one step."""

from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError
from mortality_core.lifetables import LifeTable, life_table, single_ages
from mortality_core.lifetables.building import AxChoice
from mortality_core.lifetables.closing import Closing
from mortality_core.lifetables.table import alike_groups
from mortality_core.population.years import Yearly, year_labels, yearly
from mortality_core.tables import Table, observed_rates

OLDEST_AGE = 100
_FEW_ALIVE_FROM = 95
_NEGLIGIBLE_RATE = 1e-9
_LEAST_SURVIVAL = 1e-30


def of_sex(table: Table, sex: str) -> tuple[Table, list[str]]:
    """The rows of one sex, or those that serve for both."""
    sexes = np.array([stated or "both" for stated in table.sexes()])
    if sex in sexes:
        return table.take((sexes == sex)[table.group_of_row]), []
    unknown = "sex" in table.keys and None in table.sexes()
    if "both" not in sexes or unknown:
        raise MortalityError(
            f"There are no rates for {sex}s. Give a sex column with male and female, or one table for both."
        )
    note = f"Mortality is not given for {sex}s as such, so the table's one set of rates serves."
    return table.take((sexes == "both")[table.group_of_row]), [note]


def lives(
    table: Table, source: str | None = None, ax: AxChoice = "auto", close: Closing = "auto"
) -> LifeTable:
    """Life tables from birth, by single age."""
    first = np.zeros(len(table), bool)
    first[table.starts] = True
    table.require("age", ~first | (table.age == 0), "mortality must start at birth. Add the younger ages.")
    if "mx" in table and (np.abs(table["mx"]) < _NEGLIGIBLE_RATE).all():
        # A world with no deaths is a fair question, though it has no life table.
        rates = np.where(table.is_last, _NEGLIGIBLE_RATE, table["mx"])
        table = replace(table, columns={**table.columns, "mx": rates})
        close = "rate"
    life = life_table(_while_alive(table, source), source=source, ax=ax, close=close)
    life._require_closed("A population")
    return single_ages(life)


def _while_alive(table: Table, source: str | None) -> Table:
    """Each group up to its last rate above 0 before any blank in old age, where nobody was left alive."""
    rates = observed_rates(table, source)
    if rates.kind != "mx":
        return table
    is_old, group = table.age >= _FEW_ALIVE_FROM, table.group_of_row
    first_blank = np.minimum.reduceat(
        np.where(is_old & np.isnan(rates.values), table.age, np.inf), table.starts
    )
    usable = (table.age < first_blank[group]) & ((rates.values > 0) | ~is_old)
    kept = table.age <= np.maximum.reduceat(np.where(usable, table.age, 0), table.starts)[group]
    if kept.all() or not is_old.any():
        return table
    return table.take(kept).noted(
        f"Where the highest ages have no deaths or no rate, as {table.place(int(kept.argmin()))}, "
        "the last rate before them goes on."
    )


def cohort_hazards(life: LifeTable, top: int) -> Yearly:
    """-ln of the survival ratios: of the year's births, of each age below `top`, and of the open group."""
    hazards = np.empty((life.group_count, top + 2))
    for groups, rows in alike_groups(life):
        schedule = life.schedule(rows)
        place = np.minimum(np.arange(top + 1), len(schedule.age) - 1)
        beyond = place == len(schedule.age) - 1
        force = 1 / schedule.ex[:, -1:]
        surviving = np.where(beyond, np.exp(-force), 1 - schedule.qx[:, place])
        lived = np.where(beyond, -np.expm1(-force) / force, schedule.years_in_interval[:, place])
        lived = np.maximum(lived, _LEAST_SURVIVAL)
        ageing = surviving[:, :-1] * lived[:, 1:] / lived[:, :-1]
        staying = 1 - lived[:, -1:] / np.maximum(schedule.ex[:, place[-1:]], _LEAST_SURVIVAL)
        hazards[groups] = -np.log(np.clip(np.hstack([lived[:, :1], ageing, staying]), _LEAST_SURVIVAL, 1))
    return yearly(year_labels(life), hazards, geometric=True)


def person_years(hazards: Floats, growth: float = 0) -> Floats:
    """Lx for one birth, the last being the open group's; with `growth`, the stable population."""
    lived = np.exp(growth / 2 - np.cumsum(hazards[..., :-1] + growth, axis=-1))
    lived[..., -1] /= -np.expm1(-np.maximum(hazards[..., -1] + growth, _NEGLIGIBLE_RATE))
    return lived
