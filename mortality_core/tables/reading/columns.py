"""The part that each column plays, by its headings or by what the user says of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from mortality_core.arrays import Floats, Objects
from mortality_core.errors import MortalityError, shown, suggestion
from mortality_core.tables.cells import DecimalMark, is_blank, is_empty, is_error, number_of, text_of
from mortality_core.tables.headings import (
    MEASURES,
    UNNAMED,
    Heading,
    heading,
    sex_label,
    words_of,
    year_label,
)
from mortality_core.tables.reading.blocks import Block
from mortality_core.tables.reading.durations import Duration
from mortality_core.tables.reading.heads import Stack
from mortality_core.tables.reading.runs import is_text
from mortality_core.tables.reading.sexes import are_sex_codes

_SAMPLE = 400


@dataclass(frozen=True)
class Request:
    """What the user has said about a table. `used` collects the `renames` that found their column."""

    scale: float | None = None
    decimal: DecimalMark | None = None
    separator: str | None = None
    measure: str | None = None
    renames: Mapping[str, str] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)


@dataclass(eq=False)
class Column:
    """A column while it is being read. Its `meaning` starts from its headings, and its figures settle it."""

    letter: str
    stack: Stack
    cells: Objects
    meaning: Heading
    is_stated: bool = False
    duration: Duration | None = None
    table_name: str | None = None
    values: Floats | None = None
    faults: Objects | None = None

    @property
    def name(self) -> str:
        """The measure, or nothing if the column is not known to hold one."""
        return self.meaning.name if self.meaning.role == "measure" else ""

    @cached_property
    def text(self) -> str:
        return joined_text(self.stack)

    @property
    def shown(self) -> str:
        """The column, for a message."""
        return shown(self.text) if self.text else self.letter

    def address(self, columns: "list[Column]") -> str:
        """What `columns=` calls this column: its letter, unless that is also the heading of one."""
        is_taken = any(text_of(cell).upper() == self.letter for column in columns for cell in column.stack)
        return self.text if not self.letter else f"column {self.letter}" if is_taken else self.letter

    @property
    def group(self) -> tuple[Any, ...]:
        """The sex, year and duration that the headings give."""
        return self.meaning.sex, self.meaning.year, self.duration and self.duration.label

    def revise(self, **changes: Any) -> None:
        self.meaning = replace(self.meaning, **changes)

    def rename(self, name: str, **changes: Any) -> None:
        self.revise(role="measure" if name else "unknown", name=name, **changes)

    def holds_figures(self) -> bool:
        """Whether most of the cells that hold anything hold a number."""
        cells = [cell for cell in self.cells[:_SAMPLE].tolist() if not is_blank(cell) and not is_error(cell)]
        return 2 * sum(number_of(cell) is not None for cell in cells[:40]) > len(cells[:40])


def joined_text(stack: Stack) -> str:
    return " ".join(dict.fromkeys(filter(None, map(text_of, stack))))


def described(block: Block, request: Request) -> list[Column]:
    """The columns of a block. With no headings at all, a lone column beside the ages holds the values."""
    width = block.cells.shape[1]
    stacks = block.head.stacks or [
        (UNNAMED if width == 2 else f"column {letter}",) for letter in block.letters
    ]
    columns = []
    for place, (letter, stack) in enumerate(zip(block.letters, stacks, strict=True)):
        cells = block.cells[:, place]
        meaning = Heading("age", "age") if place == block.age else meaning_of(stack, cells)
        if meaning.role == "age" and place != block.age:
            meaning = Heading("unknown", "index")
        elif meaning.role == "measure" and is_text(cells[0]) and heading(cells[0]).unit != 1:
            # A column of units, headed by its first.
            meaning = Heading("unknown")
        elif meaning.role == "unknown" and not meaning.name:
            meaning = _by_contents(cells, is_headed=any(map(text_of, stack))) or meaning
        columns.append(Column(letter, stack, cells, meaning))
    apply_renames(columns, request)
    return columns


def meaning_of(stack: Stack, cells: Objects) -> Heading:
    """The lowest heading that is understood says what a column is; those above add a sex, year or unit."""
    parts = [heading(cell) for cell in reversed(stack) if not is_blank(cell)]
    named = [part for part in parts if part.role == "measure" and part.name != UNNAMED]
    for part in parts:
        if part.name == "derived" or (
            part.role not in ("measure", "unknown") and _fits(part, cells, bool(named))
        ):
            return part
        if part.role == "measure":
            break
    if len(parts) < 2:
        return parts[0] if parts and parts[0].role in ("measure", "unknown") else Heading("unknown")
    # A heading may be broken over rows, as "Probability" over "of dying".
    whole = heading(joined_text(stack))
    symbols = [part for part in named if part.is_symbol]
    if not symbols and whole.role == "measure" and whole.name != UNNAMED and not (named and whole.rest):
        named = [whole]
    # Of several headings that name a measure, a symbol counts before words, and the lower before the upper.
    lowest = parts[0] if parts[0].role == "measure" else Heading("unknown", rest=parts[0].rest)
    # "Total" is a sex only where it stands lowest: above, it may be the first word of "Total years lived".
    sex = next((part.sex for part in parts if part.sex in ("male", "female")), parts[0].sex)
    is_total = any(part.sex == "both" or part.code == "t" for part in parts)
    return replace(
        (symbols or named or [lowest])[0],
        sex=sex,
        year=next((part.year for part in parts if part.year), None),
        unit=next((part.unit for part in (*parts, whole) if part.unit != 1), 1.0),
        code="t"
        if is_total and not sex
        else next((p.code for p in parts if p.code and p.rest.lower() in ("", p.code)), ""),
    )


def _fits(role: Heading, cells: Objects, is_under_measure: bool) -> bool:
    """Over rates, "Smoker" names a table and is no key; under ex, "years" is a unit."""
    if role.role == "note":
        return True
    numbers = [number for cell in cells[:20].tolist() if (number := number_of(cell)) is not None]
    if role.name == "year" and numbers:
        return all(1500 < number < 2400 for number in numbers) or not (
            is_under_measure or any(n % 1 for n in numbers)
        )
    if (
        role.name == "year"
        and len(cells)
        and all(is_text(c) and heading(c).name == "year" for c in cells[:20])
    ):
        # A download may repeat the word itself, beside the column that has the years.
        return False
    return role.role == "n" or not any(number % 1 for number in numbers)


def _by_contents(cells: Objects, is_headed: bool) -> Heading | None:
    """A column of sexes, of years, or of the names of measures."""
    distinct = [cell for cell in dict.fromkeys(cells[:_SAMPLE].tolist()) if not is_empty(cell)]
    if len(distinct) < 5 and len(cells) > _SAMPLE:
        distinct = [
            cell for cell in dict.fromkeys(cells[:: len(cells) // _SAMPLE].tolist()) if not is_empty(cell)
        ]
    if not distinct:
        return None
    if not is_headed and len(distinct) > 1 and all(map(year_label, distinct)):
        return Heading("key", "year")
    if number_of(distinct[0]) is not None:
        return None
    sexes = set(map(sex_label, distinct[:50]))
    if (None not in sexes and sexes != {"both"}) or are_sex_codes(distinct):
        return Heading("key", "sex")
    # With no heading, letters such as p and e are flags: provisional, estimated.
    named = (heading(cell) for cell in distinct[:50] if is_headed or len(text_of(cell)) > 1)
    names = [meaning.name for meaning in named if meaning.role == "measure"]
    names = [name for name in names if name != UNNAMED]
    return Heading("indicator") if 2 * len(names) > len(distinct[:50]) or len(set(names)) > 2 else None


def apply_renames(columns: list[Column], request: Request) -> None:
    """A column is found by its heading or, failing that, by its letter."""
    for old, new in request.renames.items():
        meaning, words = heading(new), words_of(old)
        if meaning.role == "unknown":
            raise MortalityError(
                f"columns= names {shown(new)}, which is unknown. {suggestion(new, MEASURES)}"
            )
        headed = [
            c for c in columns if words and words in (words_of(text_of(cell)) for cell in (c.text, *c.stack))
        ]
        letter = old.upper().removeprefix("COLUMN ").strip()
        for column in headed or [column for column in columns if column.letter == letter]:
            request.used.add(old)
            column.is_stated = True
            if meaning.role != "age":
                was = column.meaning
                sex, year = meaning.sex or was.sex, meaning.year or was.year
                name = was.name if meaning.name == UNNAMED and column.name else meaning.name
                unit = meaning.unit if meaning.unit != 1 else was.unit
                column.meaning = replace(meaning, name=name, sex=sex, year=year, unit=unit, code=was.code)
