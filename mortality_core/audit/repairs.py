"""The simplest changes that would make a table's identities hold: a cell, a swap or a run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers
from mortality_core.audit.ledger import Ledger, agreed_value, highest, refitted, runs_of

Way = Literal["cell", "swap", "rows", "run", "shift", "carried", "range", "guess", "none"]
_MOST_SUSPECTS = 24
_MOST_REFITTED = 200
_LONG_STRETCH = 8


@dataclass(frozen=True, eq=False)
class Repair:
    """A change to `rows` of `column`, and the ledger after it. `cost` is about the number of slips it takes.

    `rows` swaps two whole rows; `carried` is a cell from which others were worked out; `range` and `guess`
    have only their neighbours to go by, and `none` not even those. A shifted value stands `by` rows too low.
    """

    way: Way
    column: str
    rows: Integers
    after: Ledger
    cost: float = 1
    by: int = 0
    followed: bool = False


@dataclass(frozen=True)
class Scope:
    """The cells that may be blamed, the allowance that a mended one gets, and where ax is only assumed."""

    age: Floats
    suspects: Mapping[str, Booleans]
    usual: Mapping[str, Floats]
    assumed_ax: Booleans


def corrected_count(before: Ledger, after: Ledger) -> int:
    """How many broken identities a change puts right."""
    return int((before.broken & after.holds).sum())


def spoiled(before: Ledger, after: Ledger) -> int:
    return int((after.broken & ~before.broken).sum())


def interpolated(values: Floats, row: int) -> float:
    """What a cell's neighbours suggest: a curve through the logarithms of the nearest four, or a line."""
    known = np.flatnonzero(values >= 0)
    known = known[known != row]
    near = np.sort(known[np.argsort(np.abs(known - row), kind="stable")[:4]])
    if len(near) < 2:
        return np.nan
    line = float(np.interp(row, near, values[near]))
    if len(near) < 4 or not near[0] < row < near[-1] or not (values[near] > 0).all():
        return line
    curve = float(np.exp(np.polyfit(near - row, np.log(values[near]), 3)[-1]))
    sides = values[near[near < row][-1]], values[near[near > row][0]]
    return curve if min(sides) <= curve <= max(sides) else line


def _most_suspect(ledger: Ledger, scope: Scope, rows: Integers) -> list[tuple[str, int]]:
    reach = slice(rows[0], rows[-1] + 3)
    ranked = [
        (-count, order, row, column)
        for order, (column, suspects) in enumerate(scope.suspects.items())
        for row, count in enumerate((ledger.suspicion(column) * suspects)[reach].tolist(), rows[0])
        if count
    ]
    return [(column, row) for _, _, row, column in sorted(ranked)[:_MOST_SUSPECTS]]


def _roughness(values: Floats, rows: Integers) -> float:
    near = values[max(rows[0] - 2, 0) : rows[-1] + 3]
    return float(np.nansum(np.abs(np.diff(near, 2))))


def oddness(before: Floats, after: Floats, rows: Integers) -> float:
    """A factor on the cost: near 1 for a change that smooths its column, up to 3 for one that breaks it up.

    It decides between cells that the identities cannot tell apart.
    """
    old, new = _roughness(before, rows), _roughness(after, rows)
    share = new / (old + new) if old + new > 0 else 0.5
    return 1 + 0.2 * share + 6 * max(share - 0.7, 0)


def single_cells(ledger: Ledger, scope: Scope, rows: Integers) -> Iterator[Repair]:
    """Each suspect cell near some broken rows, set to the value that most of its identities agree on."""
    for column, row in _most_suspect(ledger, scope, rows):
        after, most = ledger, highest(column, ledger.values["n"][row])
        # A wild value distorts its witnesses' margins, so they are heard again from the first estimate.
        for _ in range(2):
            witnesses = after.witnesses(column, row)
            if any(witness.broken for witness in witnesses):
                value = float(np.clip(agreed_value(witnesses, among_broken=after is ledger), 0, most))
                again = ledger.with_cells(column, row, value, scope.usual[column])
                after = again if corrected_count(ledger, again) >= corrected_count(ledger, after) else after
        old, cell = ledger.values[column], np.array([row])
        cost = 0.6 if ledger.out_of_range(column)[row] else oddness(old, after.values[column], cell)
        is_radix = column == "lx" and row == 0 and old[0] > 0 and np.log10(old[0]) % 1 == 0
        if after is not ledger:
            yield Repair("cell", column, cell, after, cost + 0.3 * is_radix)


