"""From result objects to cells that every host takes: finite numbers, booleans and short text."""

import gc
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import isfinite
from typing import Any, TypeVar

import numpy as np

from mortality_core.errors import within
from mortality_core.notes import Severity, severity_of
from mortality_core.tables import Table
from mortality_core.tables.table import BARE_NOTE, OPEN_NOTE, SELECT_NOTES, SEX_NOTES

Cell = int | float | str | bool
Rows = list[list[Cell]]
LONGEST_TEXT = 255
_COUNTED = ("age", "n", "year", "to_age", "index", "cohort", "rank")
_TableT = TypeVar("_TableT", bound=Table)


@dataclass(frozen=True)
class Result:
    """Columns of clean cells, and the notes of the whole as values. Make one with the functions below."""

    columns: dict[str, list[Cell]]
    headed: bool = True
    notes: tuple[str, ...] = ()
    sex: str | None = None
    keys: tuple[str, ...] = ()

    def rows(self) -> Rows:
        # The collector would rescan a large result again and again as its rows are made.
        collecting = gc.isenabled()
        gc.disable()
        try:
            body = list(map(list, zip(*self.columns.values(), strict=True)))
        finally:
            if collecting:
                gc.enable()
        return [[name[:LONGEST_TEXT] for name in self.columns], *body] if self.headed else body


def _cell(value: Any) -> Cell:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if isfinite(value) else ""
    if isinstance(value, int):
        return value
    text = "" if value is None else str(value)
    return text if len(text) <= LONGEST_TEXT else text[: LONGEST_TEXT - 1] + "…"


def _cells(name: str, values: Any) -> list[Cell]:
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "fiub":
        items = values.tolist() if isinstance(values, np.ndarray) else list(values)
        plain = set(map(type, items)) <= {str, int} and all(
            len(str(item)) <= LONGEST_TEXT for item in set(items)
        )
        return items if plain else list(map(_cell, items))
    missing = ~np.isfinite(values)
    if (
        name in _COUNTED
        and (known := np.where(missing, 0, values)).dtype.kind == "f"
        and not (known % 1).any()
    ):
        values = known.astype(np.int64)
    cells = values.tolist()
    for row in np.flatnonzero(missing).tolist():
        cells[row] = ""
    return cells


def table_result(
    columns: Mapping[str, Any], notes: Iterable[str] | None = (), row_notes: Sequence[str] | Any = None
) -> Result:
    """A table from arrays or lists. `notes` fill the column `note` from the top; None leaves it out."""
    cells = {name: _cells(name, values) for name, values in columns.items()}
    if notes is None:
        return Result(cells)
    notes = _in_order(notes)
    height = len(next(iter(cells.values())))
    remarks: list[list[Cell]] = [[""] * height if row_notes is None else _cells("note", row_notes)]
    for note in notes if height else ():
        for line in _lines(note):
            _place_note(remarks, line, leads=note in SEX_NOTES.values())
    more = {"more_notes" + f"_{count}" * (count > 1): column for count, column in enumerate(remarks[1:], 1)}
    return Result({**cells, **more, "note": remarks[0]}, notes=notes, sex=_sex_in(notes))


def _place_note(columns: list[list[Cell]], line: str, leads: bool) -> None:
    """A note has a cell to itself while there are any, then shares one, and then takes another column."""
    column = columns[-1]
    roomy = (row for row, cell in enumerate(column) if len(f"{cell} {line}") <= LONGEST_TEXT)
    row = column.index("") if "" in column else next(roomy, None)
    if row is None:
        columns.append([line, *[""] * (len(column) - 1)])
    else:
        column[row] = (f"{line} {column[row]}" if leads else f"{column[row]} {line}").strip()


def _in_order(notes: Iterable[str]) -> tuple[str, ...]:
    """Each note once, with the serious cautions first."""
    unique = dict.fromkeys(filter(None, notes))
    return tuple(sorted(unique, key=lambda note: severity_of(note) < Severity.SERIOUS))


def _lines(note: str) -> list[str]:
    return [str(note)] if len(note) <= LONGEST_TEXT else textwrap.wrap(note, LONGEST_TEXT)


