"""The one reader: from cells or a file to a tidy table."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mortality_core.arrays import Floats, Integers, Objects, objects
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.notes import serious_cautions_in
from mortality_core.tables.body import data_rows
from mortality_core.tables.cells import DecimalMark, NumberStyle, parse_numbers, text_of
from mortality_core.tables.columns import Column, describe_columns
from mortality_core.tables.files import read_grid
from mortality_core.tables.finder import find_table
from mortality_core.tables.headings import HEADCOUNTS, UNNAMED, Heading, measure_named, title_meaning
from mortality_core.tables.indicators import row_indicators
from mortality_core.tables.intervals import ages_and_widths, with_widths
from mortality_core.tables.keys import Key, cleaned_key, group_codes, keys_among_others, pivoted
from mortality_core.tables.measures import (
    unit_note,
    unit_of,
    with_canonical_names,
    with_central_exposure,
    with_implied_exposure,
)
from mortality_core.tables.preparing import prepared
from mortality_core.tables.reading.durations import as_select, rows_stated
from mortality_core.tables.reading.soa_tables import soa_export_table
from mortality_core.tables.reading.xtbml import is_soa_export
from mortality_core.tables.stacking import LongColumns, key_name, stacked
from mortality_core.tables.table import SELECT_NOTES, Table, sex_noted

_COUNTS = (*HEADCOUNTS, "lx", "dx", "Lx", "Tx", "Dx", "Ex", "Nx", UNNAMED)


def read_table(
    source: Any,
    *,
    sheet: str | None = None,
    scale: float | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    measure: str | None = None,
) -> Table:
    """Read a list of rows, a DataFrame, a mapping of columns or a `pathlib.Path`.

    `scale` divides rates given per so many. `columns` maps headings that are not recognised to
    canonical names. `measure` says what values are when neither heading nor title does.
    """
    if isinstance(source, Table):
        return source
    if scale is not None and not 1e-6 <= scale <= 1e9:
        raise MortalityError(
            f"scale is {shown(scale)}; it must lie from 1E-6 to 1E+9. For rates per thousand use 1000."
        )
    grid = read_grid(source, sheet, encoding)
    if is_soa_export(grid.cells):
        if scale not in (None, 1) or columns:
            raise MortalityError("An SOA export states its own columns and unit. Remove scale= and columns=.")
        return replace(soa_export_table(grid.cells), name=grid.name)
    grid = prepared(grid, columns or {})
    layout = find_table(grid)
    described = describe_columns(layout, grid.cells[layout.first_row :], columns or {})
    body = data_rows(grid, layout, described)
    long = stacked(body, described)
    title = title_meaning(layout.title)
    if measure and UNNAMED in long.measures:
        title = replace(title, name=measure_named(measure) or title.name)
    style = NumberStyle(
        decimal, body.cells[:300, [c.index for c in described if _is_value(c)]], grid.separator
    )
    table = _tidy(long, title, style, scale)
    notes = [*layout.notes, *body.notes]
    if grid.guessed_encoding and not all(
        str(k).isascii() for v in table.keys.values() for k in v[table.starts]
    ):
        notes.append(
            f"The file is not valid UTF-8 and was read as {grid.guessed_encoding}; encoding= says otherwise."
        )
    remarks = [text_of(cell) for cell in dict.fromkeys(long.roles.get("note", ()))]
    sex = title.sex or (sex_noted(remarks) if "sex" not in table.keys else None)
    if "duration" in table.keys and "deaths" not in table and "age" in table.columns:
        durations = [column.duration for column in described if column.duration]
        ages = [column.text for column in described if column.meaning.role == "age"]
        rows = next((rows for rows, note in SELECT_NOTES.items() if any(note in r for r in remarks)), None)
        table = as_select(table, rows or rows_stated(durations, [*ages[:1], *layout.title]), bool(durations))
        table = table.take(np.logical_or.reduce([~np.isnan(table.columns[m]) for m in table.measures]))
    table = replace(table, sex=sex, name=grid.name, scale_is_stated=scale is not None)
    return table.noted(*serious_cautions_in(remarks), *notes)


def _is_value(column: Column) -> bool:
    return column.meaning.role == "measure"


def _tidy(long: LongColumns, title: Heading, style: NumberStyle, scale: float | None) -> Table:
    table = _parsed(long, style)
    by_row = list(long.measures) == [UNNAMED] and bool({"indicator", "metric"} & set(long.roles))
    indicators = None
    headings = long.headings
    if by_row:
        indicators = row_indicators(long.roles.get("indicator"), long.roles.get("metric"), len(table))
        headings = indicators.headings
        table = table.noted(*indicators.notes)
    elif UNNAMED in headings and len(headings) == 1:
        table, headings = _named_by_title(table, headings[UNNAMED], title)
    table = _grouped(table, long, None if indicators is None else indicators.codes)
    if indicators:
        table = pivoted(table, table.others[_MEASURE].astype(np.intp), list(headings))
    table = _with_stray_rows_noted(_without_blank_groups(table))
    if "age" in table.columns:
        table = with_widths(table)
    table = with_canonical_names(_in_plain_units(table, headings, title, scale), headings)
    table = with_central_exposure(table)
    return with_implied_exposure(table) if "metric" in long.roles and "exposure" not in table else table


_MEASURE = "\0measure"


def _parsed(long: LongColumns, style: NumberStyle) -> Table:
    """Numbers for cells, still in the order of the source."""
    columns: dict[str, Floats] = {}
    faults: dict[str, Objects] = {}
    notes: tuple[str, ...] = ()
    if "age" in long.roles:
        columns["age"], columns["n"], notes = ages_and_widths(long.roles["age"], long.roles.get("n"))
    for name, cells in long.measures.items():
        text = f"The column {shown(long.headings[name].text)}"
        columns[name], bad = parse_numbers(cells, text, style, counts=name.partition("#")[0] in _COUNTS)
        if bad is not None:
            faults[name] = bad
    return Table(columns, faults=faults, others=long.others, notes=notes)


def _named_by_title(table: Table, column: Column, title: Heading) -> tuple[Table, dict[str, Column]]:
    if title.name == UNNAMED:
        if not column.meaning.exact:
            raise MortalityError(
                f"The heading {shown(column.text)} is not recognised. Head the column qx, mx, lx, deaths, "
                "exposure or population, or say what it is, as in from=qx."
            )
        return table, {UNNAMED: column}

    def renamed(columns: Mapping[str, Any]) -> dict[str, Any]:
        return {title.name if name == UNNAMED else name: values for name, values in columns.items()}

    named = replace(table, columns=renamed(table.columns), faults=renamed(table.faults))
    meaning = replace(column.meaning, name=title.name)
    note = f"The values were read as {title.name}."
    return named.noted(note), {title.name: replace(column, text=title.name, meaning=meaning)}


def _grouped(table: Table, long: LongColumns, measure_of_row: np.ndarray | None) -> Table:
    """Find the keys, and put the rows in order of group and age."""
    keys: dict[str, Key] = {}
    for name, cells in long.keys.items():
        key, notes = cleaned_key(name, cells)
        keys |= {name: key} if key else {}
        table = table.noted(*notes)
    known = [codes for codes, _ in keys.values()]
    usable = np.ones(len(table), bool)
    if measure_of_row is not None:
        known.append(measure_of_row + 1)
        usable = measure_of_row >= 0
    if "age" in table.columns:
        usable &= _with_ages(table)
    if not usable.any():
        raise MortalityError("No row has both an age and a value. Select the table with one row of headings.")
    age = _interval_codes(table)[usable] if "age" in table.columns else None
    candidates = {text: cells[usable] for text, cells in long.others.items()}
    found = keys_among_others(candidates, [codes[usable] for codes in known], age, int(usable.sum()))
    others = {text: cells for text, cells in long.others.items() if text not in found}
    if measure_of_row is not None:
        others[_MEASURE] = measure_of_row
    table = replace(table, others=others)
    if not usable.all():
        table = table.take(usable)
        keys = {name: (codes[usable], labels) for name, (codes, labels) in keys.items()}
    for text, key in found.items():
        keys.setdefault(key_name(text), key)
    group = group_codes(keys, len(table))
    return table.regrouped({name: objects(labels)[codes] for name, (codes, labels) in keys.items()}, group)


def _interval_codes(table: Table) -> Integers:
    """Rows that start at one age and differ in width, as "<1" and "<5" do, need no key to tell them apart."""
    parts = [np.unique(table.columns[name], return_inverse=True)[1] for name in ("age", "n")]
    return parts[0] * (parts[1].max() + 1) + parts[1]


def _with_ages(table: Table) -> np.ndarray:
    """Blocks side by side may differ in length, which leaves rows with neither age nor values."""
    aged = ~np.isnan(table.columns["age"])
    for name in table.measures:
        stray = ~aged & ~np.isnan(table.columns[name])
        if stray.any():
            value = shown(float(table.columns[name][stray][0]))
            raise MortalityError(f"The value {value} of {name} has no age beside it. Fill in its age.")
    return aged


def _without_blank_groups(table: Table) -> Table:
    if table.group_count == 1 or table.faults or "age" not in table.columns:
        return table
    filled = np.logical_or.reduce([~np.isnan(table.columns[name]) for name in table.measures])
    kept = np.logical_or.reduceat(filled, table.starts)
    if kept.all() or not kept.any():
        return table
    names = listed(f"({table.group_name(row)})" for row in table.starts[~kept][:20])
    return table.take(kept[table.group_of_row]).noted(f"Groups with no values were left out: {names}.")


def _with_stray_rows_noted(table: Table) -> Table:
    """A mistyped key takes its row out of its group."""
    lengths = table.ends - table.starts
    if lengths.min() > 1 or np.median(lengths[table.group_of_row]) < 5:
        return table
    places = listed(table.place(row) for row in table.starts[lengths == 1][:5])
    return table.noted(f"A row is alone in its group, so check its keys: {places}.")


def _in_plain_units(
    table: Table, headings: Mapping[str, Column], title: Heading, scale: float | None
) -> Table:
    units = {name: unit_of(column.meaning, title, scale) for name, column in headings.items()}
    changed = {name: unit for name, unit in units.items() if unit != 1}
    if scale not in (None, 1) and not any(unit == 1 / scale for unit in changed.values()):
        raise MortalityError(
            f"scale={scale:g} divides rates, but the table has no column of rates. Remove it."
        )
    columns = {
        name: table.columns[name] * unit if unit > 1 else table.columns[name] / float(f"{1 / unit:.12g}")
        for name, unit in changed.items()
    }
    notes = [unit_note(name.partition("#")[0], unit) for name, unit in changed.items()]
    divisor = 1 / min((unit for unit in changed.values() if unit < 1), default=1 / (scale or 1))
    return replace(table, columns={**table.columns, **columns}, rates_divided_by=divisor).noted(*notes)
