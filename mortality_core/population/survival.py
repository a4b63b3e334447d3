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
from mortality_core.tables.intervals import require_contiguous
from mortality_core.tables.rates import counts

OLDEST_AGE = 100
_OLD_AGE, _FEW_ALIVE_FROM = 80, 95
_FEWEST_SURVIVING = 0.3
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
    """Whole life tables from birth, by single age."""
    life = from_birth(table, source, ax, close)
    life._require_closed("A population")
    return single_ages(life)


def from_birth(table: Table, source: str | None, ax: AxChoice, close: Closing) -> LifeTable:
    """Life tables from birth, which may stop short of old age."""
    if (late := table.starts[table.age[table.starts] > 0]).size:
        raise MortalityError(
            f"The rates start {table.place(int(late[0]))}, but must start at birth. Add the younger ages."
        )
    if "mx" in table and (np.abs(table["mx"]) < _NEGLIGIBLE_RATE).all():
        # A world with no deaths is a fair question, though it has no life table.
        rates = np.where(table.is_last, _NEGLIGIBLE_RATE, table["mx"])
        table = replace(table, columns={**table.columns, "mx": rates})
        close = "rate"
    life = life_table(_while_alive(table, source), source=source, ax=ax, close=close)
    if table.scale_is_stated and np.isnan(life["ex"]).any() and table.age.max() >= _OLD_AGE:
        raise MortalityError(
            f"Divided by {table.rates_divided_by:g}, the rates are too low for old age. If the scale is "
            f"that of fertility alone, write fertility.scale={table.rates_divided_by:g}."
        )
    return life


def printed_years_lived(table: Table) -> Table | None:
    """`Lx` for one birth, from a textbook's extract: Lx alone, or lx or Lx at the ages of childbearing."""
    name = next((name for name in ("Lx", "lx") if name in table), None)
    if name is None or (table.age[0] == 0 and set(table.measures) - {"Lx", "asfr"}):
        return None
    table.single("A stable population")
    require_contiguous(table)
    n, given = table.n.copy(), counts(table, name)
    if np.isinf(n[-1]) and len(n) > 1 and not table.open_is_stated:
        n[-1] = n[-2]
    alive = counts(table, "lx") if "lx" in table else given / n
    radix = 10 ** np.ceil(np.log10(alive[0])) if alive[0] > 0 else 0
    if not _FEWEST_SURVIVING * radix < alive[0] < radix or (np.diff(alive) > 0).any():
        raise MortalityError(
            f"{alive[0]:g} are alive at age {table.age[0]:g}, which does not show how many were born. Make "
            "the table start at birth, or give falling lx or Lx for a radix at birth such as 100,000."
        )
    lived = given if name == "Lx" else n * (given + table.following(given)) / 2
    note = f"{name} is taken to be for a radix of {radix:,.0f} at birth."
    return Table({"age": table.age, "n": n, "Lx": lived / radix}, notes=(*table.notes, note))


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
