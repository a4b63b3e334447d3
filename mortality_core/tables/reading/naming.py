"""From headings and figures to measures in plain units."""

from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, listed
from mortality_core.tables.cells import NumberStyle, is_blank, parse_numbers, text_of
from mortality_core.tables.headings import HEADCOUNTS, MEASURES, UNNAMED, Heading, heading
from mortality_core.tables.reading.columns import Column, Request
from mortality_core.tables.reading.durations import select_columns
from mortality_core.tables.reading.identities import settle
from mortality_core.tables.reading.rows import Rows
from mortality_core.tables.reading.sexes import coded_pairs
from mortality_core.tables.reading.units import has_known_unit, undo_units
from mortality_core.tables.shapes import Shape, shape_of
from mortality_core.tables.table import naming_advice

_COUNTS = (*HEADCOUNTS, "lx", "dx", "Lx", "Tx", "Dx", "Ex", "Nx", UNNAMED, "")
_MOST_SHAPES = 12
_ACCOMPANYING = {"", "ex", "Lx", "Tx", "ax", "exposure", "population"}
_SHAPED = {
    "rates": ("mx", "qx", "mux", "deaths", "asfr", "improvement"),
    "lx": ("lx", "population", "exposure"),
    "ex": ("ex",),
}


class UnnamedValuesError(MortalityError):
    """No column of a block could be named. Other blocks may still be read."""


def name_columns(rows: Rows, title: Heading, context: list[str], request: Request) -> list[str]:
    """Give each column of values its measure and its numbers, and return notes on what was decided."""
    columns = [column for column in rows.columns if column.meaning.role in ("measure", "unknown")]
    _mark_sexes(columns, is_in_rows="sex" in rows.keys)
    _mark_durations(columns, context)
    style = NumberStyle(request.decimal, [column.cells for column in columns], request.separator)
    places = rows.sample
    sample = _sample(columns, places, style)
    age = rows.ages["age"][places] if rows.ages else np.full(len(places), np.nan)
    notes = []
    panels: dict[object, dict[Column, Floats]] = {}
    for column, values in sample.items() if len(places) else ():
        panels.setdefault(
            (column.meaning.sex, column.meaning.year, column.duration and column.duration.label), {}
        )[column] = values
    for panel in panels.values():
        notes += settle(panel, age, may_rescale=request.scale is None)
    notes = notes[:2] + _name_by_shape(sample, age, title, request)
    for column in (column for column in sample if column.name and column.values is None):
        _parse(column, style)
    if not any(column.name for column in columns):
        raise _unnamed(list(sample), columns)
    return notes + undo_units([column for column in sample if column.name], sample, age, title, request)


def _mark_sexes(columns: list[Column], is_in_rows: bool) -> None:
    """Letters and "Total" in headings name sexes only as a set."""
    if is_in_rows:
        for column in (column for column in columns if column.meaning.sex == "both"):
            column.meaning = replace(column.meaning, sex=None)
        return
    codes = {column: column.meaning.code.upper() for column in columns if column.meaning.code}
    if "Y" in codes.values():
        # Actuaries write a man's age x and a woman's y.
        paired = {column.name for column, code in codes.items() if code == "Y"}
        codes |= {c: "X" for c in columns if c.name in paired and not (c.meaning.code or c.meaning.sex)}
    is_lone = {column: len(text_of(column.stack[-1])) == 1 for column in codes}
    is_plain = set(codes.values()) - {"T"} == {"M", "F"}
    if is_plain or (coded_pairs(codes.values()) and not all(column.text in "lp" for column in codes)):
        for column, code in codes.items():
            sex = "both" if code == "T" else {"M": "male", "F": "female"}[code] if is_plain else code
            if is_lone[column] and (not column.name or column.name == heading(column.stack[-1]).name):
                above = [heading(cell).name for cell in column.stack[:-1] if heading(cell).role == "measure"]
                column.meaning = replace(
                    column.meaning, role="measure", name=[UNNAMED, *above][-1], rest="", is_symbol=False
                )
            column.meaning = replace(column.meaning, sex=sex)
        return
    by_letter = [column for column, code in codes.items() if column.meaning.sex and code in "MFW"]
    if len({column.meaning.sex for column in columns} - {None}) == 1 and any(
        c.name and not c.meaning.sex for c in columns
    ):
        # A letter in one heading among others may mean anything.
        for column in by_letter:
            column.meaning = replace(column.meaning, sex=None)
    if any(column.meaning.sex for column in columns):
        for column in (column for column, code in codes.items() if code == "T" and not column.meaning.sex):
            column.meaning = replace(column.meaning, sex="both")


