"""Any table of mortality as one-year rates, which end as the table did."""

from dataclasses import replace
from typing import Literal

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.cache import cached
from mortality_core.errors import MortalityError
from mortality_core.lifetables import LifeTable, SurvivalCurve, life_table, single_ages
from mortality_core.lifetables.closing import OLD_AGE, OLD_FORCE, Way
from mortality_core.lifetables.engine import rate_from_birth
from mortality_core.tables import Rates, Table, observed_rates
from mortality_core.tables.headings import measure_named
from mortality_core.tables.measures import named_values
from mortality_core.tables.rates import survival_source
from mortality_core.valuation.select_tables import is_select

OpenGroups = Literal["spread", "keep", "rejoin"]
_YOUNGEST_SPREAD, _OLDEST_SPREAD = 85, 110
_OPEN_GROUP_NOTE = (
    f"An open group from {_YOUNGEST_SPREAD} or later was spread over single ages by Kannisto's law. "
    "One that starts earlier says too little about each age, and was left out."
)


@cached
def yearly_rates(table: Table, source: str | None = None, open_groups: OpenGroups = "spread") -> Table:
    """`age n qx mx` by single ages.

    A table in which all die ends with qx = 1, an open group in old age keeps its infinite n, and a table
    that is cut short stays so: how it might go on is for the function that takes it next.

    An earlier open group is spread over single ages if it starts late, and otherwise left out, or kept whole
    with `open_groups="keep"`. With "rejoin" it is always spread, and `with_rates` joins its ages again.
    """
    table = named_values(table, "qx", source and measure_named(source))
    source = survival_source(table, source)
    rates = observed_rates(table, source)
    if rates.lx is not None and is_select(table):
        raise MortalityError(
            f"The select table holds {rates.source}, and not rates. Use SELECT_TABLE first, or give qx."
        )
    has_own_ending = "ax" in table or "ex" in table
    if (
        rates.kind == "qx"
        and (table.n == 1).all()
        and not has_own_ending
        and not np.isnan(rates.values).any()
    ):
        columns = {"age": table.age, "n": table.n, "qx": rates.values, "mx": _central(table, rates.values)}
        found = Table(columns, table.keys, table.starts, notes=rates.notes)
    else:
        found = _from_life_table(table, rates, open_groups)
    return replace(found, sex=table.sex, select_rows=table.select_rows, name=table.name)


def _central(table: Table, qx: Floats) -> Floats:
    mx = qx / (1 - qx / 2)
    for row in np.flatnonzero((table.age == 0) & (qx < 1)):
        mx[row] = rate_from_birth(qx[row], 1, table.sexes()[table.group_of_row[row]])
    return mx


