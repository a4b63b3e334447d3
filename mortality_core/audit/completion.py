"""Filling the blanks of a life table, or of a fragment of one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.audit.auditor import MAX_AGES
from mortality_core.audit.conventions import ax_is_a_share
from mortality_core.audit.deduction import ContradictionError, Deduction, Known, Place
from mortality_core.audit.identities import COLUMNS
from mortality_core.audit.ledger import highest
from mortality_core.audit.rounding import allowance, own_units, printed_units
from mortality_core.audit.simultaneous import determined
from mortality_core.errors import MortalityError, listed, require_choice
from mortality_core.limits import require_at_most
from mortality_core.presentation import Presentable
from mortality_core.tables import Table
from mortality_core.tables.sources import TableLike, as_table

if TYPE_CHECKING:
    import pandas as pd

Assumption = Literal["midpoint", "none"]
LastRow = Literal["auto", "rate", "none"]
_UNIFORM = "Assumed: deaths are spread evenly, so a(x) is half the interval"
_OPEN = "The last interval is open: nobody outlives it"
# A short rate, such as 0.2 in an exercise, is not taken to be rounded more coarsely than this.
_COARSEST = {"qx": 0.01, "px": 0.01, "mx": 0.01, "ax": 0.1, "ex": 0.1}
_FEW_CELLS = 6


@dataclass(frozen=True)
class Step:
    """One cell worked out: the identity or assumption that gave it, and the cells that it used."""

    column: str
    age: float
    value: float
    identity: str
    using: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Completion(Presentable):
    """The table with its blanks filled where they can be, and the steps in the order taken."""

    table: Table
    steps: tuple[Step, ...]

    def to_table(self) -> Table:
        """The completed table."""
        return self.table

    def to_frame(self) -> "pd.DataFrame":
        """The completed table. `pandas.DataFrame(steps)` gives the steps."""
        return self.table.to_frame()

    def _headline(self) -> str:
        return f"{len(self.table)} rows, completed in {len(self.steps)} steps"

    def _notes(self) -> list[str]:
        return self.table._notes()


@dataclass(frozen=True)
class _Frame:
    """The table's rows, with one more to mark the end of each stretch of consecutive ages."""

    age: list[float]
    n: list[float]
    rows: list[int]


def complete_table(
    table: TableLike, *, ax: Assumption = "midpoint", close: LastRow = "auto", every_column: bool = False
) -> Completion:
    """Fill every blank that the other cells determine, and refuse cells that contradict one another.

    Parameters
    ----------
    table : DataFrame, path or Table
        Age, and any of lx, dx, qx, px, mx, ax, Lx, Tx and ex, with blanks.
    ax : {"midpoint", "none"}
        With "midpoint", a blank ax is half its interval unless the given cells show otherwise.
    close : {"auto", "rate", "none"}
        "rate" makes the last row an open interval, and "none" does not.
    every_column : bool
        Add the columns of a life table that are missing.

    Examples
    --------
    >>> import mortality_core as mc
    >>> done = mc.complete_table({"age": [60, 61], "lx": [1000, None], "qx": [0.02, 0.03]})
    >>> done.table["lx"].round().tolist()
    [1000.0, 980.0]
    """
    require_choice("ax", ax, Assumption)
    require_choice("close", close, LastRow)
    table = as_table(table).single("Completing a table")
    require_at_most(len(table), MAX_AGES, "The number of ages to complete", "Keep fewer with ages=.")
    if not any(name in table for name in COLUMNS):
        raise MortalityError(f"The table has no value to start from. Head its columns {listed(COLUMNS)}.")
    if "ax" in table and ax_is_a_share(table.age, table.n, table["ax"]):
        raise MortalityError(
            "ax looks like a share of each interval. Multiply it by the width, to give years."
        )
    frame = _frame(table)
    given = _given(table, frame)
    shown = [name for name in COLUMNS if every_column or name in table.columns]
    failure = None
    for assumed in _assumptions(table, frame, given, ax, close):
        try:
            deduction = _deduced(frame, given, assumed)
        except ContradictionError as error:
            failure = error
        else:
            return _completion(table, frame, deduction, shown, ax)
    raise MortalityError(str(failure))


def _frame(table: Table) -> _Frame:
    age, n = table.age.tolist(), table.n.tolist()
    n[-1] = n[-1] if np.isfinite(n[-1]) else n[-2] if len(n) > 1 else 1.0
    frame = _Frame([], [], [])
    for start, width, following in zip(age, n, [*age[1:], np.inf], strict=True):
        frame.rows.append(len(frame.age))
        frame.age.append(start)
        frame.n.append(width)
        if following > start + width + 1e-6:
            frame.age.append(start + width)
            frame.n.append(np.nan)
    return frame


