"""The part that each column plays, from its headings and, failing those, its contents."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from mortality_core.arrays import Objects
from mortality_core.errors import MortalityError, listed, shown, suggestion
from mortality_core.tables.age_labels import is_total
from mortality_core.tables.cells import is_blank, is_empty, is_error, number_of, text_of
from mortality_core.tables.finder import Layout
from mortality_core.tables.headings import (
    MEASURES,
    UNNAMED,
    Heading,
    heading,
    sex_label,
    words_of,
    year_label,
)
from mortality_core.tables.reading.durations import Duration, select_columns

_SAMPLE = 400


@dataclass(frozen=True)
class Column:
    """`age` is the heading of a column that holds one age; `block` an unrecognised label above it."""

    index: int
    text: str
    meaning: Heading
    age: Any = None
    block: str | None = None
    duration: Duration | None = None


def describe_columns(layout: Layout, body: Objects, renames: Mapping[str, str]) -> list[Column]:
    """Every column that has a heading or a purpose."""
    stacks = list(zip(*layout.headings, strict=True))
    texts = [
        " ".join(dict.fromkeys(text_of(cell) for cell in stack if not is_empty(cell))) for stack in stacks
    ]
    stacks = _renamed(stacks, texts, renames)
    columns = []
    select = {} if layout.ages_across else select_columns(dict(enumerate(texts)))
    for index, (stack, text) in enumerate(zip(stacks, texts, strict=True)):
        if index in layout.ages_across:
            columns.append(Column(index, text, Heading("measure", UNNAMED), age=stack[-1]))
        elif index in select:
            meaning = Heading("measure", select[index].measure or "qx")
            columns.append(Column(index, text, meaning, duration=select[index]))
        elif not (layout.ages_across and is_total(stack[-1])):
            column = _from_headings(index, text, stack)
            if layout.ages_across and column.meaning.role in ("age", "measure"):
                column = replace(column, meaning=Heading("unknown"))
            if column.meaning.role == "unknown":
                column = replace(
                    column, meaning=_from_contents(body[:_SAMPLE, index], bool(layout.ages_across))
                )
            if text or column.meaning.role != "unknown":
                columns.append(column)
    return columns if any(c.meaning.role == "measure" for c in columns) else _unknown_as_values(columns, body)


def _renamed(
    stacks: list[tuple[Any, ...]], texts: list[str], renames: Mapping[str, str]
) -> list[tuple[Any, ...]]:
    for old, new in renames.items():
        if heading(new).role == "unknown":
            raise MortalityError(
                f"columns= names {shown(new)}, which is unknown. {suggestion(new, MEASURES)}"
            )
        matches = [
            index
            for index, (stack, text) in enumerate(zip(stacks, texts, strict=True))
            if words_of(old) in (words_of(text), words_of(text_of(stack[-1])))
        ]
        if not matches and heading(new).role != "age":
            raise MortalityError(
                f"columns= names {shown(old)}, which heads no column. {suggestion(old, texts)}"
            )
        if heading(new).role == "measure":
            # The user's choice displaces a column that would otherwise have that name.
            stacks = [(*s[:-1], "?") if heading(s[-1]) == heading(new) else s for s in stacks]
        for index in matches:
            stacks[index] = (*stacks[index][:-1], new)
    return stacks


def _from_headings(index: int, text: str, stack: tuple[Any, ...]) -> Column:
    cells = [cell for cell in reversed(stack) if not is_blank(cell)]
    parts = [heading(cell) for cell in cells]
    for part in sorted(parts, key=lambda part: part.role != "age"):
        if part.role not in ("measure", "unknown"):
            return Column(index, text, part)
    measures = [part for part in parts if part.role == "measure"]
    if len(parts) > 1 and all(part.name == UNNAMED for part in measures):
        # A heading broken over two rows, as "Probability" over "of dying".
        whole = heading(text)
        if whole.role != "unknown":
            return Column(index, text, whole)
    if not measures:
        return Column(index, text, Heading("unknown"))
    named = next((part for part in measures if part.name != UNNAMED), measures[0])
    meaning = replace(
        named,
        sex=next((part.sex for part in measures if part.sex), None),
        year=next((part.year for part in measures if part.year), None),
        unit=next((part.unit for part in measures if part.unit != 1), heading(text).unit),
    )
    unknown = [text_of(cell) for cell, part in zip(cells, parts, strict=True) if part.role == "unknown"]
    return Column(index, text, meaning, block=unknown[-1] if unknown else None)


def _from_contents(sample: Objects, ages_across: bool) -> Heading:
    distinct = [cell for cell in dict.fromkeys(sample.tolist()) if not is_empty(cell)][:50]
    if not distinct:
        return Heading("unknown")
    if all(sex_label(cell) for cell in distinct) and any(sex_label(cell) != "both" for cell in distinct):
        return Heading("key", "sex")
    if ages_across and all(year_label(cell) for cell in distinct) and len(distinct) > 1:
        return Heading("key", "year")
    named = [heading(cell).role == "measure" and heading(cell).name != UNNAMED for cell in distinct]
    return Heading("indicator") if 2 * sum(named) > len(distinct) else Heading("unknown")


def _unknown_as_values(columns: list[Column], body: Objects) -> list[Column]:
    """With no measure recognised, columns of numbers are values whose meaning the caller must give."""

    def is_numeric(column: Column) -> bool:
        cells = [cell for cell in body[:_SAMPLE, column.index] if not is_blank(cell) and not is_error(cell)]
        return 2 * sum(number_of(cell) is not None for cell in cells) > len(cells)

    numeric = [column for column in columns if column.meaning.role == "unknown" and is_numeric(column)]
    if not numeric:
        raise MortalityError(
            f"No column of values was found among {listed(shown(c.text) for c in columns)}. "
            "Add one such as qx, mx, lx, or deaths and exposure."
        )
    guessed = Heading("measure", UNNAMED, exact=False)
    return [replace(c, meaning=guessed, block=c.text) if c in numeric else c for c in columns]