def _mark_durations(columns: list[Column], context: list[str]) -> None:
    if len(columns) < 2 or all(column.text in MEASURES for column in columns):
        return
    texts = {place: [text_of(cell) for cell in column.stack] for place, column in enumerate(columns)}
    for place, duration in select_columns(texts, context).items():
        column = columns[place]
        column.duration = duration
        if not column.is_stated:
            named = column.name if column.name != UNNAMED else ""
            column.meaning = replace(
                column.meaning, role="measure", name=duration.measure or named or UNNAMED, rest=""
            )


def _parse(column: Column, style: NumberStyle) -> Floats:
    name = f"The column {column.shown}"
    column.values, column.faults = parse_numbers(column.cells, name, style, counts=column.name in _COUNTS)
    return column.values


def _sample(columns: list[Column], places: np.ndarray, style: NumberStyle) -> dict[Column, Floats]:
    """The figures of one group. A column that is not known is parsed no further until it is needed."""
    sample = {}
    for column in columns:
        if column.name:
            sample[column] = _parse(column, style)[places]
        elif column.meaning.name != "index" and column.holds_figures():
            sample[column] = _parse(
                replace(column, cells=column.cells[places]), replace(style, may_guess=True)
            )
    return sample


def _name_by_shape(sample: dict[Column, Floats], age: Floats, title: Heading, request: Request) -> list[str]:
    """Where nothing names the mortality, the title does, or else the shape of the columns picks them out."""
    names = {column.name for column in sample}
    if names - _ACCOMPANYING - {UNNAMED}:
        return []
    unknown = [column for column in sample if not column.name and column.meaning.name != "derived"]
    unnamed = [column for column in sample if column.name == UNNAMED]
    shapes = {column: shape_of(age, sample[column]) for column in (*unknown, *unnamed[:_MOST_SHAPES])}
    stated = request.measure or title.name
    if not unnamed:
        usable = [c for c in unknown if shapes[c] != "rates" or has_known_unit(c, sample[c], title, request)]
        best = next((shape for shape in _SHAPED if any(shapes[column] == shape for column in usable)), None)
        unnamed = [column for column in usable if best and shapes[column] == best]
        if names <= {""} and stated != UNNAMED and not (unnamed and stated in ("qx", "lx", "ex")):
            unnamed = unknown or list(sample)
        elif names - {""} and best == "ex":
            unnamed = []
        for column in unnamed:
            column.rename(UNNAMED)
    seen = {shapes.get(column) for column in unnamed} - {None}
    if "rates" in seen:
        for column in (column for column, shape in shapes.items() if shape == "ex"):
            column.rename("ex")
            seen -= {"ex"}
    is_denied = not request.measure and len(seen) == 1 and _denies(seen.pop(), stated, sample, unnamed)
    if stated == UNNAMED or is_denied or names - {"", UNNAMED} or not unnamed:
        return []
    for column in (column for column in unnamed if column.name == UNNAMED):
        column.rename({"Mx": "mx", "Ex": "exposure", "Dx": "deaths"}.get(stated, stated))
    return [f"The values were read as {unnamed[0].name}."]


def _denies(shape: Shape | None, name: str, sample: dict[Column, Floats], columns: list[Column]) -> bool:
    """Whether the figures cannot be what the title mentions, as rates under "Life expectancy tables"."""
    if shape == "rates" and name in HEADCOUNTS:
        return bool(np.nanmax(sample[columns[0]]) <= 1)
    return name in ("mx", "qx", "lx", "ex") and shape is not None and name not in _SHAPED[shape]


def _unnamed(with_figures: list[Column], columns: list[Column]) -> MortalityError:
    if not with_figures:
        found = listed(column.shown for column in columns if not all(map(is_blank, column.cells[:50])))
        return UnnamedValuesError(
            f"No column of values was found{' among ' * bool(found)}{found}. "
            "Add one such as qx, mx, lx, or deaths and exposure."
        )
    found = listed((column.shown for column in with_figures), 70)
    remedy = naming_advice({with_figures[0].address(columns): "qx"})
    return UnnamedValuesError(
        f"Nothing shows what the figures under {found} are. "
        f"Head them qx, mx, lx, deaths, exposure or population, or say so, as in {remedy}."
    )