def _given(table: Table, frame: _Frame) -> dict[Place, Known]:
    given = {}
    for name in (name for name in COLUMNS if name in table):
        values = table[name]
        most = highest(name, np.append(table.n[:-1], np.nan))
        limit = {"qx": "lie between 0 and 1", "px": "lie between 0 and 1", "ax": "lie within its interval"}
        table.require(
            name,
            ~((values < 0) | (values > most)),
            f"it must {limit.get(name, 'not be negative')}. Correct it.",
        )
        units = np.maximum(np.minimum(own_units(values), _COARSEST.get(name, 1)), _coarse_units(values))
        if name == "qx" and np.isfinite(values).sum() < _FEW_CELLS:
            # Cut to one digit, 0.01 could stand for twice as much; an exercise has at worst rounded it.
            units = np.where((values > 0) & (values < 10 * units), units / 2, units)
        errors = allowance(values, units).tolist()
        for row in np.flatnonzero(~np.isnan(values)).tolist():
            given[name, frame.rows[row]] = Known(float(values[row]), errors[row])
    return given


def _coarse_units(values: Floats) -> Floats:
    """Units above 1, where a long column shows that it was rounded to tens or more."""
    units = printed_units(values)
    return np.where(units > 1, units, 0)


def _assumptions(
    table: Table, frame: _Frame, given: dict[Place, Known], ax: Assumption, close: LastRow
) -> Iterator[dict[Place, Known]]:
    """What to assume, from most to least. Childhood and the last row depart from the rule first."""
    last, age = frame.rows[-1], table.age
    is_whole = age[-1] >= 80 or (age[-1] >= 60 and age[0] <= 20) or len(age) == 1 or table.n[-2] == 1
    may_be_open = close == "auto" and np.isinf(table.n[-1]) and (is_whole or table.open_is_stated)
    for is_open in (True, False) if may_be_open else (close == "rate",):
        ending = {("lx", last + 1): Known(0.0, 1e-12, _OPEN)} if is_open else {}
        if is_open and ("qx", last) not in given:
            ending["qx", last] = Known(1.0, 1e-12, _OPEN)
        elif is_open and given["qx", last].value < 1 and close == "auto":
            continue
        choices = (
            tuple(row for row in frame.rows if frame.age[row] >= youngest and (with_last or row != last))
            for youngest in (0, 1, 5)
            for with_last in ((False,) if is_open else (True, False))
        )
        for rows in dict.fromkeys(choices) if ax == "midpoint" else ():
            if all(given["ax", row].value == frame.n[row] / 2 for row in rows if ("ax", row) in given):
                blank = (row for row in rows if ("ax", row) not in given)
                yield ending | {("ax", row): Known(frame.n[row] / 2, 1e-9, _UNIFORM) for row in blank}
        yield ending


def _deduced(frame: _Frame, given: dict[Place, Known], assumed: dict[Place, Known]) -> Deduction:
    start = given | assumed
    deduction = Deduction(frame.age, frame.n)
    deduction.learn(start, last_resort=[place for place in assumed if place[0] == "ax"])
    deduction.check()
    if all((name, row) in deduction.known for name in COLUMNS for row in frame.rows):
        return deduction
    extinct = {
        place: known
        for place, known in deduction.known.items()
        if place[0] in ("lx", "Tx") and not known.value
    }
    together = determined(frame.n, extinct | start)
    for place, known in sorted(together.items(), key=lambda item: item[1].error / (abs(item[1].value) or 1)):
        if place not in deduction.known:
            deduction.learn({place: known})
        elif place in start and abs(known.value - start[place].value) > known.error + start[place].error:
            what = f"the others make {deduction.name(place)} {known.value:.6g}"
            raise deduction.contradiction(what, [place, *known.sources])
    deduction.check()
    return deduction


def _completion(
    table: Table, frame: _Frame, deduction: Deduction, shown: list[str], ax: Assumption
) -> Completion:
    known, columns, filled = deduction.known, dict(table.columns), []
    for name in shown:
        cells = table.values(name).copy() if name in table.columns else np.full(len(table), np.nan)
        most = np.broadcast_to(highest(name, np.append(table.n[:-1], np.nan)), len(table))
        for row in np.flatnonzero(np.isnan(cells)).tolist():
            place = name, frame.rows[row]
            # Rounding alone can push a cell out of its range, and then it is not known.
            if place in known and 0 <= known[place].value <= most[row]:
                cells[row] = known[place].value
                filled.append(place)
        columns[name] = cells
    needed = set(deduction.ancestry(filled))
    steps = tuple(
        Step(place[0], frame.age[place[1]], cell.value, cell.reason, tuple(map(deduction.name, cell.sources)))
        for place, cell in known.items()
        if place in needed and cell.reason
    )
    blanks = sum(int(np.isnan(columns[name]).sum()) for name in shown)
    notes = [f"{reason}." for reason in (_UNIFORM, _OPEN) if any(step.identity == reason for step in steps)]
    if np.isinf(table.n[-1]) and ("lx", frame.rows[-1] + 1) not in {
        p for p, c in known.items() if c.reason == _OPEN
    }:
        columns["n"] = np.append(table.n[:-1], frame.n[frame.rows[-1]])
        notes.append(
            f"The last interval was taken as {columns['n'][-1]:g} years wide; close=rate makes it open."
        )
    if blanks:
        notes.append(f"{blanks} blank{'s' * (blanks > 1)} cannot be known from the given cells.")
        if ax == "midpoint" and any(("ax", row) not in known for row in frame.rows[:-1]):
            notes.append("They show that ax is not half the interval, so that was not assumed at every age.")
    return Completion(replace(table, columns=columns).noted(*notes), steps)
