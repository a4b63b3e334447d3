"""A table of counts by age group as a table by single age."""

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.errors import MortalityError, listed, within
from mortality_core.graduation.interpolation import UngroupMethod, ungroup_counts, ungroup_open_ended
from mortality_core.lifetables.table import alike_groups
from mortality_core.notes import caution
from mortality_core.tables.headings import HEADCOUNTS
from mortality_core.tables.intervals import require_contiguous
from mortality_core.tables.rates import counts, exposure_column, observed_rates
from mortality_core.tables.sources import TableLike, as_table
from mortality_core.tables.table import Table

_END_OF_DIPS = 15
_METHOD_NAMES = {
    "hyman": "a cubic spline through the running totals, kept monotone by Hyman's filter",
    "sprague": "Sprague's multipliers",
    "beers": "Beers's ordinary multipliers",
    "pclm": "the penalised composite link model, scaled to each group",
}


def ungroup_ages(
    table: TableLike,
    method: UngroupMethod = "hyman",
    *,
    open_age: int | None = None,
    smoothing: float | None = None,
) -> Table:
    """Every column of counts (deaths, exposure, population, births, net migration, dx) by single age.

    Parameters
    ----------
    table : DataFrame, path or Table
        Counts by age group. Each group keeps its total.
    method : {"hyman", "sprague", "beers", "pclm"}
    open_age : int, optional
        Spread the open group over the ages up to a new open group here. By default it stays whole.
    smoothing : float, optional
        The λ of "pclm"; by default it is chosen by BIC.

    Examples
    --------
    >>> import mortality_core as mc
    >>> groups = {"age": ["0-4", "5-9", "10-14"], "population": [500, 500, 500]}
    >>> mc.ungroup_ages(groups)["population"][:3].round().tolist()
    [100.0, 100.0, 100.0]
    """
    table = as_table(table)
    if smoothing is not None and (method != "pclm" or not 1e-6 <= smoothing <= 1e9):
        raise MortalityError("lambda= is the smoothing of pclm, from 1E-6 to 1E+9. Use pclm, or remove it.")
    require_contiguous(table)
    table.require("age", table.age % 1 == 0, "groups must start at whole ages. Correct it.")
    table.require("n", np.where(np.isinf(table.n), 0, table.n) % 1 == 0, "widths must be whole years.")
    columns, notes = _counts(table)
    stacked = np.array(list(columns.values()))
    parts = []
    for groups, rows in alike_groups(table):
        with within(table.group_name(int(rows[0, 0]))):
            age, n = table.age[rows[0]], table.n[rows[0]]
            parts.append((groups, *_split(age, n, stacked[:, rows], method, open_age, smoothing)))
    result = _assembled(table, list(columns), parts)
    return result.noted(*notes, *_notes(table, result, method))


def _counts(table: Table) -> tuple[dict[str, Floats], list[str]]:
    names = [name for name in table.measures if name in (*HEADCOUNTS, "dx") and name in table]
    if not names:
        raise MortalityError(
            f"The table has {listed([*table.measures, *table.others], 50)} but no counts to split. Head one "
            "deaths, exposure or population. LAW_FIT and LAW_RATES give single ages from grouped rates."
        )
    columns = {name: table[name] if name == "net_migration" else counts(table, name) for name in names}
    notes = []
    if "mx" in table and "deaths" not in table and (people := exposure_column(table)):
        table.require("mx", ~np.isnan(table["mx"]), "fill it in.")
        columns = {"deaths": observed_rates(table, "mx").values * columns[people], **columns}
        notes.append(f"Deaths are mx times {people}.")
    for name in names:
        table.require(name, ~np.isnan(columns[name]), "put a number there, 0 if there were none.")
    if unused := [name for name in table.measures if name not in names]:
        notes.append(f"Only counts are split; left out: {listed(unused)}.")
    return columns, notes


