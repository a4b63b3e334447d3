"""The rows under the headings: which hold data, and which are totals, section titles or footnotes."""

import re
from collections import Counter
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from mortality_core.arrays import Booleans, Objects, factorize
from mortality_core.errors import MortalityError, shown
from mortality_core.limits import MAX_AGE
from mortality_core.tables.age_labels import AgeLabel, age_label, in_signs, is_total, is_unstated
from mortality_core.tables.cells import is_blank, is_empty, is_error, number_of, text_of
from mortality_core.tables.grid import used_cells
from mortality_core.tables.headings import heading, sex_label, year_label
from mortality_core.tables.intervals import AFTER_THE_LAST, UNSTATED
from mortality_core.tables.reading.heads import Head
from mortality_core.tables.reading.runs import is_figure, is_numbering, is_text, may_be_age, numbers_columns

_PART_OF_A_YEAR = re.compile(r"\d{1,3} [dwm]")
_MOST_ROWS_WITH_INFANCY = 1000


@dataclass(frozen=True)
class Body:
    """`is_data` and `is_text` mark the rows of `cells`. `rest` is where figures with no ages start below."""

    cells: Objects
    is_data: Booleans
    is_text: Booleans
    notes: tuple[str, ...] = ()
    rest: int | None = None


def rows_with_figures(cells: Objects, values: list[int], head: Head) -> Body:
    """With no column of ages, a data row has a figure or an error, or anything in a value's place."""
    rows = cells[:, values].tolist()
    found = np.array([any(is_figure(c) or is_error(c) for c in row) for row in rows], bool)
    for row in np.flatnonzero(~found[: np.flatnonzero(found)[-1] if found.any() else 0]):
        found[row] = not all(map(is_blank, rows[row]))
    headings = [head.stacks[column][-1] for column in values if head.stacks]
    found &= np.array([row != headings for row in rows], bool)
    return Body(cells, found, ~found & used_cells(cells).any(axis=1))


def rows_with_ages(cells: Objects, age: int, top: int) -> Body:
    """A row with figures and no usable age is refused, never dropped. `top` rows stand above these."""
    codes, distinct = factorize(cells[:, age])
    is_data = np.array([age_label(cell) is not None for cell in distinct], bool)[codes]
    # TRUE and FALSE pass for 1 and 0 as dictionary keys.
    if bool in set(map(type, cells[:, age].tolist())):
        is_data &= np.array([not isinstance(cell, bool) for cell in cells[:, age]])
    for row in (np.flatnonzero(is_data[1:] & ~is_data[:-1]) + 1).tolist():
        is_data[row] = not numbers_columns(cells, row, age)
    notes = []
    unread = ~is_data
    if (total := _row_of_sums(cells, age, is_data)) is not None:
        is_data[total] = unread[total] = False
        notes.append(f"Row {top + total + 1} adds up the rows above it and was left out.")
    rest = _results_under_table(cells[:, age], is_data)
    if rest is not None:
        is_data[rest:] = unread[rest:] = False
    notes += _without_days_of_infancy(cells, age, is_data, unread)
    rows = np.flatnonzero(unread)
    rows = rows[used_cells(cells[rows]).any(axis=1)].tolist()
    with_figures = [row for row in rows if _is_row_of_figures(cells[row].tolist(), age)]
    if titles := _titles_with_totals(cells[:, age], with_figures, is_data):
        cells = cells.copy()
        cells[titles] = np.where(np.arange(cells.shape[1]) == age, cells[titles], np.array(None))
        with_figures = sorted(set(with_figures) - set(titles))
        notes.append("The totals beside the titles of the sexes were left out.")
    is_words = np.zeros(len(cells), bool)
    is_words[list(set(rows) - set(with_figures))] = True
    if not with_figures:
        return Body(cells, is_data, is_words, tuple(notes), rest)

    known = {label.start for cell in distinct if (label := age_label(cell))}
    labels = _labels_by_pattern([cells[row, age] for row in with_figures], known)
    guessed = [cell for cell, label in labels.items() if label.upper == inf and label.start <= MAX_AGE]
    notes += [f"The last age, {shown(cell)}, was read as an open group." for cell in guessed]
    cells = cells.copy()
    for row in (row for row in with_figures if cells[row, age] in labels):
        cells[row, age], is_data[row] = labels[cells[row, age]], True
    last = int(np.flatnonzero(is_data)[-1]) if is_data.any() else len(cells)
    for row in (row for row in with_figures if not is_data[row]):
        line = cells[row].tolist()
        name = next(filter(is_total, line), None) if is_empty(line[age]) else line[age]
        if is_total(name):
            notes.append(f"The row {shown(name)} is not an age and was left out.")
        elif row > last and _stands_apart(cells, row, last, age):
            return Body(cells, is_data, is_words, tuple(dict.fromkeys(notes)), rest=last + 1)
        else:
            raise _bad_age(cells[:, age], row, top)
    return Body(cells, is_data, is_words, tuple(dict.fromkeys(notes)), rest)


