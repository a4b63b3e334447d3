"""The rate that a standard table gives for each row of an experience."""

from dataclasses import replace
from typing import Any

import numpy as np

from mortality_core.arrays import Floats, objects, ratio
from mortality_core.errors import MortalityError, within
from mortality_core.lifetables.closing import OLD_AGE, OLD_FORCE, is_open_group
from mortality_core.notes import caution
from mortality_core.tables import Table, observed_rates
from mortality_core.tables.selection import counterpart
from mortality_core.tables.table import ULTIMATE
from mortality_core.valuation.select_tables import durations_of, is_select

# From this age, lives are so few that a standard's last rate may serve for those older.
_OLDEST = 100
_YOUNGEST_OPEN_GROUP = 65


def standard_for(group: Table, standard: Table, keeping: tuple[str, ...] = ()) -> Table:
    """The rows of the standard with a group's sex, year and so on. A late duration has the ultimate rates."""
    if is_select(standard) and "duration" not in keeping:
        if "duration" not in group.keys:
            raise MortalityError(
                "The standard is a select table, but the experience has no durations. Use EXPERIENCE with "
                "by=duration, or add standard.duration=ultimate."
            )
        own: Any = group.labels["duration"]
        label = own if own in standard.keys["duration"][standard.starts].tolist() else ULTIMATE
        group = replace(group, keys={**group.keys, "duration": objects([label] * len(group))})
    return counterpart(group, standard, "standard", keeping)


def in_same_groups(table: Table, standard: Table) -> Table | None:
    """A standard's central rates as they stand, if it has the age groups of the experience.

    They need no life table, so they may be those of one cause of death.
    """
    groups = set(zip(table.age.tolist(), table.n.tolist(), strict=True))
    if not _is_grouped(standard) or not all(
        groups <= set(zip(part.age.tolist(), part.n.tolist(), strict=True)) for part in standard.groups()
    ):
        return None
    rates = observed_rates(standard)
    if rates.kind != "mx" or np.isnan(rates.values).any():
        return None
    columns = {"age": standard.age, "n": standard.n, "mx": rates.values}
    return replace(standard, columns=columns, faults={}, notes=rates.notes)


def _is_grouped(table: Table) -> bool:
    return bool((np.isfinite(table.n) & (table.n > 1)).any())


def with_last_group_settled(table: Table) -> Table:
    """After other age groups, a last row with a bare age may be one more of them, or all the older ages."""
    if table.open_is_stated or not np.isinf(table.n).any():
        return table
    n, notes = table.n.copy(), {}
    for group, row in zip(table.groups(), table.ends - 1, strict=True):
        if len(group) == 1 or np.isfinite(n[row]):
            continue
        age, mx = group.age[-1], ratio(group["deaths"], group["exposure"])
        if age >= _YOUNGEST_OPEN_GROUP and is_open_group(group.age, group.n, mx):
            notes[age] = f"The last row was taken as {age:g}+. If it is closed, write the range of its ages."
        else:
            n[row] = n[row - 1]
            notes[age] = f"The last row was taken as wide as the one before. If it is open, write {age:g}+."
    return replace(table, columns={**table.columns, "n": n}).noted(*notes.values())


def standard_rates(table: Table, standard: Table) -> tuple[Floats, list[str]]:
    """The central rate for each row, and notes. The standard has single ages, or the rows' own groups."""
    notes = _duration_notes(table, standard) if is_select(standard) and "duration" in table.keys else []
    parts = []
    for group in table.groups():
        own = standard_for(group, standard)
        with within(group.group_name()):
            parts.append(_rates(group, own))
        sexes = (group.sexes()[0], own.sexes()[0])
        if set(sexes) == {"male", "female"}:
            notes.append(caution(f"{sexes[0]} lives are compared with a standard for {sexes[1]}s.", "sex"))
        if (group.age[group["exposure"] > 0] > own.age[-1]).any():
            notes.append(f"Ages above {own.age[-1]:g} take the standard's rate at that age.")
    if (table.n > 1).any() and not _is_grouped(standard):
        notes.append("In an age group, the standard's rates are weighted by its own survivors.")
    return np.concatenate(parts), notes


def _duration_notes(table: Table, standard: Table) -> list[str]:
    own, theirs = durations_of(table), durations_of(standard)
    pooled_from, period = (d[np.isfinite(d)].max(initial=-1) + 1 for d in (own, theirs))
    if np.isinf(own).any() and 0 < pooled_from < period:
        raise MortalityError(
            f"The experience is ultimate from duration {pooled_from:g}, but the standard is select for "
            f"{period:g} years. Use select_period={period:g} in EXPERIENCE."
        )
    text = "the experience has no duration 0. Its durations were read as whole years from 0, not from 1."
    return [caution(text, "duration")] if own.min() == 1 else []


def _closes_early(standard: Table) -> bool:
    """A qx of 1 before old age only ends the table. It is not the rate of that age."""
    before = standard["mx"][-2] if len(standard) > 1 else np.inf
    return bool(standard["qx"][-1] >= 1 and standard.age[-1] < OLD_AGE and before < OLD_FORCE)


def _rates(group: Table, standard: Table) -> Floats:
    if _is_grouped(standard):
        return standard["mx"][np.searchsorted(standard.age, group.age)]
    if _closes_early(standard):
        standard = standard.take(slice(0, -1))
    age, qx, mx = standard.age, standard["qx"], standard["mx"]
    first, is_open = np.searchsorted(age, np.floor(group.age), side="right") - 1, np.isinf(standard.n[-1])
    end, takes_older = group.age + group.n, age[-1] >= _OLDEST or qx[-1] >= 1
    is_listed = np.isin(np.floor(group.age), age) | (takes_older & (group.age > age[-1]))
    # An open group of the standard serves only an open group that takes it in whole.
    ends_inside = np.where(np.isinf(end), is_open, end <= age[-1] + (not is_open))
    is_unused = ~(group["exposure"] > 0) & ~(group["deaths"] > 0)
    for row in np.flatnonzero(~(is_listed & (ends_inside | takes_older)) & ~is_unused)[:1]:
        label = f"{group.age[row]:g}" + ("+" if np.isinf(end[row]) else "")
        span = f"{age[0]:g}-{age[-1] - is_open:g}"
        raise MortalityError(
            f"The experience has age {label}, but the standard has rates for the ages {span}. "
            f"Use a longer standard, or keep only those with ages={span}."
        )
    # A group's rate is the standard's deaths over its years lived. Its last row holds all who are left.
    lx = np.cumprod(np.append(1, 1 - np.minimum(qx[:-1], 1 - 1e-9)))
    rates = mx[np.maximum(first, 0)]
    for row in np.flatnonzero((group.n > 1) & ~is_unused):
        inside = (np.arange(len(age)) >= first[row]) & (
            (age < end[row]) | (np.arange(len(age)) == first[row])
        )
        deaths = lx * np.where((age == age[-1]) & (end[row] > age[-1] + 1), 1, qx)
        years = np.where(mx > 0, ratio(deaths, mx), lx)
        rates[row] = ratio(deaths[inside].sum(), years[inside].sum(), rates[row])
    return rates