def _split(
    age: Floats,
    n: Floats,
    values: Floats,
    method: UngroupMethod,
    open_age: int | None,
    smoothing: float | None,
) -> tuple[Floats, Floats, Floats]:
    """Ages, widths and counts for tables that have the same groups."""
    if np.isfinite(n[-1]):
        if open_age is not None:
            raise MortalityError(
                f"open={open_age} spreads an open group, but the last group, at {age[-1]:g}, is closed. "
                f"Label it {age[-1]:g}+, or remove open=."
            )
        single = ungroup_counts(np.append(age, age[-1] + n[-1]), values, method, smoothing)
    else:
        single = ungroup_open_ended(age, values, method, open_age, smoothing)
    widths = np.ones(single.shape[-1])
    widths[-1] = np.inf if np.isinf(n[-1]) else 1
    return age[0] + np.arange(len(widths)), widths, single


def _assembled(table: Table, names: list[str], parts: list[tuple[Integers, Floats, Floats, Floats]]) -> Table:
    lengths = np.zeros(table.group_count, np.intp)
    for groups, age, _, _ in parts:
        lengths[groups] = len(age)
    starts = np.cumsum(lengths) - lengths
    columns = {name: np.empty(lengths.sum()) for name in ("age", "n", *names)}
    for groups, age, n, single in parts:
        rows = starts[groups, None] + np.arange(len(age))
        for name, values in zip(columns, (age, n, *single), strict=True):
            columns[name][rows] = values
    keys = {name: np.repeat(labels[table.starts], lengths) for name, labels in table.keys.items()}
    return Table(columns, keys, starts, sex=table.sex, notes=table.notes)


def _notes(grouped: Table, single: Table, method: UngroupMethod) -> list[str]:
    notes = [f"Split into single ages by {_METHOD_NAMES[method]}; every group keeps its total."]
    if len(single) == len(grouped):
        notes = ["No closed group is wider than a year, so nothing was split."]
    before, after = (sorted(set(t.age[np.isinf(t.n)].tolist())) for t in (grouped, single))
    if before != after:
        notes.append(
            f"The open group at {listed(before)} was spread up to {listed(after)}+ by the composite link "
            "model, which assumes that counts run out by about 120."
        )
    elif before:
        notes.append(f"The group at {listed(before)} is open and was kept whole; open= spreads it.")
    for name in single.measures:
        if method == "hyman" and _turns_up(grouped, single, name):
            notes.append(f"{name} turns up at the last age, where the spline ends; pclm keeps falling.")
        if name != "net_migration" and (negative := single[name] < 0).any():
            text = (
                f"{name} is negative {single.place(int(negative.argmax()))} ({negative.sum()} in all), as "
                "fixed multipliers allow. hyman and pclm never give that."
            )
            notes.append(caution(text, "negative counts"))
        elif (
            method == "hyman"
            and name in ("deaths", "dx")
            and (row := _dip(grouped, single, name)) is not None
        ):
            text = f"{name} dips {single.place(row)}, as the spline swings after infancy. Use pclm."
            notes.append(caution(text, "dip"))
    return notes


def _dip(grouped: Table, single: Table, name: str) -> int | None:
    """The first row in childhood with under half the count of every group there, per year of age."""
    if name not in grouped:
        return None
    density = np.where(
        (grouped.age < _END_OF_DIPS) & np.isfinite(grouped.n), grouped[name] / grouped.n, np.inf
    )
    least = np.minimum.reduceat(density, grouped.starts)[single.group_of_row]
    has_infants = (grouped.age[grouped.starts] == 0)[single.group_of_row]
    dips = has_infants & (single.age < 10) & np.isfinite(single.n + least) & (single[name] < least / 2)
    return int(dips.argmax()) if dips.any() else None


def _turns_up(grouped: Table, single: Table, name: str) -> bool:
    """Whether counts that fall into a closed last group rise at its last age."""
    wide = (grouped.ends - grouped.starts > 1) & (grouped.n[grouped.is_last] > 1)
    wide &= np.isfinite(grouped.n[grouped.is_last])
    if name not in grouped or not wide.any():
        return False
    density, last, oldest = grouped[name] / grouped.n, grouped.ends[wide] - 1, single.ends[wide] - 1
    return bool(
        ((density[last] < density[last - 1]) & (single[name][oldest] > single[name][oldest - 1])).any()
    )