def _is_row_of_figures(line: list[Any], age: int) -> bool:
    """Years and durations over columns are figures too, but they make a row of headings."""
    label = line[age]
    figures = [cell for column, cell in enumerate(line) if column != age and is_figure(cell)]
    if is_error(label):
        return True
    if not figures or (is_text(label) and heading(label).role == "age") or is_numbering(line):
        return False
    return not all(map(year_label, figures)) or is_figure(label) or is_total(label)


def _titles_with_totals(labels: Objects, with_figures: list[int], is_data: Booleans) -> list[int]:
    """A row such as "Males" may carry the totals of the ages that start under it."""
    first = age_label(labels[is_data.argmax()])
    rows = [
        row for row in with_figures if first and row + 1 < len(labels) and age_label(labels[row + 1]) == first
    ]
    sexes = {row: sex_label(labels[row]) or heading(labels[row]).sex for row in rows if is_text(labels[row])}
    return list(sexes) if {"male", "female"} & set(sexes.values()) else []


def _row_of_sums(cells: Objects, age: int, is_data: Booleans) -> int | None:
    """A last row of totals, in which the ages may have been added up too, or left with no label."""
    rows = np.flatnonzero(is_data)
    if len(rows) < 2:
        return None
    is_next = rows[-1] + 1 < len(cells) and any(map(is_figure, cells[rows[-1] + 1]))
    total, parts = (int(rows[-1]) + 1, rows) if is_next else (int(rows[-1]), rows[:-1])
    label = number_of(cells[total, age])
    if label is None and not is_next:
        return None
    if label is not None and label < sum(number_of(cell) or 0 for cell in cells[parts[-2:], age]):
        return None

    def is_sum(column: int) -> bool:
        summed = sum(number_of(cell) or 0 for cell in cells[parts, column])
        return summed != 0 and abs(summed - (number_of(cells[total, column]) or 0)) <= 1e-4 * abs(summed)

    if label is not None and not is_sum(age):
        return None
    sums = [is_sum(column) for column, cell in enumerate(cells[total]) if column != age and is_figure(cell)]
    # The ages 0, 1, 2, 3 end in their own sum, so there every other column must too.
    is_far = label is None or label > (number_of(cells[parts[-1], age]) or 0) + 10
    return total if any(sums) and (is_far or all(sums)) else None


def _results_under_table(labels: Objects, is_data: Booleans) -> int | None:
    """Where a row or two, such as "e65", stand apart under a long table and go back in age."""
    rows = np.flatnonzero(is_data)
    for count in (1, 2) if len(rows) > 12 else ():
        last, first = rows[-count - 1], rows[-count]
        before, after = age_label(labels[last]), age_label(labels[first])
        if first > last + 1 and before and after and after.start < before.start and is_text(labels[first]):
            return int(last) + 1
    return None


