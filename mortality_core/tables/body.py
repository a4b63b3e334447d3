"""The rows under the headings: which are data, and which are footnotes, totals or section titles."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mortality_core.arrays import Booleans, Objects, factorize, objects
from mortality_core.errors import MortalityError, shown
from mortality_core.limits import MAX_AGE
from mortality_core.tables.age_labels import age_label, is_total
from mortality_core.tables.cells import is_blank, is_empty, is_error, number_of, text_of
from mortality_core.tables.columns import Column
from mortality_core.tables.finder import Layout
from mortality_core.tables.grid import Grid
from mortality_core.tables.headings import title_meaning, year_label


@dataclass(frozen=True)
class Body:
    """The data rows, with the keys that section titles between them give."""

    cells: Objects
    section_keys: dict[str, Objects]
    notes: tuple[str, ...]


def data_rows(grid: Grid, layout: Layout, columns: list[Column]) -> Body:
    """Keep the rows that hold data. A row with figures and no usable age is refused, never dropped."""
    cells = grid.cells[layout.first_row :]
    ages = [column.index for column in columns if column.meaning.role == "age"]
    values = [column.index for column in columns if column.meaning.role == "measure"]
    keep = _have_ages(cells, ages) if ages else _have_figures(cells[:, values])
    notes: list[str] = []
    sections: dict[int, str] = {}
    others = np.flatnonzero(~keep)
    used = (np.not_equal(cells[others], None) & (cells[others] != "")).any(axis=1)  # type: ignore[call-overload]
    for row in others[used].tolist():
        line = cells[row].tolist()
        if not _repeats_headings(line, layout):
            age = line[ages[0]] if ages else None
            if is_empty(age) and ages:
                age = next(filter(is_total, line), age)
            if is_total(age):
                notes.append(f"The row {shown(age)} is not an age and was left out.")
            elif ages and (is_error(age) or any(_is_figure(line[index]) for index in values)):
                raise _bad_age(age, layout.first_row + row + 1)
            else:
                sections[row] = " ".join(text_of(cell) for cell in line if not is_empty(cell))
    if not keep.any():
        raise MortalityError("The table has headings but no rows of data. Select its rows too.")
    if grid.separator:
        _require_no_surplus(cells, keep, layout)
    keys = _section_keys(layout.title, sections, keep)
    return Body(cells if keep.all() else cells[keep], keys, tuple(dict.fromkeys(notes)))


def _bad_age(age: Any, row: int) -> MortalityError:
    number = number_of(age)
    was_date = hasattr(age, "year") or (number is not None and 5_000 < number < 75_000)
    remedy = (
        "It looks like an age group that became a date: format the column as text and type it again."
        if was_date
        else f"Write an age from 0 to {MAX_AGE}, such as 60, 5-9 or 85+."
    )
    return MortalityError(f"The age in row {row} is {shown(None if is_empty(age) else age)}. {remedy}")


def _is_figure(cell: Any) -> bool:
    return number_of(cell) is not None


def _have_ages(cells: Objects, columns: list[int]) -> Booleans:
    found = np.zeros(len(cells), bool)
    for column in columns:
        codes, distinct = factorize(cells[:, column])
        found |= np.array([age_label(cell) is not None for cell in distinct], bool)[codes]
        # TRUE and FALSE pass for 1 and 0 as dictionary keys.
        if bool in set(map(type, cells[:, column].tolist())):
            found &= np.array([not isinstance(cell, bool) for cell in cells[:, column]])
    return found


def _have_figures(cells: Objects) -> Booleans:
    """With no ages to go by, a data row has a figure or an error, or anything in a value's place."""
    rows = cells.tolist()
    found = np.array([any(_is_figure(c) or is_error(c) for c in row) for row in rows], bool)
    inside = np.arange(len(rows)) < (np.flatnonzero(found)[-1] if found.any() else 0)
    for row in np.flatnonzero(inside & ~found):
        found[row] = not all(map(is_blank, rows[row]))
    return found


def _repeats_headings(line: list[Any], layout: Layout) -> bool:
    texts = [text_of(cell) for cell in line]
    return any(texts[: len(row)] == [text_of(cell) for cell in row] for row in layout.headings)


def _require_no_surplus(cells: Objects, keep: Booleans, layout: Layout) -> None:
    """In a text file, figures to the right of the last heading mean that a number was split in two."""
    width = max(index + 1 for row in layout.headings for index, cell in enumerate(row) if not is_empty(cell))
    if width < cells.shape[1]:
        for row in np.flatnonzero(keep):
            if _is_figure(cells[row, width]):
                raise MortalityError(
                    f"Row {layout.first_row + row + 1} has more values than headings, the last being "
                    f"{shown(cells[row, width])}. Head that column, or quote numbers that hold the separator."
                )


def _section_keys(title: list[str], sections: dict[int, str], keep: Booleans) -> dict[str, Objects]:
    """Tables stacked under titles such as "Males" and "Females", or "2010" and "2011"."""
    last_row = np.flatnonzero(keep)[-1]
    lines = {row - len(title): line for row, line in enumerate(title)}
    lines |= {row: line for row, line in sections.items() if row < last_row}
    keys = {}
    for name, read in (("sex", lambda line: title_meaning([line]).sex), ("year", year_label)):
        found = {row: label for row, line in lines.items() if (label := read(line))}
        rows = np.flatnonzero(keep)
        if found and max(found) >= 0 and min(found) < rows[0]:
            keys[name] = objects(list(found.values()))[np.searchsorted(list(found), rows) - 1]
    return keys
