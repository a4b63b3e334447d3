"""The life table as a tidy table, and the passage between its rows and the engine's arrays."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats, Integers, Objects, ratio, sum_onwards
from mortality_core.levels import normal_margin
from mortality_core.lifetables.engine import Schedule, force_of_mortality
from mortality_core.tables.table import Table

COLUMNS = ("age", "n", "mx", "qx", "px", "ax", "lx", "dx", "Lx", "Tx", "ex", "mux")


@dataclass(frozen=True, eq=False, repr=False)
class LifeTable(Table):
    """The columns `age n mx qx px ax lx dx Lx Tx ex mux` for each group, as `table["ex"]`.

    `notes` are the assumptions of the whole; `row_notes` those of single rows.
    """

    @property
    def row_notes(self) -> Objects:
        return self.others["note"]

    def at_ages(self, name: str, ages: Floats) -> Floats | None:
        """A column as a matrix of groups by ages, or None unless every group has a row at each."""
        wanted, place = np.unique(ages, return_inverse=True)
        rows = np.flatnonzero(np.isin(self.age, wanted))
        if len(rows) != len(wanted) * self.group_count:
            return None
        return self[name][rows].reshape(self.group_count, -1)[:, place.ravel()]

    def schedule(self, rows: Integers | slice = slice(None)) -> Schedule:
        """The arrays of a table with one group, or of the rows that `alike_groups` gives."""
        first = rows if isinstance(rows, slice) else rows[0]
        return Schedule(self.age[first], self.n[first], *(self[name][rows] for name in ("mx", "qx", "ax")))


@dataclass(frozen=True)
class Block:
    """Life tables with the same ages. `groups` are their places among the groups of the source."""

    groups: Integers
    schedule: Schedule
    radix: Floats
    notes: Objects
    extra: Mapping[str, Floats]


def alike_groups(table: Table, lengths: Integers | None = None) -> Iterator[tuple[Integers, Integers]]:
    """Groups that have the same intervals, with their row numbers as a matrix of groups by ages."""
    lengths = table.ends - table.starts if lengths is None else lengths
    for length in dict.fromkeys(lengths.tolist()):
        groups = np.flatnonzero(lengths == length)
        rows = table.starts[groups, None] + np.arange(length)
        shapes = np.hstack([table.age[rows], table.n[rows[:, -1:]]])
        if (shapes == shapes[0]).all():
            yield groups, rows
            continue
        kinds = np.unique(shapes, axis=0, return_inverse=True)[1].ravel()
        for kind in range(kinds.max() + 1):
            yield groups[kinds == kind], rows[kinds == kind]


def assembled(source: Table, blocks: Sequence[Block], open_ended: Floats | None = None) -> LifeTable:
    """The blocks as one table, under the keys of the source. `open_ended` gives each group's last width."""
    lengths = np.zeros(source.group_count, np.intp)
    for block in blocks:
        lengths[block.groups] = len(block.schedule.age)
    ends = np.cumsum(lengths)
    starts = ends - lengths
    columns = {name: np.empty(ends[-1]) for name in (*COLUMNS, *blocks[0].extra)}
    notes = np.empty(ends[-1], object)
    for block in blocks:
        schedule = block.schedule
        rows = starts[block.groups, None] + np.arange(len(schedule.age))
        values = {name: getattr(schedule, name) for name in ("age", "n", "mx", "qx", "ax", "ex")}
        values |= {name: getattr(schedule, name) * block.radix[:, None] for name in ("lx", "dx", "Lx", "Tx")}
        values |= {"px": 1 - schedule.qx, "mux": force_of_mortality(schedule), **block.extra}
        for name, column in values.items():
            columns[name][rows] = column
        notes[rows] = block.notes
    if open_ended is not None:
        columns["n"][ends - 1] = open_ended
    keys = {name: np.repeat(labels[source.starts], lengths) for name, labels in source.keys.items()}
    return LifeTable(
        columns, keys, starts, others={"note": notes}, sex=source.sex, notes=source.notes, name=source.name
    )


def expectancy_limits(schedule: Schedule, deaths: Floats, level: float) -> dict[str, Floats]:
    """Chiang's interval for ex, with the variance of the open interval, e² / deaths, added."""
    qx, ex = schedule.qx[..., :-1], schedule.ex
    at_stake = schedule.n[:-1] - schedule.ax[..., :-1] + ex[..., 1:]
    spread = np.concatenate([at_stake**2 * qx**2 * (1 - qx), ex[..., -1:] ** 2], axis=-1)
    terms = schedule.lx**2 * ratio(spread, np.nan_to_num(deaths), 0)
    margin = normal_margin(level) * ratio(np.sqrt(sum_onwards(terms)), schedule.lx, 0)
    return {"ex_lower": np.maximum(ex - margin, 0), "ex_upper": ex + margin}
