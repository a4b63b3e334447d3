"""Where the ages are: under a heading that says so, or else wherever they rise in a run."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mortality_core.arrays import Objects
from mortality_core.tables.age_labels import age_label, in_signs, is_total, is_unstated
from mortality_core.tables.cells import is_empty, is_error, number_of, text_of
from mortality_core.tables.grid import Grid
from mortality_core.tables.headings import heading, year_label

ROWS_SEARCHED = 200
_COLUMNS_SEARCHED = 2000
_ROWS_UNDER_HEADING = 16
_ROWS_OF_RUN = 20_000
# Fewer rising numbers in a row may be data.
_FEWEST_ACROSS = 8
_USUAL_STEPS = (0.5, 1, 4, 5, 10)
_UNKNOWN_WORDS = re.compile(r"(?:[^\W\d]+\W*){0,3}\d{1,3}(?: ?- ?\d{1,3})?(?: [^\s\d]+){0,4}")


class Start(NamedTuple):
    """The first row of figures, and either the column of its age or the columns under a row of ages."""

    row: int
    age: int | None = None
    across: tuple[int, ...] = ()


def find_start(
    cells: Objects, stated: Collection[int] = (), *, by_heading_only: bool = False
) -> Start | None:
    """Where the first table begins. `stated` has the columns that the user says are ages."""
    top = cells[:, :_COLUMNS_SEARCHED]
    searches = [_headed] if by_heading_only else [_headed, _unheaded, _without_ages]
    for column in stated:
        rows = (row for row in range(min(len(top), ROWS_SEARCHED)) if _starts_ages(top, row, column))
        if (row := next(rows, None)) is not None:
            return Start(row, column)
    for search in searches:
        for row in range(min(len(top) - 1, ROWS_SEARCHED)):
            if start := search(top, row):
                return start
    return None


def holds_table(grid: Grid) -> bool:
    """Whether a table by age or by year can be found."""
    return find_start(grid.cells) is not None


def is_figure(cell: Any) -> bool:
    """Whether the cell holds a number."""
    return (type(cell) in (int, float) and cell == cell) or number_of(cell) is not None


def may_be_age(cell: Any) -> bool:
    """Whether the cell is an age, or a number or a range among words that are not known."""
    return age_label(cell) is not None or (
        isinstance(cell, str) and _UNKNOWN_WORDS.fullmatch(in_signs(cell)) is not None
    )


def is_text(cell: Any) -> bool:
    """Whether the cell holds words."""
    return isinstance(cell, str) and re.search(r"[^\W\d_]", cell) is not None and number_of(cell) is None


def is_numbering(row: Sequence[Any]) -> bool:
    """Whether the row counts its columns: 1, 2, 3 or A, (1), (2)."""
    if any(isinstance(cell, float) and cell % 1 > 0 for cell in row):
        return False
    texts = [str(cell).strip("()[] ").removesuffix(".0") for cell in row if not is_empty(cell)]
    numbers = texts[1:] if texts and len(texts[0]) == 1 else texts
    if len(texts) < 3 or not all(number.isdecimal() and len(number) < 4 for number in numbers):
        return False
    counted = list(map(int, numbers))
    in_step = not texts[0].isdecimal() or int(texts[0]) == counted[0] - 1
    return in_step and counted[0] <= 2 and counted == list(range(counted[0], counted[0] + len(counted)))


def is_run(column: Sequence[Any], least: int = 5) -> bool:
    """Whether the cells hold ages that rise by the usual steps, though each may be repeated."""
    cells = [cell for cell in dict.fromkeys(column) if not is_empty(cell)][:60]
    starts = [start for cell in cells if (start := _first_age(cell)) is not None]
    if len(starts) < max(least, 0.6 * min(len(cells), len(starts) + 3)) or _first_age(cells[0]) is None:
        return False
    steps = np.diff(starts)
    return bool(np.isin(steps, _USUAL_STEPS).mean() >= 0.75)


def _first_age(cell: Any) -> float | None:
    if label := age_label(cell):
        return label.start
    digits = re.search(r"\d+", cell) if may_be_age(cell) else None
    return float(digits[0]) if digits else None


def numbers_columns(cells: Objects, row: int, column: int) -> bool:
    """Whether a row such as 1, 2, 3 counts the columns. If the next age is higher, it is data after all."""
    if row + 1 >= len(cells) or not is_numbering(cells[row].tolist()):
        return False
    age, following = (_first_age(cell) for cell in cells[row : row + 2, column])
    return age is None or following is None or not 0 < following - age <= 5


def _starts_ages(cells: Objects, row: int, column: int) -> bool:
    cell = cells[row, column]
    if (number_of(cell) or 0) % 0.25 or not may_be_age(cell) or numbers_columns(cells, row, column):
        return False
    return age_label(cell) is not None or any(is_figure(c) and not year_label(c) for c in cells[row].tolist())


def _headed(cells: Objects, row: int) -> Start | None:
    line = cells[row].tolist()
    if across := _ages_across(cells, row):
        is_labelled = all(number_of(line[column]) is None for column in across[1:-1])
        if is_labelled or any(heading(cell).role not in ("unknown", "measure") for cell in line[: across[0]]):
            return Start(row + 1, across=across)
    for column, cell in enumerate(line):
        if isinstance(cell, str) and not cell[:1].isdigit() and heading(cell).role == "age":
            if age_label(cell) and any(map(is_figure, line)):
                # "Age 0" is a label, and no heading.
                continue
            for below in range(row + 1, min(len(cells), row + _ROWS_UNDER_HEADING)):
                if is_text(cells[below, column]) and heading(cells[below, column]).is_symbol:
                    break
                if column in (across := _ages_across(cells, below)) and len(across) >= _FEWEST_ACROSS:
                    break
                if (
                    _starts_ages(cells, below, column)
                    and sum(not is_empty(c) for c in cells[row : below + 1].flat) > 2
                ):
                    return Start(below, column)
    return None


def _ages_across(cells: Objects, row: int) -> tuple[int, ...]:
    """The columns of three or more rising ages that end the row, with figures and no ages under them."""
    line = cells[row].tolist()
    columns = [c for c, cell in enumerate(line) if not is_empty(cell)]
    if len(columns) < 3 or sum(age_label(line[column]) is not None for column in columns[-8:]) < 2:
        return ()
    # A total, a note or a summary such as the TFR may follow the ages.
    for _ in range(3):
        if columns and is_text(last := line[columns[-1]]) and not age_label(last) and not is_unstated(last):
            columns.pop()
    run: list[int] = []
    for column in reversed(columns):
        cell = line[column]
        if ((label := age_label(cell)) and label.start % 1 == 0) or is_unstated(cell):
            run.insert(0, column)
        elif not (run and is_total(cell)):
            break
    labels = [line[column] for column in run]
    if len(run) < 3 or labels[0] == labels[1]:
        return ()
    starts = [label.start for cell in dict.fromkeys(labels) if (label := age_label(cell))]
    are_words = all(number_of(cell) is None for cell in labels[1:-1])
    rising = sum(a < b for a, b in pairwise(starts))
    under = cells[row + 1 : row + 8]
    if rising < max(2, 0.8 * (len(starts) - 1) if are_words else len(starts) - 1):
        return ()
    if not any(map(is_figure, under[:, run[0] :].flat)):
        return ()
    # Ages down the side make the numbers on top durations, or the numbers of the columns.
    sides = [
        c for c in range(run[0] + 1) if heading(line[c]).role != "key" and heading(line[c]).name != "index"
    ]
    sides = [c for c in sides if heading(line[c]).role == "age"] if are_words else sides
    return () if any(is_run(under[:, c].tolist(), 3) for c in sides) else tuple(run)


def _unheaded(cells: Objects, row: int) -> Start | None:
    """Ages whose heading is missing or not known."""
    line = cells[row].tolist()
    if (across := _ages_across(cells, row)) and (
        len(across) >= _FEWEST_ACROSS or all(map(is_empty, line[: across[0]]))
    ):
        return Start(row + 1, across=across)
    filled = [column for column, cell in enumerate(line) if not is_empty(cell)]
    found = []
    for column in filled[:30]:
        if not _starts_unheaded_ages(cells, row, column):
            continue
        above = [heading(cell) for cell in cells[max(row - 3, 0) : row, column] if not is_empty(cell)]
        hint = above[-1].name if above else ""
        is_other = hint in ("index", "derived", "year", "duration", "n") or (above and above[-1].is_symbol)
        if is_other or (row and _starts_unheaded_ages(cells, row - 1, column)):
            continue
        below = cells[row : row + _ROWS_OF_RUN, column].tolist()
        is_corner = column == filled[0] and hint in ("", "age") and (not above or hint == "age")
        in_words = sum(age_label(cell) is not None and number_of(cell) is None for cell in below[:20])
        if (
            is_run(below, 2 if hint == "age" else 5)
            or (is_corner and _rise(below[:7]))
            or 2 * in_words > len(below[:20])
        ):
            beside = cells[row : row + 8, [other for other in filled if other != column]]
            if any(map(is_figure, beside.flat)):
                # Row numbers have no heading, and often start at 1.
                found.append(
                    (hint == "age", in_words > 0, bool(above), _first_age(line[column]) != 1, -column)
                )
    return Start(row, -max(found)[-1]) if found else None


def _starts_unheaded_ages(cells: Objects, row: int, column: int) -> bool:
    """With no heading to go by, "Region 1" is no age."""
    cell = cells[row, column]
    return _starts_ages(cells, row, column) and (age_label(cell) is not None or text_of(cell)[:1].isdigit())


def _rise(cells: list[Any]) -> bool:
    labels = [age_label(cell) for cell in cells if not is_error(cell) and not is_empty(cell)]
    starts = [label.start for label in labels if label]
    return len(starts) == len(labels) > 1 and all(a < b for a, b in pairwise(starts)) and starts[-1] >= 1


def _without_ages(cells: Objects, row: int) -> Start | None:
    """Known headings over figures: a table by year, or one whose ages cannot be read."""
    line = cells[row].tolist()
    filled = [cell for cell in line if not is_empty(cell)]
    if len(filled) < 2 or any(is_figure(cell) and year_label(cell) is None for cell in filled):
        return None
    roles = [heading(cell).role for cell in line]
    below = (r for r in range(row + 1, min(len(cells), row + 8)) if not all(map(is_empty, cells[r])))
    first = next(below, None)
    if first is None or not any(is_figure(cell) and year_label(cell) is None for cell in cells[first]):
        return None
    if "age" in roles:
        return Start(first, roles.index("age"))
    return (
        Start(first)
        if "measure" in roles and 4 * (len(roles) - roles.count("unknown")) >= len(filled)
        else None
    )