def _without_days_of_infancy(cells: Objects, age: int, is_data: Booleans, unread: Booleans) -> list[str]:
    """Some tables open with weeks and months of age, and then start again at age 0."""

    def is_zero(row: int) -> bool:
        return 0 <= row < len(cells) and (label := age_label(cells[row, age])) is not None and not label.start

    notes, done = [], 0
    for row, parts in enumerate(cells[:_MOST_ROWS_WITH_INFANCY, age : age + 2].tolist()):
        # The unit may have a cell of its own, but there a lone M is a sex.
        unit = parts[1] if len(parts) > 1 and isinstance(parts[1], str) and parts[1].isalpha() else ""
        unit = "" if len(unit) == 1 and unit.isascii() else unit
        if row < done or (is_data[row] and (not unit or in_signs(unit) not in ("d", "w", "m"))):
            continue
        label = f"{text_of(parts[0])} {unit}"
        if _PART_OF_A_YEAR.fullmatch(in_signs(label)):
            first, done = row - is_zero(row - 1), next(filter(is_zero, range(row + 1, row + 16)), 0)
            if done:
                is_data[first:done] = unread[first:done] = False
                notes = ["Rows for parts of the first year were left out, since the whole year has one."]
    return notes


def _labels_by_pattern(cells: list[Any], known: set[float]) -> dict[Any, AgeLabel]:
    """Ages among unknown words. Words that recur mean years, and others at the top mean "and over"."""
    texts = {cell: in_signs(cell) for cell in dict.fromkeys(cells) if isinstance(cell, str)}
    labels = {cell: AgeLabel(UNSTATED) for cell in texts if is_unstated(cell)}
    labels |= {cell: AgeLabel(AFTER_THE_LAST, inf) for cell, text in texts.items() if text == "+"}
    bare = {
        cell: label
        for cell, text in texts.items()
        if may_be_age(cell) and not _PART_OF_A_YEAR.fullmatch(text)
        if (label := age_label(" ".join(re.findall(r"\d+|(?<=[\d ])-(?= ?\d)", text))))
    }
    words = {cell: re.sub(r"[\d -]", "", texts[cell]) for cell in bare}
    counts = Counter(words.values())
    usual = {cell for cell in bare if counts[words[cell]] >= 3}
    starts = known | {bare[cell].start for cell in usual}
    for cell, label in bare.items():
        if cell in usual:
            labels[cell] = label
        elif starts and label.start >= max(starts) and label.upper != label.upper:
            labels[cell] = AgeLabel(label.start, inf)
        elif label.start in starts and label.start == min(starts) > 0:
            labels[cell] = AgeLabel(0, label.start, True)
        elif usual and label.start not in starts:
            labels[cell] = label
    return labels


def _stands_apart(cells: Objects, row: int, last: int, age: int) -> bool:
    """Whether figures under the last age are no part of the table, such as a total fertility rate, TFR."""
    label = cells[row, age]
    if is_error(label) or is_figure(label) or (is_text(label) and is_blank(label)):
        return False
    is_sparse = 2 * sum(map(is_figure, cells[row])) < sum(map(is_figure, cells[last])) - 1
    is_nil = not any(map(number_of, cells[row]))
    return row > last + 1 or (is_sparse and is_nil) or (is_text(label) and (is_sparse or label.isupper()))


def _bad_age(labels: Objects, row: int, top: int) -> MortalityError:
    cell, number = labels[row], number_of(labels[row])
    if likely := _between(labels, row):
        remedy = f"Going by the rows around it, it should be {likely}. Correct that cell."
    elif hasattr(cell, "year") or (number is not None and 5_000 < number < 75_000):
        remedy = "It looks like an age group that became a date: format the column as text and type it again."
    else:
        remedy = f"Write an age from 0 to {MAX_AGE}, such as 60, 5-9 or 85+."
    return MortalityError(
        f"The age in row {top + row + 1} is {shown(None if is_empty(cell) else cell)}. {remedy}"
    )


def _between(labels: Objects, row: int) -> str | None:
    """The label halfway between its neighbours, written as they are."""
    if not 0 < row < len(labels) - 1:
        return None
    before, after = age_label(labels[row - 1]), age_label(labels[row + 1])
    if not before or not after or (step := (after.start - before.start) / 2) not in (1, 5, 10):
        return None
    return re.sub(r"\d+", lambda digits: f"{int(digits[0]) + step:g}", text_of(labels[row - 1]))
