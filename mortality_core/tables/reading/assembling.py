"""From one block to a table.

1. `columns` reads each heading, and `rows` finds the keys and puts the rows in order.
2. `naming` settles what each column is and its unit: by the `identities`, then by its shape and the title.
3. `stacking` turns the labels of columns into keys.
4. The ages get their widths, and select rates and rates by the age reached take their standard form.
"""

import re
from dataclasses import replace

import numpy as np

from mortality_core.notes import serious_cautions_in
from mortality_core.tables.cells import text_of
from mortality_core.tables.headings import heading, title_meaning
from mortality_core.tables.intervals import with_unstated_apart, with_widths, without_blank_rows
from mortality_core.tables.measures import with_implied_exposure
from mortality_core.tables.reading import checks
from mortality_core.tables.reading.age_reached import with_exact_ages
from mortality_core.tables.reading.blocks import Block
from mortality_core.tables.reading.columns import Column, Request, described
from mortality_core.tables.reading.durations import as_select, rows_stated
from mortality_core.tables.reading.naming import name_columns
from mortality_core.tables.reading.qualifiers import with_qualifiers_applied
from mortality_core.tables.reading.rows import arranged
from mortality_core.tables.reading.runs import is_text
from mortality_core.tables.reading.stacking import stacked
from mortality_core.tables.table import BARE_NOTE, OPEN_NOTE, SELECT_NOTES, Table, sex_noted

_FOR_SEVERAL_YEARS = re.compile(r"\s*(?:[nN]|[2-9]|10) ?_?q|.*x, ?(?:x ?\+ ?)?[nN5]")


def block_table(block: Block, request: Request) -> Table:
    """The block's measures in plain units, by its keys and ages."""
    columns = described(block, request)
    ages = None if block.age is None else columns[block.age]
    context = [ages.text if ages else "", *block.head.title]
    rows = arranged(block, columns, request)
    title = title_meaning([*block.head.title, *_units_in_rows(rows.columns)])
    notes = name_columns(rows, title, context, request)
    table = stacked(rows).noted(*notes)

    # Our own results say in their notes what a title would.
    noted = (column.cells.tolist() for column in rows.columns if column.meaning.role == "note")
    remarks = [text_of(cell) for cells in noted for cell in dict.fromkeys(cells)]
    sex = title.sex or sex_noted(remarks)
    if sex and ("sex" not in table.keys or set(table.keys["sex"][table.starts]) == {sex}):
        table = replace(table, sex=sex)
    table = table.noted(*serious_cautions_in(remarks))
    if ages is None:
        return table

    table = _with_intervals(_opened_as_noted(table, remarks), ages, rows.columns)
    if table.open_is_stated and any(BARE_NOTE.format(table.age[-1]) in text for text in remarks):
        table = replace(table, open_is_stated=False)
    if "duration" in table.keys and "deaths" not in table:
        durations = [column.duration for column in rows.columns if column.duration]
        kinds = (kind for kind, note in SELECT_NOTES.items() if any(note in text for text in remarks))
        table = as_select(table, next(kinds, rows_stated(durations, context)), bool(durations))
    if any(column.meaning.role == "metric" for column in columns) and "exposure" not in table:
        table = with_implied_exposure(table)
    return with_exact_ages(with_qualifiers_applied(table, rows.columns), context)


def _units_in_rows(columns: list[Column]) -> list[str]:
    """A download may repeat its unit, such as "per 100,000", on every row."""
    firsts = ((column.cells, column.cells[0]) for column in columns if column.meaning.role == "unknown")
    units = ((cells, first) for cells, first in firsts if is_text(first) and heading(first).unit < 0.01)
    return [first for cells, first in units if (cells == first).all()]


def _opened_as_noted(table: Table, remarks: list[str]) -> Table:
    """A result with no column n says in a note that its last age is an open group."""
    last = float(np.nanmax(table.age, initial=0))
    if not any(OPEN_NOTE.format(last) in text for text in remarks):
        return table
    return replace(table, columns={**table.columns, "n": np.where(table.age == last, np.inf, table.n)})


def _with_intervals(table: Table, ages: Column, columns: list[Column]) -> Table:
    table = without_blank_rows(with_unstated_apart(table))
    if not ages.is_stated and all(heading(cell).name != "age" for cell in ages.stack):
        if not ages.text:
            checks.require_no_row_numbers(table, ages.letter)
        table = table.noted(f"Column {ages.letter} was read as age.")
    has_widths = not np.isnan(table.n[~table.is_last]).all()
    table = with_widths(table)
    if any(_FOR_SEVERAL_YEARS.match(column.text) for column in columns):
        return replace(table, _span_is_stated=True)
    return table if has_widths else checks.with_one_year_rates_marked(table)
