"""The life table as a tidy table, and the passage between its rows and the engine's arrays."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers, Objects
from mortality_core.errors import MortalityError
from mortality_core.lifetables.closing import Closing, Ending, Way
from mortality_core.lifetables.engine import Schedule, force_of_mortality
from mortality_core.presentation import labelled_axes
from mortality_core.tables.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLUMNS = ("age", "n", "mx", "qx", "px", "ax", "lx", "dx", "Lx", "Tx", "ex", "mux")
_ENDING = ("way", "own_rate", "width")
_MOST_IN_LEGEND = 12


@dataclass(frozen=True, eq=False, repr=False)
class LifeTable(Table):
    """The columns `age n mx qx px ax lx dx Lx Tx ex mux` for each group, as `table["ex"]`.

    `notes` are the assumptions of the whole; `row_notes` those of single rows.
    """

    # The `close` that was asked for. How each group then ended is in `beyond`, on its last row.
    _close: Closing = "auto"

    @property
    def row_notes(self) -> Objects:
        return self.others["note"]

    @property
    def cut_short(self) -> Booleans:
        """For each group, whether its rates stop before old age with no ending stated."""
        return self.beyond["way"][self.ends - 1] >= Way.CARRIED_ON

    @property
    def _ends_at_own_rate(self) -> Booleans:
        return np.isin(self.beyond["way"][self.ends - 1], (Way.RATE, Way.CONSTANT))

    def plot(self, ax: "Axes | None" = None, column: str = "lx") -> "Axes":
        """Draw a column against age, with a line for each group. Rates have a logarithmic axis."""
        axes = labelled_axes(ax, "Age", column, log=column in ("mx", "qx", "mux"))
        for group in self.groups():
            axes.plot(group.age, group[column], label=group.group_name())
        if 1 < self.group_count <= _MOST_IN_LEGEND:
            axes.legend()
        return axes

    def _headline(self) -> str:
        ages = f"ages {self.age.min():g} to {self.age.max():g}"
        if self.group_count > 1:
            return f"{self.group_count:,} groups by {', '.join(self.keys)}; {ages}"
        first = self["ex"][0]
        return ages if np.isnan(first) else f"{ages}; life expectancy {first:.2f} at {self.age[0]:g}"

    def _ending(self, last_rows: Integers) -> Ending:
        way, own_rate, width = (self.beyond[name][last_rows] for name in _ENDING)
        return Ending(way.astype(np.intp), self["ex"][last_rows], own_rate, float(width[0]))

    def _require_closed(self, purpose: str) -> None:
        if (unknown := np.isnan(self["ex"])).any():
            place = self.place(int(np.flatnonzero(unknown & self.is_last)[0]))
            raise MortalityError(
                f"{purpose} needs whole lives, but the table stops {place}. Add older ages, or state an "
                "ending with close=."
            )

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
    ending: Ending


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


def assembled(source: Table, blocks: Sequence[Block], close: Closing, notes: Iterable[str]) -> LifeTable:
    """The blocks as one table, under the keys of the source."""
    lengths = np.zeros(source.group_count, np.intp)
    for block in blocks:
        lengths[block.groups] = len(block.schedule.age)
    ends = np.cumsum(lengths)
    starts = ends - lengths
    columns = {name: np.empty(ends[-1]) for name in (*COLUMNS, *blocks[0].extra)}
    remarks = np.empty(ends[-1], object)
    beyond = {name: np.full(ends[-1], np.nan) for name in _ENDING}
    for block in blocks:
        schedule = block.schedule
        rows = starts[block.groups, None] + np.arange(len(schedule.age))
        values = {name: getattr(schedule, name) for name in ("age", "n", "mx", "qx", "ax", "ex")}
        values |= {name: getattr(schedule, name) * block.radix[:, None] for name in ("lx", "dx", "Lx", "Tx")}
        values |= {"px": 1 - schedule.qx, "mux": force_of_mortality(schedule), **block.extra}
        for name, column in values.items():
            columns[name][rows] = column
        remarks[rows] = block.notes
        ending, last = block.ending, rows[:, -1]
        for name in _ENDING:
            beyond[name][last] = getattr(ending, name)
        is_closed = (ending.way == Way.ALL_DIE) | (schedule.qx[:, -1] != 1)
        columns["n"][last] = np.where(is_closed, ending.width, np.inf)
    keys = {name: np.repeat(labels[source.starts], lengths) for name, labels in source.keys.items()}
    return LifeTable(
        columns,
        keys,
        starts,
        others={"note": remarks},
        beyond=beyond,
        sex=source.sex,
        notes=tuple(dict.fromkeys(notes)),
        name=source.name,
        scale_is_stated=source.scale_is_stated,
        _close=close,
    )
