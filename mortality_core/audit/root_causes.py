"""From repairs to findings: one for each cause, with the value that should stand there and why."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.audit.findings import AuditFinding, Kind, figure, rows_off
from mortality_core.audit.ledger import Columns, Ledger, agreed_value, highest, runs_of
from mortality_core.audit.repairs import Repair
from mortality_core.audit.rounding import own_units, rounded
from mortality_core.audit.systematic_errors import habit_of
from mortality_core.tables import Table
from mortality_core.tables.plausibility import scale_advice

_FEWEST_IN_A_RUN = 3
# The WHO prints an open group's observed rate beside years lived that come from its finer, older ages.
_MODELLED_RATE = 0.2
# Offices often take q0 as infant deaths over births, and m0 as the same deaths over the population.
_RATE_FROM_BIRTHS = 0.05
_RULES = {
    "lx": "survivors cannot increase",
    "Tx": "the years left to live cannot increase",
    "ex": "life expectancy cannot fall by more than the years that pass",
}


@dataclass(frozen=True)
class Case:
    """A table as `printed` and as `mended`. `units` are those that a new value would be printed in."""

    age: Floats
    printed: Ledger
    mended: Ledger
    units: Columns

    def expected(self, column: str, row: int) -> float:
        return rounded(self.mended.values[column][row], self.units[column][row])

    def finding(
        self, kind: Kind, column: str, rows: Integers, explanation: str, note: bool = False
    ) -> AuditFinding:
        first = rows[0]
        return AuditFinding(
            "note" if note else "error",
            kind,
            column,
            float(self.age[first]),
            float(self.age[rows[-1]]),
            float(self.printed.values[column][first]),
            self.expected(column, first),
            explanation,
        )

    def broken_identities(self, column: str, row: int) -> str:
        """The first two identities that a printed cell breaks, in words."""
        single = not (self.printed.values["n"] != 1)[:-1].any()
        broken = [w.identity.worded(single) for w in self.printed.witnesses(column, row) if w.broken]
        short = [text for text in dict.fromkeys(broken) if len(text) < 50]
        return " and ".join(short[:2]) or "the identities that tie it to the rows and columns beside it"


def polished(ledger: Ledger, repairs: Sequence[Repair]) -> Ledger:
    """With each mended cell estimated again, now that the cells around it are mended too."""
    for repair in (repair for repair in repairs if repair.way == "cell"):
        column, row = repair.column, repair.rows[0]
        if witnesses := ledger.witnesses(column, row):
            value = np.clip(agreed_value(witnesses), 0, highest(column, ledger.values["n"][row]))
            ledger = ledger.with_cells(column, row, float(value))
    return ledger


def explained(case: Case, repairs: Sequence[Repair]) -> Iterator[AuditFinding]:
    """The findings of some repairs. Cells of one column that were mended one by one may share a cause."""
    loose: dict[str, set[int]] = {}
    guessed = {(r.column, r.rows[0]) for r in repairs if r.way == "range"}
    for repair in repairs:
        if repair.way in ("cell", "run", "range"):
            loose.setdefault(repair.column, set()).update(repair.rows.tolist())
        else:
            yield _whole_repair(case, repair)
    for column, cells in loose.items():
        rows = np.array(sorted(cells))
        slips = [repair for repair in repairs if repair.way == "shift" and repair.column == column]
        if habit := _habit(case, column, rows):
            yield habit
            continue
        for run in runs_of(rows, gap=2 if len(rows) < 10 else 5):
            if len(run) >= _FEWEST_IN_A_RUN and not slips:
                yield _habit(case, column, run) or _stretch(case, column, run)
                rows = np.setdiff1d(rows, run)
        for pair in _exchanged(case, column, rows):
            yield _transposed(case, column, pair)
            rows = np.setdiff1d(rows, pair)
        for row in rows:
            slip = next((slip for slip in slips if row in slip.rows), None)
            yield (
                _within_shift(case, slip, row) if slip else _cell(case, column, row, (column, row) in guessed)
            )


def _whole_repair(case: Case, repair: Repair) -> AuditFinding:
    column, rows = repair.column, repair.rows
    first, last = case.age[rows[0]], case.age[rows[-1]]
    following = " The cells worked out from it are wrong too." if repair.followed else ""
    if repair.way == "swap":
        return _transposed(case, column, rows, following.replace("from it", "from them"))
    if repair.way == "rows":
        return case.finding(
            "transposed", column, rows, f"The whole rows for {first:g} and {last:g} have changed places."
        )
    if repair.way == "shift":
        rows = rows[~np.isnan(case.printed.values[column][rows])]
        text = (
            f"From {case.age[rows[0]]:g} to {case.age[rows[-1]]:g}, {column} stands {rows_off(repair.by)}: "
            f"moved {'up' if repair.by > 0 else 'down'}, it agrees with the other columns."
        )
        return case.finding("shifted", column, rows, text)
    if repair.way == "carried":
        return _cell(case, column, rows[0], carried=True)
    if repair.way == "guess":
        text = (
            f"{column} at {first:g} is out of order: {_RULES[column]}. The value is interpolated.{following}"
        )
        return case.finding("impossible", column, rows, text)
    if np.isnan(repair.after.values[column][rows]).all():
        text = f"{column} from {first:g} to {last:g} cannot be: {_RULES[column]}. No one cell explains it."
        return case.finding("impossible", column, rows, text)
    text = (
        f"From {first:g} to {last:g} the columns disagree, {column} most, and no single change corrects them."
    )
    printed = float(case.printed.values[column][rows[0]])
    return AuditFinding("error", "inconsistent", column, float(first), float(last), printed, np.nan, text)


def _transposed(case: Case, column: str, pair: Integers, more: str = "") -> AuditFinding:
    (first, last), (upper, lower) = case.age[pair], case.printed.values[column][pair]
    effect = ", which makes the deaths between them negative" if column == "lx" and lower > upper else ""
    text = f"{column} at {first:g} and at {last:g} have changed places{effect}. Swap them back.{more}"
    return AuditFinding(
        "error", "transposed", column, float(first), float(last), float(upper), float(lower), text
    )


def _exchanged(case: Case, column: str, rows: Integers) -> Iterator[Integers]:
    """Pairs of cells, however far apart, each of which holds what the other should."""
    printed, mended = case.printed.values[column][rows], case.mended.values[column][rows]
    fits = np.abs(printed[:, None] - mended) <= 3 * case.printed.allowances[column][rows]
    fits &= np.abs(printed[:, None] - mended) < np.abs(printed[:, None] - printed) / 10
    for pair in np.argwhere(np.triu(fits & fits.T, 1)):
        yield rows[pair]


def _cell(case: Case, column: str, row: int, guessed: bool = False, carried: bool = False) -> AuditFinding:
    rows, printed, expected = np.array([row]), case.printed.values[column][row], case.expected(column, row)
    place, broken = f"{column} at {case.age[row]:g} is {figure(printed)}", case.broken_identities(column, row)
    following = " The cells worked out from it are wrong too." if carried else ""
    if case.printed.out_of_range(column)[row]:
        limit = (
            "below 0" if printed < 0 else "above the width of its interval" if column == "ax" else "above 1"
        )
        source = "its neighbours suggest" if guessed else "the other columns give"
        advice = "" if np.isnan(expected) else f"; {source} {figure(expected)}"
        return case.finding("impossible", column, rows, f"{place}, which is {limit}{advice}.{following}")
    witnesses = case.printed.witnesses(column, row)
    if column in ("qx", "px") and any(w.broken and w.identity.last_row_only for w in witnesses):
        if _shows_one_year_of_an_open_group(case, printed if column == "qx" else 1 - printed):
            text = f"{place}, which is for that age alone, while the years lived are for all older ages too."
            return case.finding("convention", column, rows, text, note=True)
        text = f"The last row contradicts itself: {place}, yet its other cells have nobody outliving it."
        return case.finding("inconsistent", column, rows, text)
    if column == "mx" and _is_open_group(case, row) and abs(printed - expected) < _MODELLED_RATE * expected:
        text = f"{place}, but the open group's years lived imply {figure(expected)}, as if from a model."
        return case.finding("convention", column, rows, text, note=True)
    is_observed_infancy = column == "mx" and case.age[row] == 0 and "deaths" in case.printed.values
    if is_observed_infancy and abs(printed - expected) < _RATE_FROM_BIRTHS * expected:
        text = f"{place}, but the other columns imply {figure(expected)}, as if qx came from the births."
        return case.finding("convention", column, rows, text, note=True)
    text = f"{place}, which breaks {broken}."
    if carried:
        return case.finding(
            "inconsistent", column, rows, f"{text} It should be {figure(expected)}.{following}"
        )
    if _is_only_short(printed, expected, case.units[column][row]):
        text = f"{place}: {figure(expected)} with fewer digits than its neighbours have."
        return case.finding("convention", column, rows, text, note=True)
    return case.finding("typo", column, rows, f"{text} With {figure(expected)} they agree.")


def _shows_one_year_of_an_open_group(case: Case, qx: float) -> bool:
    """Whether the last row's life expectancy is about what its qx gives if it goes on, as in Australia's."""
    last = {name: cells[-1] for name, cells in case.printed.values.items()}
    lived = last.get("Tx", last.get("Lx", np.nan)) / last.get("lx", np.nan)
    return bool(0.6 < -np.log1p(-qx) * last.get("ex", lived) < 1.3)


def _is_open_group(case: Case, row: int) -> bool:
    return row == len(case.age) - 1 > 0 and case.age[row] - case.age[row - 1] > 1


def _is_only_short(printed: float, expected: float, unit: float) -> bool:
    """Whether a cell is the right value, rounded or cut off a place sooner than its column."""
    own = own_units(np.array([printed]))[0]
    share = 0.02 if own <= 10.5 * unit else 0.0005
    return bool(unit < own and abs(printed - expected) <= min(own + unit, share * abs(expected)))


def _within_shift(case: Case, slip: Repair, row: int) -> AuditFinding:
    """A cell that is wrong even when moved back is reported where it was printed."""
    column, stands = slip.column, int(np.clip(row + slip.by, slip.rows[0], slip.rows[-1]))
    printed, expected = float(case.printed.values[column][stands]), case.expected(column, row)
    short = _is_only_short(printed, expected, case.units[column][row])
    text = (
        f"{column} at {case.age[stands]:g} is {figure(printed)}. It belongs to age {case.age[row]:g}, "
        f"where the other columns give {figure(expected)}."
    )
    age = float(case.age[stands])
    return AuditFinding(
        "note" if short else "error",
        "convention" if short else "typo",
        column,
        age,
        age,
        printed,
        expected,
        text,
    )


def _stretch(case: Case, column: str, rows: Integers) -> AuditFinding:
    span = f"{len(rows)} values of {column} from {case.age[rows[0]]:g} to {case.age[rows[-1]]:g}"
    if case.printed.out_of_range(column)[rows].all():
        cells = case.printed.values
        ages = Table({"age": case.age, "n": np.nan_to_num(cells["n"], nan=np.inf)})
        remedy = scale_advice(ages, cells[column], "qx") if column == "qx" else ""
        return case.finding("impossible", column, rows, f"{span} are out of range. {remedy}".strip())
    text = (
        f"{span} break {case.broken_identities(column, rows[0])}; the other columns agree with one another."
    )
    return case.finding("inconsistent", column, rows, text)


def _habit(case: Case, column: str, rows: Integers) -> AuditFinding | None:
    habit = habit_of(case.printed, case.mended, column, rows)
    if habit is None:
        return None
    return case.finding(habit.kind, column, rows, habit.text, note=habit.kind == "convention")
