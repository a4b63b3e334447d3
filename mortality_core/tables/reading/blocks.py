"""Cutting a grid into blocks. A block is every stretch of rows that stands under the same headings."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import inf

import numpy as np

from mortality_core.arrays import Integers, Objects, objects
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.tables.age_labels import age_label, is_total
from mortality_core.tables.cells import is_empty, text_of
from mortality_core.tables.grid import Grid, column_letter, require_size, used_cells
from mortality_core.tables.headings import UNNAMED, heading, sex_label, title_meaning, year_in, year_label
from mortality_core.tables.reading.body import Body, rows_with_ages, rows_with_figures
from mortality_core.tables.reading.heads import Head, Stack, read_head
from mortality_core.tables.reading.panels import Panel, side_by_side
from mortality_core.tables.reading.runs import Start, find_start, is_figure, is_numbering, is_text

_MOST_REGIONS = 200


@dataclass(frozen=True)
class Block:
    """Rows of data, with each column's headings and letter. `age` is the place of the column of ages.

    `sections` gives each row the sex, year or group of the title that it stands under.
    """

    head: Head
    cells: Objects
    letters: tuple[str, ...]
    age: int | None
    across: tuple[int, ...] = ()
    sections: dict[str, Objects] = field(default_factory=dict)


@dataclass
class Search:
    """What has been found in a grid so far, and what was left out."""

    grid: Grid
    stated_ages: set[int]
    pieces: list[Block] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    regions: int = 0

    def look_in(self, top: int, columns: list[int], *, is_first: bool = False) -> bool:
        """Add the tables in some columns, from a row down. Past the first, ages need their heading."""
        cells = self.grid.cells[top:] if is_first else self.grid.cells[top:, columns]
        stated = {place for place, column in enumerate(columns) if column in self.stated_ages}
        self.regions += 1
        start = self.regions <= _MOST_REGIONS and find_start(cells, stated, by_heading_only=not is_first)
        if not start:
            return False
        panels, strays = side_by_side(cells, start, stated)
        for panel in panels:
            self._add_panel(cells, start, panel, top, columns)
        for run in strays:
            stray = [columns[place] for place in run]
            if not self.look_in(top, stray) and any(map(is_figure, cells[:2000, run].flat)):
                first, last = self._letters([stray[0], stray[-1]])
                span = f"column {first}" if first == last else f"columns {first} to {last}"
                self.notes.append(f"The figures in {span} have no ages of their own and were left out.")
        return True

    def _letters(self, columns: list[int]) -> tuple[str, ...]:
        return tuple(column_letter(self.grid.left + column) for column in columns)

    def _add_panel(self, cells: Objects, start: Start, panel: Panel, top: int, columns: list[int]) -> None:
        own = cells if len(panel.columns) == cells.shape[1] else cells[:, panel.columns]
        age = None if panel.age is None else panel.columns.index(panel.age)
        across = tuple(panel.columns.index(column) for column in start.across)
        first = start.row if age is None else _first_row(own, start.row, age)
        head = read_head(cells[:first].tolist(), panel.columns, age, is_first=True)
        if age is None:
            body = rows_with_figures(own[first:], list(across) or _value_columns(head), head)
        else:
            body = rows_with_ages(own[first:], age, self.grid.top + top + first)
        self.notes += body.notes
        in_grid = [columns[place] for place in panel.columns]
        letters = self._letters(in_grid)
        if across and (after := [s[-1] for s in head.stacks[across[-1] + 1 :] if is_text(s[-1])]):
            self.notes.append(f"Columns after the ages were left out: {listed(map(shown, after))}.")
        for number, (gap, rows) in enumerate(_stretches(body, age)):
            if len(gap) or number:
                lines = cells[first + gap]
                lines[:, panel.columns] = body.cells[gap]
                above = read_head(lines.tolist(), panel.columns, age, is_first=False)
                head = (
                    head.followed_by(above) if number else replace(head, section=head.section + above.section)
                )
            data = body.cells if len(rows) == len(body.cells) else body.cells[rows]
            if not number or any(is_figure(c) for c in np.delete(data, age or 0, axis=1).flat):
                self._require_no_surplus(data, head, top + first + rows, age)
                self.pieces.append(Block(head, data, letters, age, across))
        if body.rest is not None and not self.look_in(top + first + body.rest, in_grid):
            row = self.grid.top + top + first + body.rest
            self.notes.append(f"The figures under row {row} have no ages and were left out.")

    def _require_no_surplus(self, data: Objects, head: Head, rows: Integers, age: int | None) -> None:
        """In a text file, figures to the right of the last heading mean that a number was split in two."""
        headed = [place for place, stack in enumerate(head.stacks) if not all(map(is_empty, stack))]
        width = max(headed[-1], age or 0) + 1 if headed else data.shape[1]
        if self.grid.separator and width < data.shape[1]:
            for row in np.flatnonzero(used_cells(data[:, width])):
                if is_figure(data[row, width]):
                    raise MortalityError(
                        f"Row {self.grid.top + rows[row] + 1} has more values than headings, the last being "
                        f"{shown(data[row, width])}. Head that column, or quote numbers that hold a comma."
                    )


def find_blocks(grid: Grid, stated_ages: set[int]) -> tuple[list[Block], list[str]]:
    """The blocks of a grid, each with a column of ages if it has ages, and notes on what was left out."""
    search = Search(grid, stated_ages)
    search.look_in(0, list(range(grid.cells.shape[1])), is_first=True)
    alike: dict[object, list[Block]] = {}
    for piece in search.pieces:
        alike.setdefault(len(search.pieces) > 1 and _likeness(piece), []).append(piece)
    blocks = [_joined(pieces) for pieces in alike.values()]
    return [_with_ages_down(block) if block.across else block for block in blocks], search.notes


def _likeness(piece: Block) -> object:
    """What stretches of one block share: their headings, and their title's measure if those name none."""
    texts = tuple(tuple(filter(None, map(text_of, stack))) for stack in piece.head.stacks)
    meanings = (heading(text) for stack in texts for text in stack)
    is_named = any(meaning.role == "measure" and meaning.name != UNNAMED for meaning in meanings)
    measure = is_named or title_meaning([*piece.head.title, *piece.head.section]).name
    return texts, piece.cells.shape[1], piece.age, measure


