"""From headings and figures to measures in plain units."""

from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, listed
from mortality_core.tables.cells import NumberStyle, is_blank, parse_numbers
from mortality_core.tables.headings import HEADCOUNTS, UNNAMED, Heading, sex_label, year_label
from mortality_core.tables.reading.columns import Column, Request
from mortality_core.tables.reading.identities import Sample, settle
from mortality_core.tables.reading.labels import mark_durations, mark_sexes
from mortality_core.tables.reading.rows import Rows
from mortality_core.tables.reading.units import has_known_unit, undo_units
from mortality_core.tables.shapes import Shape, shape_of
from mortality_core.tables.table import naming_advice

_COUNTS = (*HEADCOUNTS, "lx", "dx", "Lx", "Tx", "Dx", "Ex", "Nx", UNNAMED, "")
# Measures that give no mortality by themselves, so that another column must.
_ACCOMPANYING = {"ex", "Lx", "Tx", "ax", "exposure", "population"}
# Which of two conventions such a heading follows is no news.
_TWO_MEANINGS = ("deaths", "Dx", "Ex", "Nx", "Px", "Mx", "Ax")
_IN_TITLES = {"Mx": "mx", "Ex": "exposure", "Dx": "deaths"}
_MOST_SHAPES = 12


class UnnamedValuesError(MortalityError):
    """No column of a block could be named. Other blocks may still be read."""


def name_columns(rows: Rows, title: Heading, context: list[str], request: Request) -> list[str]:
    """Give each column of values its measure and its numbers, and return notes on what was decided."""
    columns = [column for column in rows.columns if column.meaning.role in ("measure", "unknown")]
    mark_sexes(columns, is_in_rows="sex" in rows.keys)
    mark_durations(columns, context)
    style = NumberStyle(request.decimal, [column.cells for column in columns], request.separator)
    places = rows.sample
    sample = _sample(columns, places, style)
    age = rows.ages["age"][places] if rows.ages else np.full(len(places), np.nan)

    notes = _by_identities(sample, age, request)
    if {column.name for column in sample} <= {"", UNNAMED, *_ACCOMPANYING}:
        notes += _by_shape_and_title(sample, age, title, request)
    named = [column for column in sample if column.name]
    if not named:
        raise _unnamed(list(sample), columns)
    for column in (column for column in named if column.values is None):
        _parse(column, style)
    return notes + undo_units(named, sample, age, title, request)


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


def _by_identities(sample: Sample, age: Floats, request: Request) -> list[str]:
    headed = {column: column.name for column in sample}
    groups: dict[object, dict[Column, Floats]] = {}
    for column, values in sample.items():
        groups.setdefault(column.group, {})[column] = values
    for group in groups.values():
        settle(group, age, may_rescale=request.scale is None)
    changed = [column for column, name in headed.items() if column.name != name]
    actuarial = dict.fromkeys(column.text for column in changed if column.meaning.name == "derived")
    renamed = [f"{c.shown} as {c.name}" for c in changed if c.name and headed[c] not in _TWO_MEANINGS]
    notes = [f"{listed(actuarial)} are actuarial values and were not used."] if actuarial else []
    return notes + ([f"By their figures, these were read so: {listed(renamed, 190)}."] if renamed else [])


def _by_shape_and_title(sample: Sample, age: Floats, title: Heading, request: Request) -> list[str]:
    """Where no heading names the mortality, shapes pick out its columns, and the title may name them."""
    is_alone = not any(column.name in _ACCOMPANYING for column in sample)
    values = [column for column in sample if column.name == UNNAMED]
    unknown = [column for column in sample if not column.name and column.meaning.name != "derived"]
    shapes = {column: shape_of(age, sample[column]) for column in (*unknown, *values[:_MOST_SHAPES])}
    stated = request.measure or _IN_TITLES.get(title.name, title.name)
    usable = [c for c in unknown if shapes[c] != "rates" or has_known_unit(c, sample[c], title, request)]
    if values and not any(sex_label(column.stack[-1]) or year_label(column.stack[-1]) for column in values):
        # A table's name may pass for a year and a sex, as "AT-2000 male" does.
        is_labelled = any(column.meaning.sex or column.meaning.year for column in values)
        values += [c for c in usable if is_labelled and shapes[c] and shapes[c] == shapes[values[0]]]
    elif not values:
        values = _best_shaped(usable, shapes, ("rates", "lx", "px", "ex") if is_alone else ("rates", "lx"))
        # Rates and counts by cause have every shape, so under such a title every column is taken.
        if is_alone and stated != UNNAMED and not (values and stated in ("qx", "lx", "ex")):
            values = unknown or list(sample)
    are_tables = any(not column.name for column in values)
    are_tables &= len({(bool(column.meaning.sex), bool(column.meaning.year)) for column in values}) > 1
    for column in values:
        column.rename(UNNAMED)
        if are_tables:
            column.revise(year=None, rest=column.text)
            column.table_name = column.text
    has_rates = any(shapes.get(column) == "rates" for column in values)
    for column, shape in shapes.items():
        if (has_rates and shape in ("ex", "px")) or (
            shape == "px" and column in values and stated == UNNAMED
        ):
            column.rename(str(shape))
    values = [column for column in values if column.name == UNNAMED]
    if not values or not is_alone or stated == UNNAMED:
        return []
    if not request.measure and _denies(shapes.get(values[0]), sample[values[0]], stated):
        return []
    for column in values:
        column.rename(stated)
    return [f"The values were read as {stated}."]


def _best_shaped(
    columns: list[Column], shapes: dict[Column, Shape | None], wanted: tuple[Shape, ...]
) -> list[Column]:
    found = ([column for column in columns if shapes[column] == shape] for shape in wanted)
    return next(filter(None, found), [])


def _denies(shape: Shape | None, values: Floats, name: str) -> bool:
    """Whether the figures cannot be what the title mentions, as rates under "Life expectancy tables"."""
    if shape == "rates":
        return name in ("lx", "ex") or (name in HEADCOUNTS and bool(np.nanmax(values) <= 1))
    return shape is not None and name in ("mx", "qx", "lx", "ex") and name != shape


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
