"""What is said about how each table ended: a refusal, a note on its last row, or a caution."""

import numpy as np

from mortality_core.arrays import Floats, Integers, Objects, objects, ratio
from mortality_core.errors import MortalityError
from mortality_core.lifetables.closing import OLD_AGE, Ending, Way, is_by_law
from mortality_core.lifetables.table import LifeTable
from mortality_core.notes import Note, caution
from mortality_core.tables.human_envelope import possible_expectancy
from mortality_core.tables.plausibility import TOY_ROWS
from mortality_core.tables.rates import Rates
from mortality_core.tables.table import Table

CUT_SHORT = "cut short"
_NOTES = {
    Way.AX: "Open interval, with mx = 1/ax.",
    Way.RATE: "Open interval at this row's force of mortality.",
    Way.CONSTANT: "Open interval at this row's force of mortality.",
    Way.ALL_DIE: "All who reach this age die within its interval.",
    Way.OWN_EX: "Open interval, with the table's own ex.",
    Way.LAW: "Open interval, extrapolated by Kannisto's law from the rows above.",
    Way.CARRIED_ON: "Open interval, extrapolated by Kannisto's law from the rows above.",
    Way.UNKNOWN: "The table stops here, with people still alive.",
}
_DISAGREEMENT = 0.25
# A lower rate, held for ever, would give more than 100 further years of life.
_LOWEST_RATE_TO_HOLD = 0.01


def printed_expectancy(table: Table, rows: Integers) -> Floats:
    """The table's own ex in some last rows, or what its Tx or an open group's Lx implies; otherwise NaN."""
    blank = np.full(len(rows), np.nan)
    own = {
        name: table.columns[name][rows] if name in table.columns else blank
        for name in ("ex", "Tx", "Lx", "lx")
    }
    printed = np.where(np.isnan(own["ex"]), ratio(own["Tx"], own["lx"]), own["ex"])
    if "Lx" in table.columns:
        lived, n = ratio(own["Lx"], own["lx"]), table.n[rows]
        is_open = (lived > np.where(np.isinf(n), table.n[rows - 1], n)) | (np.isinf(n) & table.open_is_stated)
        printed = np.where(np.isnan(printed) & is_open, lived, printed)
    return np.where(printed > 0, printed, np.nan)


def require_all_deaths(table: Table, rates: Rates) -> None:
    """Survivors are the sum of all later deaths, so a column dx that stops early gives none of them."""
    lx, last = np.asarray(rates.lx), table.ends - 1
    last = last[(last - table.starts >= 2) & np.isnan(rates.values[last])]
    dx = lx[last[:, None] - np.arange(3)] - np.column_stack([0 * last, lx[last], lx[last - 1]])
    goes_on = (dx[:, 0] < 1.15 * dx[:, 1] * np.maximum(ratio(dx[:, 1], dx[:, 2], 1), 1)) & (
        np.ptp(dx, axis=1) > 0
    )
    radix = lx[table.starts[table.group_of_row[last]]]
    is_whole = np.abs(np.log10(radix) - np.log10(radix).round()) < 1e-3
    is_young = table.age[last] < np.where(np.isinf(table.n[last]), 70, OLD_AGE)
    # A short exercise has deaths that jump about, whereas real ones change little from age to age.
    is_real = (np.abs(dx[:, :2] - dx[:, 1:]) < 0.25 * dx[:, 1:]).all(axis=1) & (table.age[last] > 20)
    goes_on &= is_real | (last - table.starts[table.group_of_row[last]] > TOY_ROWS)
    if (cut := goes_on & is_young & ~is_whole & (dx[:, 0] > 0.005 * radix)).any():
        raise MortalityError(
            f"dx stops {table.place(int(last[cut.argmax()]))} while deaths go on, so the survivors are not "
            "known. Add lx or the older ages; if nobody is left, add close=truncate."
        )