def unusual_ax(ledger: Ledger, scope: Scope, rows: Integers) -> Iterator[Repair]:
    """No fault at all: a row whose ax is not printed may have any within its interval."""
    n = ledger.values["n"]
    for row in rows[scope.assumed_ax[rows]][:_MOST_SUSPECTS]:
        witnesses = ledger.witnesses("ax", row)
        if any(witness.broken for witness in witnesses):
            implied = np.clip(agreed_value(witnesses, True), 0, n[row])
            yield Repair("cell", "ax", np.array([row]), ledger.with_cells("ax", row, implied, n / 100), 1.3)


def swapped(ledger: Ledger, column: str, row: int) -> Ledger:
    order = np.arange(len(ledger))
    order[[row, row + 1]] = row + 1, row
    return ledger.changed(column, ledger.values[column][order], ledger.allowances[column][order])


def swaps(ledger: Ledger, scope: Scope, rows: Integers) -> Iterator[Repair]:
    """Two neighbours in a column changed round, or two whole rows."""
    pairs = dict.fromkeys(
        (column, first)
        for column, row in _most_suspect(ledger, scope, rows)
        for first in (row - 1, row)
        if 0 <= first < len(ledger) - 1 and scope.suspects[column][first : first + 2].all()
    )
    for column, row in pairs:
        pair, after = np.array([row, row + 1]), swapped(ledger, column, row)
        yield Repair(
            "swap", column, pair, after, 0.9 * oddness(ledger.values[column], after.values[column], pair)
        )
    if len(rows) <= 6 and len(scope.suspects) > 1:
        for row in sorted({row for _, row in pairs}):
            after = ledger
            for column in scope.suspects:
                after = swapped(after, column, row)
            yield Repair("rows", next(iter(scope.suspects)), np.array([row, row + 1]), after, 1.25)


def runs(ledger: Ledger, scope: Scope, rows: Integers) -> Iterator[Repair]:
    """A stretch of one column worked out afresh from the others."""
    for column in list(dict.fromkeys(column for column, _ in _most_suspect(ledger, scope, rows)))[:4]:
        suspect = np.flatnonzero(ledger.suspicion(column))
        suspect = suspect[(suspect >= rows[0]) & (suspect <= rows[-1] + 2)]
        first, last = suspect[0], suspect[-1]
        trims = range(max(offset for _, offset in ledger.readers(column)) + 1)
        spans = [(first + above, last - below) for above, below in product(trims, trims)]
        if len(rows) >= _LONG_STRETCH:
            spans += [(0, last), (first, len(ledger) - 1), (0, len(ledger) - 1)]
        for start, end in dict.fromkeys(spans):
            free = start + np.flatnonzero(scope.suspects[column][start : end + 1])
            if 1 < len(free) <= _MOST_REFITTED and (repair := worked_out_afresh(ledger, scope, column, free)):
                yield repair


def worked_out_afresh(ledger: Ledger, scope: Scope, column: str, free: Integers) -> Repair | None:
    """Some cells of a column set to what the other columns imply; None if none of them needs it."""
    old = ledger.values[column]
    fitted = refitted(ledger.with_cells(column, free, old[free], scope.usual[column]), column, free)
    new = np.clip(fitted.values[column], 0, highest(column, ledger.values["n"]))
    moved = np.abs(new - old) > ledger.allowances[column]
    # The least squares nudge sound cells too: only those that the new table would reject count.
    odd = [_rejects(fitted, column, row, old[row]) for row in free[moved[free]]]
    rows = free[moved[free]][np.array(odd, bool)]
    if not len(rows):
        return None
    cost = (0.3 + len(rows) ** 0.8) * oddness(old, new, rows)
    options = (fitted.changed(column, values) for values in (np.where(moved, new, old), new))
    return Repair("run", column, rows, min(options, key=lambda after: after.broken.sum()), cost)


def _rejects(ledger: Ledger, column: str, row: int, value: float) -> bool:
    return any(abs(value - witness.value) > witness.margin for witness in ledger.witnesses(column, row))


def clusters(ledger: Ledger) -> list[Integers]:
    """The rows with a broken identity, in groups that could share a cause."""
    return runs_of(np.flatnonzero(ledger.broken.any(axis=0)), gap=2)