def _from_life_table(table: Table, rates: Rates, open_groups: OpenGroups) -> Table:
    # Under its own name, the key would tell `life_table` to keep the ultimate rates alone.
    hidden = {f"{name} ": labels for name, labels in table.keys.items()}
    whole = life_table(replace(table, keys=hidden) if is_select(table) else table, source=rates.source)
    life = single_ages(whole)
    life.require("n", life.is_last | (life.n == 1), "this needs whole years of age. Regroup the ages.")
    ending, last = whole._ending(whole.ends - 1), life.ends - 1
    has_rate, all_die = ~np.isnan(ending.own_rate), ending.way == Way.ALL_DIE
    qx, mx, n = life["qx"].copy(), life["mx"].copy(), np.ones(len(life))
    mx[last] = np.where(has_rate, ending.own_rate, mx[last])
    qx[last], n[last] = np.where(all_die, 1, -np.expm1(-mx[last])), np.where(has_rate | all_die, 1, np.inf)
    # A last row with its own rate fills its years. One whose rate was only assumed is left out.
    years = np.ones(len(life), np.intp)
    years[last] = np.where(has_rate, max(ending.width, 1), ~whole.cut_short)
    # A multiple of an open group's one rate is not that multiple of the rates of its ages.
    is_wide = np.isinf(n[last]) & ~whole.cut_short & (ending.way != Way.CONSTANT)
    is_wide &= (life.age[last] < OLD_AGE) & (mx[last] < OLD_FORCE)
    is_wide &= (life.age[last] >= _YOUNGEST_SPREAD) | (open_groups != "keep")
    youngest = 0 if open_groups == "rejoin" else _YOUNGEST_SPREAD
    within = {g: _within_open_group(life, g, youngest) for g in np.flatnonzero(is_wide).tolist()}
    years[last[is_wide]] = [len(rates_within) for rates_within in within.values()]
    if not years.any():
        raise MortalityError("The table has one row, which gives no rate. Add more ages.")
    rows = np.repeat(np.arange(len(life)), years)
    age = life.age[rows] + np.arange(len(rows)) - (np.cumsum(years) - years)[rows]
    notes = [*rates.notes, *(note for note in life.notes if note not in whole.notes)]
    if rates.source != "qx":
        notes.append(f"qx comes from the life table built from {rates.source}.")
    keys = dict(zip(table.keys, life.keys.values(), strict=True))
    if within and open_groups != "rejoin":
        notes.append(_OPEN_GROUP_NOTE)
    found = Table({"n": n, "qx": qx, "mx": mx}, keys, life.starts, notes=tuple(notes)).take(rows)
    n, qx, mx = n[rows], qx[rows], mx[rows]
    if (spread := np.isin(rows, last[is_wide])).any():
        n[spread], qx[spread] = 1, np.concatenate(list(within.values()))
        mx[spread] = qx[spread] / (1 - qx[spread] / 2)
    marks = {"in_open_group": spread * 1.0} if spread.any() and open_groups == "rejoin" else {}
    return replace(found, columns={"age": age, "n": n, "qx": qx, "mx": mx, **marks})


def _within_open_group(life: LifeTable, group: int, youngest: int) -> Floats:
    """qx by single ages, rising so as to keep the group's life expectancy; none if it starts too young."""
    curve = SurvivalCurve(life.take(slice(life.starts[group], life.ends[group])), accept=True)
    start = curve.life.age[-1]
    return (
        1 - curve.probability(np.arange(start, _OLDEST_SPREAD + 1), 1) if start >= youngest else np.empty(0)
    )


def with_rates(table: Table, qx: Floats, *notes: str) -> Table:
    """The table with other rates. They stay from 0 to 1, and a rate that was 1 still is."""
    was_certain = table["qx"] >= 1
    for is_outside, bound in ((qx > 1, 1), (qx < 0, 0)):
        if (rows := np.flatnonzero(is_outside & ~was_certain)).size:
            notes += (
                f"Rates stop at {bound}: {len(rows):,} would have passed it, first {table.place(rows[0])}.",
            )
    columns = {"age": table.age, "n": table.n, "qx": np.where(was_certain, 1, np.clip(qx, 0, 1))}
    rated = replace(table, columns=columns, notes=(*notes, *table.notes))
    return _rejoined(rated, table["in_open_group"] > 0) if "in_open_group" in table.columns else rated


def _rejoined(table: Table, is_inside: Booleans) -> Table:
    """Each open group as one row again, so that its single ages are not taken as known."""
    qx, n, kept = table["qx"].copy(), table.n.copy(), ~is_inside
    for group in np.unique(table.group_of_row[is_inside]):
        rows = np.flatnonzero(is_inside & (table.group_of_row == group))
        alive = np.cumprod(1 - qx[rows])
        expectancy = 0.5 + alive[:-1].sum() + alive[-1] / max(qx[rows[-1]], 1e-9)
        qx[rows[0]], n[rows[0]], kept[rows[0]] = -np.expm1(-1 / expectancy), np.inf, True
    joined = replace(table, columns={"age": table.age, "n": n, "qx": qx}, open_is_stated=True).take(kept)
    return joined.noted("The open group was changed age by age, along Kannisto's law, and joined again.")