def _value_columns(head: Head) -> list[int]:
    return [
        place for place, stack in enumerate(head.stacks) if any(heading(c).role == "measure" for c in stack)
    ]


def _first_row(cells: Objects, first_age: int, age: int) -> int:
    """Rows of figures just above the first age, such as a total, belong to the body."""
    first = first_age
    for row in range(first_age - 1, 0, -1):
        line = cells[row].tolist()
        values = [cell for place, cell in enumerate(line) if place != age and not is_empty(cell)]
        figures = [cell for cell in values if is_figure(cell) and not year_label(cell)]
        if is_total(line[age]) or (figures and heading(line[age]).role != "age" and not is_numbering(line)):
            above = np.delete(cells[max(row - 4, 0) : row], age, axis=1)
            is_under_headings = any(is_text(cell) or year_label(cell) for cell in above.flat)
            if not is_under_headings and not is_total(line[age]):
                break
            first = row if figures else first
        elif values:
            break
    return first


def _stretches(body: Body, age: int | None) -> Iterator[tuple[Integers, Integers]]:
    """The rows of text before each stretch of data, and its own rows. Ages that start again make one too."""
    rows = np.flatnonzero(body.is_data)
    if not len(rows):
        raise MortalityError("The table has headings but no rows of data. Select its rows too.")
    edges = [0]
    for after in (np.flatnonzero(np.diff(rows) > 1) + 1).tolist():
        has_text = body.is_text[rows[after - 1] : rows[after]].any()
        if has_text or (age is not None and _starts_again(*body.cells[rows[after - 1 : after + 1], age])):
            edges.append(after)
    for begin, end in pairwise([*edges, len(rows)]):
        gap = np.arange(rows[begin - 1] + 1 if begin else 0, rows[begin])
        # A row that is empty here may hold a title in the block to the left.
        yield gap[body.is_text[gap] | ~used_cells(body.cells[gap]).any(axis=1)], rows[begin:end]


def _starts_again(last: object, first: object) -> bool:
    before, after = age_label(last), age_label(first)
    return before is None or after is None or after.start <= before.start