def ending_notes(
    table: Table, groups: Integers, last_rows: Integers, ending: Ending, rate: Floats
) -> Objects:
    """The note for each table's last row. A stated way of closing that cannot be followed is refused."""
    age = float(table.age[last_rows[0]])
    too_long = ending.expectancy > possible_expectancy(age)[1]
    failed = (np.isnan(ending.expectancy) & (ending.way != Way.UNKNOWN)) | (
        too_long & (ending.way == Way.LAW)
    )
    if failed.any():
        raise _not_closed(ending.way[failed.argmax()], table.place(int(last_rows[failed.argmax()])))
    is_replaced = is_by_law(ending.way) & np.isnan(ending.own_rate)
    notes = objects(list(_NOTES.values()))[ending.way]
    for index in np.flatnonzero(is_replaced & (rate > 0) & (rate * ending.expectancy < 0.6)):
        notes[index] += f" Its own rate of {rate[index]:.3g} would give {1 / rate[index]:.3g} more years."
    for index in np.flatnonzero(is_by_law(ending.way) & (ending.own_rate >= 0)):
        notes[index] += f" The given rate, {rate[index]:.6g}, holds up to age {age + ending.width:g}."
    for index in np.flatnonzero(last_rows < table.ends[groups] - 1):
        notes[index] += (
            f" The ages from {table.age[last_rows[index] + 1]:g} have no survivors or rates: left out."
        )
    printed = printed_expectancy(table, last_rows)
    for index in np.flatnonzero(np.abs(ending.expectancy - printed) > np.maximum(_DISAGREEMENT * printed, 1)):
        notes[index] += f" The table's own ex here is {printed[index]:.4g}; close=ex uses it."
    for index in np.flatnonzero(too_long):
        notes[index] += f" That is {ending.expectancy[index]:,.0f} more years, longer than people live."
    return notes


def cut_short_cautions(life: LifeTable) -> list[Note]:
    """One caution for the groups that a law carried on, and one for those that were left unclosed."""
    notes, way = [], life.beyond["way"][life.ends - 1]
    for kind, text in (
        (
            Way.CARRIED_ON,
            "Kannisto's law stands in for older ages, so Tx and ex are estimates. Add older ages, or "
            "accept this with close=law.",
        ),
        (
            Way.UNKNOWN,
            "no law can be trusted from there, so Tx and ex are blank. Add older ages, or state an ending "
            "with close=.",
        ),
    ):
        if len(groups := np.flatnonzero(way == kind)):
            others = f" and in {len(groups) - 1:,} more group(s)" * (len(groups) > 1)
            place = life.place(int(life.ends[groups[0]]) - 1)
            notes.append(caution(f"the table stops {place}{others}; {text}", CUT_SHORT, serious=True))
    return notes


def doubt_about_ending(life: LifeTable) -> str:
    """The refusal of a number that depends on how one group ends."""
    way, place = life.beyond["way"][-1], life.place(len(life) - 1)
    if way == Way.UNKNOWN:
        remedy = "close=truncate lets all die there"
        if life["mx"][-1] >= _LOWEST_RATE_TO_HOLD:
            remedy += ", and close=rate keeps its last rate for ever"
    elif way in (Way.CARRIED_ON, Way.LAW):
        remedy = "close=law carries it on by Kannisto's law"
    else:
        remedy = "close=ex for a rising force" if way == Way.OWN_EX else "close=rate for a constant force"
        return (
            f"This rests on how mortality goes on after the last row, {place}. Add older ages, or {remedy}, "
            "or accept=true for the likeliest course."
        )
    problem = f"The table's rates stop {place}, and this rests on older ages."
    return f"{problem} Add them, or state an ending: {remedy}."


def _not_closed(way: int, place: str) -> MortalityError:
    if way == Way.CONSTANT:
        return MortalityError(
            f"close=rate needs a rate above 0 {place}. Give one, or use close=law or truncate."
        )
    if way == Way.OWN_EX:
        return MortalityError(f"close=ex needs an ex, or Tx and lx, above 0 {place}. Give one, or remove it.")
    return MortalityError(
        f"The last row, {place}, cannot be closed by a law: that takes three rising rates of adults before "
        "it. Give it an ax, or use close=rate or truncate."
    )
