"""Tables of counts whose headings only these methods know, such as "Census 1999" or "Children dead".

The columns are named here. Each is then read by the general reader, which knows ages, keys and totals.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from mortality_core.arrays import Objects
from mortality_core.errors import MortalityError, listed, require_choice, shown, suggestion
from mortality_core.tables import Table, read_table
from mortality_core.tables.age_labels import age_label, is_total
from mortality_core.tables.cells import DecimalMark, is_empty, number_of, text_of
from mortality_core.tables.files import read_grid
from mortality_core.tables.grid import Grid
from mortality_core.tables.headings import heading, sex_label, words_of
from mortality_core.tables.reading.preparing import prepared
from mortality_core.tables.table import naming_remedy
from mortality_core.tables.words import words_and_numbers

_ROWS_SEARCHED = 200
_HEADING_ROWS = 3
_MOST_COLUMNS = 200
_AGE = re.compile(r"\b(ages?|agegrp|agegroup|edad|idade)\b")
_SEXES = {"male": r"\b(males?|men|boys|sons|m)\b", "female": r"\b(females?|women|girls|daughters|f)\b"}


class MissingCountsError(MortalityError):
    """A column that a method needs is not there. The reader knows which others could be it."""

    def __init__(self, message: str, measure: str) -> None:
        super().__init__(message)
        self.measure = measure


@dataclass(frozen=True)
class Column:
    """`headings` run from the lowest row of headings upwards."""

    index: int
    headings: tuple[str, ...]
    measure: str = ""
    sex: str | None = None

    @property
    def text(self) -> str:
        return " ".join(reversed(self.headings))

    @property
    def words(self) -> str:
        return spaced_words(self.text)


@dataclass(frozen=True)
class Vocabulary:
    """`patterns` are tried in order on a heading's words, and `last_resorts` if none matches.

    `named` gives the columns their final measures, and refuses a table that lacks one. `example` lists
    headings that would serve. `carried` names other columns to keep, such as those of dates.
    """

    patterns: Mapping[str, str]
    last_resorts: Mapping[str, str]
    named: Callable[[list[Column]], list[Column]]
    example: str
    carried: Mapping[str, str] = field(default_factory=dict)


def spaced_words(text: str) -> str:
    """The words and numbers that a heading starts with."""
    return words_and_numbers(text[:200])


def read_counts(
    source: Any,
    vocabulary: Vocabulary,
    sheet: str | None,
    address: str | None,
    encoding: str | None,
    decimal: DecimalMark | None,
    renames: Mapping[str, str],
) -> tuple[Table, list[Column]]:
    """The table under the vocabulary's measures, and the columns that they came from."""
    if decimal is not None:
        require_choice("decimal", decimal, DecimalMark)
    source = Path(source) if isinstance(source, str) else source
    grid = read_grid(source, sheet, encoding, lambda grid: _layout(grid.cells, renames) is not None, address)
    grid = prepared(grid)
    layout = _layout(grid.cells, renames)
    if layout is None:
        raise MortalityError(f"No table was found. Give one with headings such as {vocabulary.example}.")
    top, first, age = layout
    columns = _renamed(_columns(grid.cells[top:first], age), renames)
    columns = [c if c.index == age else _understood(c, vocabulary) for c in columns]
    try:
        counts = vocabulary.named([column for column in columns if column.measure])
    except MissingCountsError as missing:
        unused = (c for c in columns if c.index != age and c.measure in ("", "other"))
        headings = (c.headings[0] for c in unused if heading(c.headings[0]).role != "key")
        remedy = naming_remedy(missing.measure, filter(None, headings))
        raise MortalityError(f"{missing} Head the columns {vocabulary.example}{remedy}.") from None
    kept = {age: "age"} | {
        c.index: c.headings[0]
        for c in columns
        if c.index != age and not c.measure and heading(c.headings[0]).role not in ("measure", "age")
    }
    sexes: list[str | None] = list(dict.fromkeys(column.sex for column in counts if column.sex)) or [None]
    tables = {}
    for measure in dict.fromkeys(column.measure for column in counts):
        chosen = [(_column_for(counts, measure, sex), sex) for sex in sexes]
        values = [(column.index, _plain_heading(column, sex)) for column, sex in chosen]
        tables[measure] = read_table(_with_only(grid, top, first, [*kept.items(), *values]), decimal=decimal)
    return _side_by_side(tables), counts


def _layout(cells: Objects, renames: Mapping[str, str]) -> tuple[int, int, int] | None:
    """The first row of headings, the first row of data, and the column of ages."""
    rows = cells[:_ROWS_SEARCHED, :_MOST_COLUMNS].tolist()
    stated = [words_of(old) for old, new in renames.items() if new == "age"]

    def heads_ages(cell: Any) -> bool:
        words = words_of(cell[:80]) if isinstance(cell, str) and not is_total(cell) else ""
        return bool(
            words and (words in stated if stated else _AGE.search(words) or heading(cell).role == "age")
        )

    for first, row in enumerate(rows):
        if sum(number_of(cell) is not None for cell in row) < 2:
            continue
        for age in (c for c, cell in enumerate(row) if age_label(cell) or is_total(cell)):
            for top in range(first - 1, max(first - _HEADING_ROWS - 1, -1), -1):
                if heads_ages(rows[top][age]):
                    while top and first - top < _HEADING_ROWS and _spans_columns(rows[top - 1], age):
                        top -= 1
                    return top, first, age
    return None