def _joined(pieces: list[Block]) -> Block:
    """Stretches under the same headings as one block. A stretch keeps what its own title does not change."""
    first = pieces[0]
    if len(pieces) == 1 and not first.head.section:
        return first
    lines = [piece.head.section or piece.head.title for piece in pieces]
    is_continued = [False, *(_continues(before, after) for before, after in pairwise(pieces))]
    sections = {}
    for name, read in (("sex", lambda line: sex_label(line) or title_meaning([line]).sex), ("year", year_in)):
        labels: list[object] = []
        depth = inf
        for piece, own, goes_on in zip(pieces, lines, is_continued, strict=True):
            inherited = labels[-1] if labels else _nearest(piece.head.title, read)
            label = _nearest(own, read)
            if name == "year" and goes_on and label not in labels:
                # Between two pages of one table, a new year is that of a footnote.
                label = None
            elif name == "sex" and label:
                depth = len(own) if any(map(sex_label, own)) else inf
            elif name == "sex" and len(own) >= depth and not goes_on:
                # A line in the place of "Males" is not a part of it, even if its word is not known.
                inherited = None
            labels.append(label or inherited)
        is_named = len(set(labels)) > 1 or _nearest(first.head.section, read)
        # "Total" beside "Urban" and "Rural" is no sex.
        if is_named and set(labels) != {"both", None}:
            sections[name] = [label or "unstated" for label in labels]
    if len(pieces) > 1:
        sections["group"] = _group_labels(lines, is_continued)
    lengths = [len(piece.cells) for piece in pieces]
    by_row = {name: np.repeat(objects(labels), lengths) for name, labels in sections.items()}
    head = replace(first.head, title=(*first.head.title, *first.head.section))
    return replace(first, head=head, cells=np.concatenate([piece.cells for piece in pieces]), sections=by_row)


def _nearest(lines: tuple[str, ...], read: Callable[[str], object]) -> object:
    return next(filter(None, map(read, reversed(lines))), None)


def _continues(before: Block, after: Block) -> bool:
    return after.age is not None and not _starts_again(before.cells[-1, after.age], after.cells[0, after.age])


def _group_labels(lines: list[tuple[str, ...]], is_continued: list[bool]) -> list[object]:
    """A name for each stretch, in case nothing else tells it from the others."""
    shared = set(lines[0]).intersection(*lines[1:])
    labels: list[object] = []
    for number, (own, goes_on) in enumerate(zip(lines, is_continued, strict=True), 1):
        name = next((line[:60] for line in reversed(own) if line not in shared), None)
        labels.append(name if name in labels else labels[-1] if goes_on else name or f"block {number}")
    return labels


def _with_ages_down(block: Block) -> Block:
    """A row for each age of each row. Labels over the ages, such as the sexes, become a column too."""
    across, stacks = list(block.across), block.head.stacks
    height, left = len(block.cells), list(range(across[0]))
    require_size(0, 3 * height * len(across))
    over = objects([" ".join(filter(None, map(text_of, stacks[column][:-1]))) for column in across])
    labels = [objects([stacks[column][-1] for column in across]), *([over] if len(set(over)) > 1 else [])]
    cells = np.empty((height * len(across), len(left) + len(labels) + 1), object)
    cells[:, : len(left)] = np.repeat(block.cells[:, left], len(across), axis=0)
    cells[:, len(left) : -1] = np.tile(np.stack(labels, axis=1), (height, 1))
    cells[:, -1] = block.cells[:, across].ravel()
    # A corner such as "Age" or "qx" speaks of the row that it starts, and not of its column.
    corners = [stacks[column][-1] for column in left]
    kept: list[Stack] = [() if heading(cell).role in ("age", "measure") else (cell,) for cell in corners]
    said = [text_of(cell) for cell in corners if heading(cell).role == "measure"]
    title = (*block.head.title, *said, *([over[0]] if len(labels) == 1 else []))
    head = Head(title, (*kept, ("age",), *[()] * (len(labels) - 1), (UNNAMED,)))
    letters = (*block.letters[: len(left)], *[""] * (len(labels) + 1))
    sections = {name: np.repeat(labels, len(across)) for name, labels in block.sections.items()}
    return Block(head, cells, letters, len(left), sections=sections)
