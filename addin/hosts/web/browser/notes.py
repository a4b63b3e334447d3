"""A spreadsheet keeps a result's notes in its cells. The page has room to list them."""

from collections.abc import Sequence

from addin.framework.results import Cell, Result
from addin.hosts.web.browser.charts import group_names, groups_of
from mortality_core.errors import listed
from mortality_core.notes import reworded

_MOST_ROW_NOTES_LISTED = 8


def figures_and_notes(result: Result) -> tuple[dict[str, list[Cell]], list[str]]:
    """The columns without the notes, and those notes. Where many rows have a note, they keep it."""
    columns = dict(result.columns)
    if "std_error" in columns and "name" in columns:
        is_note = [name == "note" for name in columns["name"]]
        texts = [str(value) if noted else "" for value, noted in zip(columns["value"], is_note, strict=True)]
        kept = [row for row, noted in enumerate(is_note) if not noted]
        figures = {name: [cells[row] for row in kept] for name, cells in columns.items()}
        return figures, _with_groups(result, [texts])
    names = [name for name in columns if name == "note" or name.startswith("more_notes")]
    cells = [list(map(str, columns.pop(name))) for name in names]
    notes = _with_groups(result, cells)
    rest = {texts: _unlisted(texts, result.notes) for texts in set(zip(*cells, strict=True))}
    own = [rest[texts] for texts in zip(*cells, strict=True)]
    rows = [row for row, text in enumerate(own) if text]
    if len(rows) > _MOST_ROW_NOTES_LISTED or (rows and "age" not in columns):
        return {**columns, "note": list(own)}, notes
    return columns, [*notes, *(f"{_place(columns, row)}: {own[row]}" for row in rows)]


def _with_groups(result: Result, cells: Sequence[Sequence[str]]) -> list[str]:
    """A note that is not true of every group says of which it is."""
    if not result.keys:
        return list(result.notes)
    groups = groups_of(result.columns, result.keys)
    said = {
        name: " ".join(filter(None, (column[row] for column in cells for row in rows)))
        for name, rows in zip(group_names(groups), groups.values(), strict=True)
    }
    notes = []
    for note in dict.fromkeys(result.notes):
        # Only its start is sure to stand in one cell.
        names = [name for name, text in said.items() if note[:200] in text]
        notes.append(reworded(note, f"For {listed(names)}: {note}") if 0 < len(names) < len(said) else note)
    return notes


def _unlisted(texts: Sequence[str], notes: Sequence[str]) -> str:
    """What is a row's own in its cells. Several notes may share a cell, and a long one takes several."""
    rest = list(texts)
    for note in notes if any(texts) else ():
        rest = ["" if text in note else text.replace(note, "").strip() for text in rest]
    return " ".join(filter(None, rest))


def _place(columns: dict[str, list[Cell]], row: int) -> str:
    keys = [name for name in list(columns)[: list(columns).index("age")] if len(set(columns[name])) > 1]
    return ", ".join([f"At age {columns['age'][row]}", *(str(columns[name][row]) for name in keys)])