def _sex_in(notes: Iterable[str]) -> str | None:
    return next((sex for sex, note in SEX_NOTES.items() if note in notes), None)


def sex_note(table: Table) -> tuple[str, ...]:
    """The note from which the next function reads the sex, where no key gives it."""
    return (SEX_NOTES[table.sex],) if table.sex in SEX_NOTES and "sex" not in table.keys else ()


def notes_of(table: Table) -> tuple[str, ...]:
    """A table's notes, led by those that carry its sex and its select rows to the next function."""
    rows = [SELECT_NOTES[table.select_rows]] if table.select_rows and "duration" in table.keys else []
    return (*sex_note(table), *rows, *table.notes)


def with_open_group_noted(result: Result, source: Table) -> Result:
    """Rates by age say in a note what a column n, or the lack of one, would misstate about the last age."""
    names = result.columns.keys()
    is_misstated = "n" not in names if source.open_is_stated else "n" in names and "ex" not in names
    if not is_misstated or not {"age", "note"} <= names or not {"mx", "qx", "deaths"} & names:
        return result
    last = max((age for age in result.columns["age"] if not isinstance(age, str)), default=-1)
    if not (np.isinf(source.n) & (source.age == last)).any():
        return result
    note = (OPEN_NOTE if source.open_is_stated else BARE_NOTE).format(last)
    remarks = [list(result.columns["note"])]
    _place_note(remarks, note, leads=False)
    return replace(result, columns={**result.columns, "note": remarks[0]}, notes=(*result.notes, note))


def columns_of(rows: Sequence[Mapping[str, Any]], leading: Sequence[str] = ()) -> dict[str, list[Any]]:
    """Columns from rows that all have the same names, with the `leading` ones first."""
    return {name: [row[name] for row in rows] for name in (*leading, *rows[0])}


def shown_columns(table: Table) -> list[str]:
    """The names of a table's columns, without `n` where every row is one year."""
    return [name for name in table.columns if name != "n" or (table.n != 1).any()]


def tidy_result(table: Table, names: Iterable[str] | None = None) -> Result:
    """A tidy table: its keys, the named columns or all, and its notes."""
    columns = {name: table.values(name) for name in (table.columns if names is None else names)}
    return table_result({**table.keys, **columns}, notes_of(table), table.others.get("note"))


def summary_result(
    figures: Iterable[tuple[Any, ...]],
    notes: Iterable[str] = (),
    headings: Sequence[str] = ("value", "std_error"),
) -> Result:
    """A summary from rows of a name and its values under `headings`, with a row for each note."""
    notes, names = _in_order(notes), ("name", *headings)
    rows = [*figures, *(("note", line) for note in notes for line in _lines(note))]
    columns = {name: [_cell(row[c]) if c < len(row) else "" for row in rows] for c, name in enumerate(names)}
    return Result(columns, notes=notes, sex=_sex_in(notes))


def matrix_result(values: Any) -> Result:
    """Bare numbers with no headings."""
    return Result(
        {str(c): _cells("", column) for c, column in enumerate(np.atleast_2d(values).T)}, headed=False
    )


def by_group(table: _TableT, compute: Callable[[_TableT], Result], keeping: Iterable[str] = ()) -> Result:
    """Run on each group and stack the results behind their keys. Keys in `keeping` are left to `compute`."""
    kept = tuple(keeping)
    keys = [name for name in table.keys if name not in kept]
    stacked: dict[str, list[Cell]] = {name: [] for name in keys}
    height, notes = 0, list[str]()
    for part in table.split(kept) if kept else table.groups():
        labels = {name: _cell(part.keys[name][0]) for name in keys}
        with within(", ".join(str(label)[:30] for label in labels.values())[:60]):
            result = compute(part)
        if not keys:
            return result
        notes += result.notes
        added = len(next(iter(result.columns.values())))
        for name, cells in (
            {name: [label] * added for name, label in labels.items()} | result.columns
        ).items():
            stacked.setdefault(name, [""] * height).extend(cells)
        height += added
        for cells in stacked.values():
            cells.extend([""] * (height - len(cells)))
    if "note" in stacked:
        stacked["note"] = stacked.pop("note")
    return Result(stacked, notes=_in_order(notes), sex=table.sex, keys=tuple(keys))
