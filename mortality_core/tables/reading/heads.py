"""The rows above a run of figures: which are titles, and which are headings."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from mortality_core.tables.cells import is_blank, is_empty, number_of, text_of
from mortality_core.tables.headings import UNNAMED, heading, sex_label, title_meaning, year_label
from mortality_core.tables.reading.runs import is_numbering

Stack = tuple[Any, ...]
_HEADING_ROWS = 8


@dataclass(frozen=True)
class Head:
    """`stacks` has each column's headings from the top down. `section` has the lines under the headings."""

    title: tuple[str, ...] = ()
    stacks: tuple[Stack, ...] = ()
    section: tuple[str, ...] = ()

    def followed_by(self, lower: "Head") -> "Head":
        """The head of a later stretch of rows, which keeps these headings unless it has others."""
        is_new = bool(lower.stacks) and lower.stacks != self.stacks
        section = lower.title + lower.section
        if not is_new and section and all(title_meaning([line]).name != UNNAMED for line in section):
            # Sections for each measure may stand within those for each sex.
            section = (*filter(sex_label, self.section), *section)
        return Head(lower.title if is_new else self.title, lower.stacks or self.stacks, section)


def read_head(rows: list[list[Any]], columns: list[int], age: int | None, *, is_first: bool) -> Head:
    """What whole rows of the grid say of some of their columns. `age` is a place among those columns."""
    rows = [row for row in rows if _filled(row) or row is not rows[-1]]
    own = [[row[column] for column in columns] for row in rows]
    labelling = [index for index, row in enumerate(own) if _is_heading_row(row, age, is_first)]
    if not labelling:
        lines = _lines(rows, own)
        return Head(title=lines) if is_first else Head(section=lines)
    top = lowest = labelling[-1]
    for index in range(lowest - 1, -1, -1):
        row = own[index]
        if _stands_over(row, own[lowest], age, is_adjacent=all(map(_filled, own[index:lowest]))):
            top = index
        elif _filled(row) > 1 or (_filled(row) and not is_empty(row[0])):
            break
        if sum(map(bool, map(_filled, own[index:lowest]))) >= _HEADING_ROWS:
            break
    headings = [row for row in own[top : lowest + 1] if _filled(row)]
    headings = [row for row in headings if not _numbers_columns(row, age)] or headings
    stacks = tuple(zip(*_spread(headings, age), strict=True))
    return Head(_lines(rows[:top], own[:top]), stacks, _lines(rows[lowest + 1 :], own[lowest + 1 :]))


def _filled(row: list[Any]) -> int:
    return sum(not is_empty(cell) for cell in row)


def _lines(rows: list[list[Any]], own: list[list[Any]]) -> tuple[str, ...]:
    """A title that is alone in its row speaks for every block under it, but less than a block's own."""
    shared = [row for row, mine in zip(rows, own, strict=True) if not _filled(mine) and _filled(row) == 1]
    # A line such as "Sex | | Males" may end in a column that the block does not use.
    own = [
        row if _filled(row) == 2 and mine and heading(mine[0]).role in ("key", "indicator") else mine
        for row, mine in zip(rows, own, strict=True)
    ]
    texts = (" ".join(text_of(cell) for cell in row if not is_empty(cell)) for row in (*shared, *own))
    return tuple(filter(None, texts))


def _names_age(row: list[Any], age: int | None) -> bool:
    return age is not None and not is_empty(row[age]) and heading(row[age]).name == "age"


def _numbers_columns(row: list[Any], age: int | None) -> bool:
    return is_numbering(row) and not _names_age(row, age)


def _is_heading_row(row: list[Any], age: int | None, is_first: bool) -> bool:
    cells = [cell for cell in row if not is_empty(cell)]
    if _names_age(row, age) and (len(cells) > 1 or heading(cells[0]).role == "age"):
        return True
    if len(cells) == 1:
        return is_first and len(row) == 2 and age is not None and is_empty(row[age])
    if len(cells) == 2 and len(row) > 2:
        # "Males" and "2010" side by side name a section.
        first, second = map(heading, cells)
        if first.name == second.name == UNNAMED and bool(first.sex) != bool(second.sex):
            return False
    return len(cells) > 1 and (
        is_first or (age is not None and 2 * sum(not is_blank(c) for c in cells) >= len(row))
    )


def _stands_over(row: list[Any], lowest: list[Any], age: int | None, is_adjacent: bool) -> bool:
    """Whether a row above the lowest headings labels their columns, rather than being a title."""
    if not _filled(row):
        return False
    if _names_age(row, age) and (_filled(row) > 1 or heading(row[age or 0]).role == "age"):
        return True
    cells = [cell for cell in row if not is_blank(cell)]
    if len(cells) < 2 or text_of(cells[0]).endswith(":") or any((number_of(cell) or 0) % 1 for cell in cells):
        return False
    if len(cells) == len(_repeats(lowest)) or all(
        m.role == "measure" and not m.rest for m in map(heading, cells)
    ):
        return True
    corner_is_empty = is_empty(row[age or 0])
    return (corner_is_empty and is_adjacent) or ((corner_is_empty or is_adjacent) and len(cells) > 2)


def _heads_values(cell: Any) -> bool:
    return not is_blank(cell) and heading(cell).role in ("measure", "unknown")


def _repeats(lowest: list[Any]) -> list[list[int]]:
    """The runs of value columns, split wherever a heading comes round again."""
    runs: list[dict[Any, int]] = [{}]
    for column, cell in enumerate(lowest):
        if _heads_values(cell):
            if cell in runs[-1]:
                runs.append({})
            runs[-1][cell] = column
    return [list(run.values()) for run in runs]


def _spread(rows: list[list[Any]], age: int | None) -> list[list[Any]]:
    """Write the label of each merged cell over all the columns that it covers."""
    repeats = _repeats(rows[-1])
    edges: set[int] = set()
    spread = []
    for depth, row in enumerate(rows[:-1]):
        labels = {column: cell for column, cell in enumerate(row) if _heads_values(cell)}
        filled = list(row)
        if len(labels) == len(repeats) > 1 and all(
            c <= run[-1] for c, run in zip(labels, repeats, strict=True)
        ):
            # A label may be centred over its columns, so go by the repeats rather than by its place.
            filled = [None if column in labels else cell for column, cell in enumerate(row)]
            spans = pairwise([*(run[0] for run in repeats), len(row)])
            for label, (start, end) in zip(labels.values(), spans, strict=True):
                filled[start:end] = [label if column != age else row[column] for column in range(start, end)]
            edges |= {run[0] for run in repeats}
        else:
            label = None
            for column, cell in enumerate(row):
                under = [lower[column] for lower in rows[depth + 1 :] if not is_empty(lower[column])]
                if not is_empty(cell) or column in edges:
                    is_corner = column == age and not heading(cell).sex and not year_label(cell)
                    label = None if is_corner else labels.get(column)
                elif any(map(_heads_values, under)) and column != age:
                    filled[column] = label
            edges |= set(labels)
        spread.append(filled)
    return [*spread, rows[-1]]
