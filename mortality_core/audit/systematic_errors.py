"""One wrong formula, or another convention, all the way down a column."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats, Integers, ratio
from mortality_core.audit.conventions import probabilities, with_assumed_ax
from mortality_core.audit.findings import Kind
from mortality_core.audit.ledger import Ledger, down
from mortality_core.audit.repairs import Repair, Scope, oddness, worked_out_afresh
from mortality_core.audit.shifts import shifts

_FEWEST_ROWS = 4
_AGREEMENT = 0.85
_MOST_DERIVED_FIRST = ("ex", "mx", "px", "Tx", "Lx", "qx", "dx", "lx")


@dataclass(frozen=True)
class Habit:
    """The values that a formula gives, give or take `margin`."""

    kind: Kind
    values: Floats
    text: str
    margin: Floats | float = 0


def whole_column_repair(ledger: Ledger, scope: Scope) -> Repair | None:
    """One column worked out afresh, if a known formula explains how it was printed or most of it is wrong."""
    found = [repair for column in _MOST_DERIVED_FIRST if (repair := _afresh(ledger, scope, column))]
    for repair in found:
        if habit_of(ledger, repair.after, repair.column, repair.rows):
            return repair
    mostly_wrong = [repair for repair in found if len(repair.rows) > max(len(ledger) / 2, 2 * _FEWEST_ROWS)]
    if not mostly_wrong or any(_left(shift.after) < _left(ledger) / 4 for shift in shifts(ledger, scope)):
        return None
    return min(mostly_wrong, key=lambda repair: _left(repair.after))


def _left(ledger: Ledger) -> int:
    return int(ledger.broken.sum())


def _afresh(ledger: Ledger, scope: Scope, column: str) -> Repair | None:
    if column not in scope.suspects or (ledger.suspicion(column) > 0).sum() < 2 * _FEWEST_ROWS:
        return None
    # A column that is wrong throughout has distorted the estimate of ax.
    rest = with_assumed_ax(ledger.changed(column, np.full(len(ledger), np.nan)), scope.age, scope.assumed_ax)
    if _left(rest) > _left(ledger) / 4:
        return None
    fair = rest.changed(column, ledger.values[column])
    repair = worked_out_afresh(fair, scope, column, np.flatnonzero(scope.suspects[column]))
    if repair is None or _left(repair.after) > _left(ledger) / 4:
        return None
    if column in ("ex", "mx") and habit_of(ledger, repair.after, column, repair.rows):
        return repair
    # Where one identity ties a column to the rest, refitting it all would absorb any fault of the others.
    is_believable = oddness(ledger.values[column], repair.after.values[column], repair.rows) < 1.5
    was_suspect = (fair.suspicion(column)[repair.rows] > 0).mean() > 0.8
    return repair if was_suspect and (is_believable or len(list(ledger.readers(column))) > 2) else None


def habit_of(printed: Ledger, mended: Ledger, column: str, rows: Integers) -> Habit | None:
    """The habit that gives nearly all of some printed cells."""
    if len(rows) < _FEWEST_ROWS:
        return None
    for habit in _habits(printed, mended, column, rows):
        allowed = (
            2 * printed.allowances[column]
            + habit.margin
            + 0.02 * np.abs(habit.values - mended.values[column])
        )
        if (np.abs(printed.values[column] - habit.values) <= allowed)[rows].mean() >= _AGREEMENT:
            return habit
    return None


def _habits(printed: Ledger, mended: Ledger, column: str, rows: Integers) -> Iterator[Habit]:
    values, right, n = mended.values, mended.values[column], mended.values["n"]
    if column == "mx":
        qx, margin = probabilities(mended)
        hazard, margin = -np.log1p(-np.where(qx < 1, qx, np.nan)) / n, ratio(margin, 1 - qx)
        if "lx" in values:
            margin = margin + ratio(mended.allowances["lx"], values["lx"])
        yield Habit("inconsistent", qx / n, "mx is dx/lx: it takes lx for the years lived, Lx.", margin)
        gaps = [np.nansum(np.abs(printed.values["mx"] - rate)) for rate in (hazard, qx / (n - n * qx / 2))]
        if gaps[0] < gaps[1]:
            yield Habit(
                "convention", hazard, "mx is -ln(px)/n, a level force, while Lx follows another ax.", margin
            )
        yield Habit(
            "wrong-log", hazard / np.log(10), "mx is -log10(px): the logarithm must be natural.", margin
        )
    if column == "ex":
        yield Habit(
            "convention", right - 0.5, "ex is the curtate life expectancy, half a year short of Tx/lx.", 0.01
        )
    if column == "Lx" and "lx" in values:
        yield Habit(
            "inconsistent", n * values["lx"], "Lx is n·l(x): those who die count for the whole interval."
        )
        yield Habit(
            "inconsistent", n * down(values["lx"], 1), "Lx is n·l(x+n): those who die count for nothing."
        )
    factor = float(np.median(np.nan_to_num(ratio(printed.values[column], right)[rows])))
    if 0 < factor < 1e20 and (power := round(float(np.log10(factor)))):
        text = f"{column} is {10.0**power:g} times what the other columns give: it is in another unit."
        yield Habit("inconsistent", right * 10.0**power, text)
