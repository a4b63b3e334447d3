"""From broken identities to root causes: take the repair that explains most for least, and look again."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.audit.conventions import with_assumed_ax
from mortality_core.audit.ledger import Ledger, down, highest
from mortality_core.audit.repairs import (
    Repair,
    Scope,
    clusters,
    corrected_count,
    interpolated,
    runs,
    single_cells,
    spoiled,
    swapped,
    swaps,
    unusual_ax,
)
from mortality_core.audit.shifts import has_long_shift, shifts
from mortality_core.audit.systematic_errors import whole_column_repair

# A table that needs more, and more than one for every three rows, is not a life table with slips in it.
_MOST_REPAIRS = 15
_FEWEST_ROWS_OF_A_RUIN = 12
_FRUITLESS_SEARCHES = 6


class BeyondRepairError(Exception):
    """So much is wrong that no cause can be told from its effects."""


def diagnosed(ledger: Ledger, scope: Scope) -> tuple[Ledger, list[Repair]]:
    """The mended ledger and the repairs that led to it. Each cell is blamed at most once."""
    repairs: list[Repair] = []

    def accept(repair: Repair) -> Ledger:
        repairs.append(repair)
        # Values out of range cost no search, and a wrong unit explains any number of them.
        if sum(one.way != "range" for one in repairs) > max(_MOST_REPAIRS, len(ledger) / 3):
            raise BeyondRepairError
        if repair.way != "shift" and repair.column in scope.suspects:
            scope.suspects[repair.column][repair.rows] = False
        if repair.way in ("shift", "run"):
            # So many wrong cells distorted the first estimate of ax.
            return with_assumed_ax(repair.after, scope.age, scope.assumed_ax)
        return repair.after

    while rise := _rise_that_others_follow(ledger):
        ledger = accept(rise)
    if column_wide := whole_column_repair(ledger, scope):
        ledger = accept(column_wide)
    if _is_ruined(ledger, scope):
        raise BeyondRepairError
    searches_left = _FRUITLESS_SEARCHES
    while found := clusters(ledger):
        rows = max(found, key=len)
        best = _best_local_repair(ledger, scope, rows)
        is_settled = best is not None and best.way != "run" and not best.after.broken.any()
        if searches_left and not is_settled:
            slips = list(shifts(ledger, scope))
            best = _shift_or_local(ledger, slips, best)
            searches_left = searches_left - (best not in slips) if slips else 0
        ledger = accept(best or _carried_forward(ledger, scope, rows))
    for column in scope.suspects:
        for repair in _still_impossible(ledger, scope, column):
            ledger = accept(replace(repair, after=ledger.changed(column, repair.after.values[column])))
    return ledger, repairs


def _is_ruined(ledger: Ledger, scope: Scope) -> bool:
    """Whether most rows are broken, and neither a shift nor one or two bad columns account for that."""
    tested = ledger.broken | ledger.holds
    broken_rows = ledger.broken.any(axis=0).sum()
    if broken_rows < _FEWEST_ROWS_OF_A_RUIN or broken_rows < tested.any(axis=0).sum() / 2:
        return False
    share_broken = ledger.broken.sum() / tested.sum()
    for blamed in (columns for count in (1, 2) for columns in combinations(scope.suspects, count)):
        others = np.array([trial.identity.columns.isdisjoint(blamed) for trial in ledger.trials])
        if ledger.broken[others].sum() < tested[others].sum() * share_broken / 5:
            return False
    return not has_long_shift(ledger, scope)


def _merit(ledger: Ledger, repair: Repair) -> float:
    return float(repair.after.gain_on(ledger).sum()) / repair.cost


def _surplus(ledger: Ledger, repair: Repair) -> float:
    return float(repair.after.gain_on(ledger).sum()) - repair.cost


def _shift_or_local(ledger: Ledger, slips: list[Repair], local: Repair | None) -> Repair | None:
    """A shift has few numbers to choose, so it wins by explaining more for its cost, or more in all."""
    shift = max(slips, key=lambda repair: _surplus(ledger, repair), default=None)
    if shift is None or local is None:
        return shift or local
    return (
        shift if any(score(ledger, shift) > score(ledger, local) for score in (_merit, _surplus)) else local
    )


def _best_local_repair(ledger: Ledger, scope: Scope, rows: Integers) -> Repair | None:
    def clean(candidates: list[Repair]) -> list[Repair]:
        return [r for r in candidates if corrected_count(ledger, r.after) and not spoiled(ledger, r.after)]

    found = clean(
        [repair for way in (single_cells, swaps, unusual_ax) for repair in way(ledger, scope, rows)]
    )
    if all(repair.after.broken[:, rows].any() for repair in found):
        found += clean(list(runs(ledger, scope, rows)))
    return max(found, key=lambda repair: _merit(ledger, repair), default=None)


def _carried_forward(ledger: Ledger, scope: Scope, rows: Integers) -> Repair:
    """No change mends these rows without breaking others: cells were worked out from the wrong one."""
    subjects = [
        (trial.identity.terms[0][0], row + trial.identity.terms[0][1])
        for trial in ledger.trials
        for row in rows[trial.broken[rows]]
    ]

    def merit(repair: Repair) -> tuple[int, int]:
        cell = repair.column, repair.rows[0]
        place = subjects.index(cell) if cell in subjects else len(subjects)
        return corrected_count(ledger, repair.after), -place

    best = max(single_cells(ledger, scope, rows), key=merit, default=None)
    if best is None or len(rows) > 3:
        column = max(scope.suspects, key=lambda name: ledger.suspicion(name)[rows].sum())
        return Repair("none", column, rows, ledger.ignoring(rows))
    unsettled = np.flatnonzero((best.after.broken & ~ledger.broken).any(axis=0))
    return replace(best, way="carried", after=best.after.ignoring(np.union1d(rows, unsettled)), followed=True)


def _rises(ledger: Ledger, column: str) -> Integers:
    """Rows that the next one exceeds; for ex, which may rise, those where it falls faster than time."""
    values, unit = ledger.values[column], ledger.allowances[column]
    margin = np.fmax(unit, down(unit, 1)) / 2
    if column == "ex":
        return np.flatnonzero(ledger.joined & (values - down(values, 1) - ledger.values["n"] > 4 * margin))
    return np.flatnonzero(down(values, 1) - values > margin)


def _rise_that_others_follow(ledger: Ledger) -> Repair | None:
    """Survivors that increase although the identities around them hold: the table was built on that lx."""
    if "lx" not in ledger.values:
        return None
    linking = [trial.broken for trial, offset in ledger.readers("lx") if offset]
    for row in _rises(ledger, "lx"):
        # At either end of the table there is no link beyond the rise, so its own must hold.
        around = [max(row - 1, 0), min(row + 1, len(ledger) - 2)]
        if not any(broken[around].any() for broken in linking):
            repair = _made_to_fall(ledger, "lx", int(row))
            return replace(repair, after=_without_consequences(ledger, repair), followed=bool(linking))
    return None


def _made_to_fall(ledger: Ledger, column: str, row: int) -> Repair:
    """Of a swap, or a new value for either cell, whichever leaves the falls smoothest."""
    values, pair = ledger.values[column], np.array([row, row + 1])
    window = slice(max(row - 2, 0), row + 4)
    options = [Repair("swap", column, pair, swapped(ledger, column, row), 0.3)]
    options += [
        Repair("guess", column, np.array([at]), ledger.with_cells(column, at, interpolated(values, at)))
        for at in pair
    ]

    def falls(repair: Repair) -> Floats:
        return -np.diff(repair.after.values[column][window])

    def is_in_order(repair: Repair) -> bool:
        new = repair.after.values[column]
        near = -np.diff(new[max(row - 1, 0) : row + 3])
        return not (near < 0).any() and not np.isnan(new[repair.rows]).any()

    return min(
        filter(is_in_order, options),
        key=lambda repair: repair.cost * np.nansum(np.abs(np.diff(falls(repair)))),
        default=Repair("none", column, pair, ledger.with_cells(column, pair, np.nan)),
    )


def _without_consequences(before: Ledger, repair: Repair) -> Ledger:
    """Blank the cells beside a mended lx that agreed with the table as it was printed."""
    after = repair.after
    rows = range(max(repair.rows[0] - 1, 0), repair.rows[-1] + 1)
    for column in before.values.keys() - {"lx", "n", "rest", "ax"}:
        agreed = [
            row
            for row in rows
            if any(not witness.broken for witness in before.witnesses(column, row))
            or not before.witnesses(column, row)
        ]
        after = after.with_cells(column, np.array(agreed, int), np.nan)
    return after


def _still_impossible(ledger: Ledger, scope: Scope, column: str) -> list[Repair]:
    """Values that cannot be, although no identity speaks against them."""
    repairs = []
    wrong = ledger.out_of_range(column) & scope.suspects[column] & ledger.heeded
    others = np.where(wrong, np.nan, ledger.values[column])
    for row in np.flatnonzero(wrong).tolist():
        guess = np.clip(interpolated(others, row), 0, highest(column, ledger.values["n"][row]))
        ledger = ledger.with_cells(column, row, float(guess))
        repairs.append(Repair("range", column, np.array([row]), ledger))
    while column in ("lx", "Tx", "ex") and len(repairs) < len(ledger):
        rising = [row for row in _rises(ledger, column) if ledger.heeded[row]]
        if not rising:
            break
        repairs.append(_made_to_fall(ledger, column, int(rising[0])))
        ledger = repairs[-1].after
    return repairs
