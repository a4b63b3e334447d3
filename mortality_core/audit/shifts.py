"""A stretch of one column that stands some rows too low or too high."""

from collections.abc import Iterator

import numpy as np

from mortality_core.audit.ledger import Ledger, down, refitted
from mortality_core.audit.repairs import Repair, Scope, corrected_count, oddness

Span = tuple[int, int]
_LONGEST_SHIFT = 6
_FEWEST_MOVED = 3
_DISTANCES_TRIED = 4
_LONG_SHIFT_CORRECTS = 0.15


def shifts(ledger: Ledger, scope: Scope) -> Iterator[Repair]:
    """The shifts that would remove much of what a column breaks."""
    for column in (column for column in scope.suspects if ledger.suspicion(column).any()):
        weights = sum(np.nan_to_num(t.weight) for t in ledger.trials if column in t.identity.columns)
        worst = int(np.argmax(weights))
        starts = {by: _rough_span(ledger, column, by, worst) for by in _distances(ledger)}
        for by in sorted(starts, key=lambda by: -starts[by][0])[:_DISTANCES_TRIED]:
            gain, span = starts[by]
            if gain < 1:
                break
            repair = _repair(ledger, column, _exact_span(ledger, column, by, span), by)
            broken = np.asarray(weights)[max(repair.rows[0] - 2, 0) : repair.rows[-1] + 1].sum()
            if repair.after.gain_on(ledger).sum() >= max(2, broken / 3):
                yield repair


def has_long_shift(ledger: Ledger, scope: Scope) -> bool:
    """Whether moving a whole column would put many of the broken identities right. It is quick to tell."""
    whole, needed = (0, len(ledger) - 1), _LONG_SHIFT_CORRECTS * ledger.broken.sum()
    return any(
        corrected_count(ledger, _shifted(ledger, column, whole, by)) > needed
        for column in scope.suspects
        for by in _distances(ledger)
    )


def _distances(ledger: Ledger) -> list[int]:
    return [by for size in range(1, min(_LONGEST_SHIFT, len(ledger) - 3) + 1) for by in (size, -size)]


def _shifted(ledger: Ledger, column: str, span: Span, by: int) -> Ledger:
    """With the values of a span moved up `by` rows, and the rows that this empties blank."""
    rows = slice(span[0], span[1] + 1)
    values, allowances = ledger.values[column].copy(), ledger.allowances[column].copy()
    values[rows] = down(values[rows], by)
    allowances[rows] = np.where(np.isnan(values[rows]), allowances[rows], down(allowances[rows], by))
    return ledger.changed(column, values, allowances)


def _is_too_short(span: Span, by: int) -> bool:
    return span[1] - span[0] + 1 - abs(by) < _FEWEST_MOVED


def _gain(ledger: Ledger, column: str, span: Span, by: int) -> float:
    if _is_too_short(span, by):
        return -np.inf
    return round(float(_shifted(ledger, column, span, by).gain_on(ledger).sum()), 6)


def _rough_span(ledger: Ledger, column: str, by: int, worst: int) -> tuple[float, Span]:
    """The rows that gain most when the whole column moves; or all on one side of its worst break."""
    last_row = len(ledger) - 1
    total = np.concatenate([[0], np.cumsum(_shifted(ledger, column, (0, last_row), by).gain_on(ledger))])
    end = int((total - np.minimum.accumulate(total)).argmax())
    start = end - int(total[: end + 1][::-1].argmin())
    gain = float(total[end] - total[start])
    if gain < 1:
        return gain, (start, end - 1)
    spans = [
        (start, end - 1),
        (start, min(end - 1 + abs(by), last_row)),
        (start, last_row),
        (0, min(worst + 1, last_row)),
    ]
    return max((_gain(ledger, column, span, by), span) for span in [*spans, (max(worst, 0), last_row)])


def _exact_span(ledger: Ledger, column: str, by: int, span: Span) -> Span:
    last_row, reach = len(ledger) - 1, abs(by) + 2

    def merit(span: Span) -> tuple[float, bool, int]:
        return _gain(ledger, column, span, by), span[1] == last_row, span[0] - span[1]

    def near(row: int, end: int) -> list[int]:
        return [end, *range(max(row - reach, 0), min(row + reach, last_row) + 1)]

    span = max(((span[0], last) for last in near(span[1], last_row)), key=merit)
    span = max(((first, span[1]) for first in near(span[0], 0)), key=merit)
    span = max(((span[0], last) for last in near(span[1], last_row)), key=merit)
    return _without_sound_rows(ledger, column, by, span)


def _without_sound_rows(ledger: Ledger, column: str, by: int, span: Span) -> Span:
    """Emptying a wrong row gains nothing in the search, so the span may have run on to empty sound ones."""

    def left_broken(span: Span) -> tuple[int, bool, int]:
        stops_short = span[1] < len(ledger) - 1 if by > 0 else span[0] > 0
        return int(_shifted(ledger, column, span, by).broken.sum()), stops_short, span[1] - span[0]

    first, last = span
    shorter = [(first, last - cut) if by > 0 else (first + cut, last) for cut in range(1, abs(by) + 1)]
    return min([span, *(other for other in shorter if not _is_too_short(other, by))], key=left_broken)


def _repair(ledger: Ledger, column: str, span: Span, by: int) -> Repair:
    printed, after = ledger.values[column], _shifted(ledger, column, span, by)
    rows = np.arange(span[0], span[1] + 1)
    emptied = rows[-by:] if by > 0 else rows[:-by]
    start = np.nan_to_num(printed[emptied], nan=float(np.nanmean(printed)))
    refilled = refitted(after.with_cells(column, emptied, start), column, emptied)
    if refilled.broken.sum() == after.broken.sum() and not refilled.out_of_range(column)[emptied].any():
        after = refilled
    # Where a slip repeats some rows, their first printing is right.
    changed = rows[(after.values[column] != printed)[rows]]
    if len(changed):
        rows = rows[rows >= changed[0]] if by > 0 else rows[rows <= changed[-1]]
    cost = (1.2 + 0.5 * abs(by)) * oddness(printed, after.values[column], rows)
    return Repair("shift", column, rows, after, cost, by)