def _spans_columns(row: list[Any], age: int) -> bool:
    """Whether a row above the headings has headings too, and not a title at its left."""
    return is_empty(row[age]) and not all(map(is_empty, row[age:]))


def _columns(block: Objects, age: int) -> list[Column]:
    """A heading in an upper row stands over the blank cells to its right, as a merged cell does."""
    rows = [[text_of(cell) for cell in row] for row in block[:, :_MOST_COLUMNS].tolist()]
    rows = [row for row in rows if any(row)]
    used = [any(stack) for stack in zip(*rows, strict=True)]
    for row in rows[:-1]:
        for index in range(age + 2, len(row)):
            row[index] = row[index] or row[index - 1]
    stacks = enumerate(zip(*reversed(rows), strict=True))
    return [Column(index, tuple(filter(None, stack))) for index, stack in stacks if used[index]]


def _renamed(columns: list[Column], renames: Mapping[str, str]) -> list[Column]:
    for old, new in renames.items():
        meant = [c for c in columns if words_of(old) in (words_of(c.text), words_of(c.headings[0]))]
        if not meant:
            nearest = suggestion(old, (column.text for column in columns))
            raise MortalityError(f"columns= names {shown(old)}, which heads no column. {nearest}")
        columns = [replace(c, headings=(new, *c.headings[1:])) if c in meant else c for c in columns]
    return columns


def _understood(column: Column, vocabulary: Vocabulary) -> Column:
    """The lowest heading counts first, since an upper one may have been spread too far."""
    for name, pattern in vocabulary.carried.items():
        if re.fullmatch(pattern, column.words):
            return replace(column, headings=(name,))
    if heading(column.headings[0]).role in ("key", "note", "n") and len(column.headings[0]) > 1:
        return column
    texts = [" ".join(column.headings[depth::-1]) for depth in range(len(column.headings))]
    trials = [(text, vocabulary.patterns) for text in texts] + [(texts[0], vocabulary.last_resorts)]
    for text, patterns in trials:
        for measure, pattern in patterns.items():
            if re.search(pattern, spaced_words(text)):
                return replace(column, measure=measure, sex=_sex_of(column))
    return column


def _sex_of(column: Column) -> str | None:
    for text in column.headings:
        words = re.sub(r"\b(per|to|of|by|all) (all )?wom[ae]n\b", "", spaced_words(text))
        found = [sex for sex, pattern in _SEXES.items() if re.search(pattern, words)]
        if found or sex_label(text):
            return found[0] if len(found) == 1 else "both"
    return None


def _column_for(columns: Sequence[Column], measure: str, sex: str | None) -> Column:
    """A column that names no sex serves each, unless the measure has columns by sex."""
    own = [column for column in columns if column.measure == measure]
    found = [c for c in own if c.sex == sex] if any(c.sex for c in own) else own
    if not found:
        raise MortalityError(f"There is no {measure} column for {sex}. Add it, or leave that sex out.")
    if len(found) > 1:
        raise MortalityError(
            f"The columns {listed((shown(c.text, 30) for c in found), 90)} all look like {measure}. Keep one."
        )
    return found[0]


def with_sexes_complete(columns: list[Column], shared: str = "") -> list[Column]:
    """Beside columns by sex, one that names no sex is of both. The measure `shared` has no sex."""
    columns = [replace(c, sex=None) if c.measure == shared else c for c in columns]
    if len({column.sex for column in columns} - {None}) < 2:
        return columns
    return [c if c.sex or c.measure == shared else replace(c, sex="both") for c in columns]


def _plain_heading(column: Column, sex: str | None) -> str:
    in_thousands = heading(f"population {column.text}").unit == 1000 or "thousands" in column.words
    name = "net_migration" if "migration" in column.measure else "population"
    return f"{name} {sex or ''}{' (thousands)' * in_thousands}"


def _with_only(grid: Grid, top: int, first: int, columns: Sequence[tuple[int, str]]) -> Grid:
    """These columns under one row of headings. Rows keep their numbers, for messages."""
    cells = grid.cells[:, [index for index, _ in columns]]
    cells[:first] = None
    cells[:top, 0] = [" ".join(filter(None, map(text_of, row))) or None for row in grid.cells[:top].tolist()]
    cells[first - 1] = [text for _, text in columns]
    return replace(grid, cells=cells)


def _side_by_side(tables: Mapping[str, Table]) -> Table:
    longest = max(tables.values(), key=len)
    parts: dict[str, Any] = {"columns": {"age": longest.age, "n": longest.n}}
    for measure, table in tables.items():
        if len(table) != len(longest) or not np.array_equal(table.age, longest.age):
            raise MortalityError(f"{measure} is blank for some ages or groups. Fill it in, or remove them.")
        for part in ("columns", "faults", "unstated"):
            read = [values for name, values in getattr(table, part).items() if name in table.measures]
            parts.setdefault(part, {}).update({measure: read[0]} if read else {})
    return replace(longest, **parts).noted(*(note for table in tables.values() for note in table.notes))
