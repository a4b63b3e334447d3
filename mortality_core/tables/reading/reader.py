"""The one reader: from cells or a file to a tidy table.

1. `blocks` finds the runs of ages, the headings over them, and the stretches that continue each other.
2. `assembling` makes a table of each block, and `merging` makes one table of them all.
3. `sexes` decodes the codes for the sexes, and `checks` tests the result against itself.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mortality_core.errors import MortalityError, advice, listed, require_choice, shown, suggestion
from mortality_core.tables.cells import DecimalMark, is_empty, text_of
from mortality_core.tables.files import read_grid
from mortality_core.tables.grid import Grid, column_number
from mortality_core.tables.headings import RATES, UNNAMED, heading, measure_named, words_of
from mortality_core.tables.measures import with_central_exposure
from mortality_core.tables.reading import checks
from mortality_core.tables.reading.assembling import block_table
from mortality_core.tables.reading.blocks import Block, find_blocks
from mortality_core.tables.reading.columns import Request, joined_text
from mortality_core.tables.reading.merging import in_order, merged
from mortality_core.tables.reading.naming import UnnamedValuesError
from mortality_core.tables.reading.preparing import prepared
from mortality_core.tables.reading.runs import ROWS_SEARCHED
from mortality_core.tables.reading.sexes import with_sexes_decoded
from mortality_core.tables.reading.soa_tables import soa_export_table
from mortality_core.tables.reading.xtbml import is_soa_export
from mortality_core.tables.table import Table

_BIRTH = re.compile(r"^birth$|date.of.birth|birth.?date|\bd\.?o\.?b\b", re.IGNORECASE)


def read_table(
    source: Any,
    *,
    sheet: str | None = None,
    scale: float | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    measure: str | None = None,
    range: str | None = None,
) -> Table:
    """Read a table by age, in whatever layout and language its publisher gave it.

    Parameters
    ----------
    source
        A DataFrame, a mapping of columns, a list of rows, or the `pathlib.Path` of a file.
    sheet, range
        The sheet of a workbook, and the cells to read, as in "A5:H110".
    scale
        What to divide the rates by, as in 1000 for rates per thousand.
    decimal
        "point" or "comma": the decimal mark of numbers stored as text.
    encoding
        The encoding of a text file, if it is not recognised.
    columns
        The measure in each column that is not recognised, by its heading or letter: {"C": "qx"}.
    measure
        What the values are, when neither heading nor title says so.

    Examples
    --------
    >>> import mortality_core as mc
    >>> table = mc.read_table({"Edad": [60, 61], "qx (por mil)": [8.0, 9.5]})
    >>> table["qx"].tolist()
    [0.008, 0.0095]
    """
    if scale is not None and not 1e-6 <= scale <= 1e9:
        raise MortalityError(
            f"scale is {shown(scale)}; it must lie from 1E-6 to 1E+9. For rates per thousand use 1000."
        )
    if decimal is not None:
        require_choice("decimal", decimal, DecimalMark)
    if isinstance(source, Table):
        return already_read(
            source, scale, sheet=sheet, range=range, decimal=decimal, encoding=encoding, columns=columns
        )
    grid = read_grid(source, sheet, encoding, address=range)
    if is_soa_export(grid.cells):
        return already_read(replace(soa_export_table(grid.cells), name=grid.name), scale, columns=columns)
    grid = prepared(grid)
    request = Request(
        scale, decimal, grid.separator, measure and (measure_named(measure) or None), columns or {}
    )
    table = _checked(in_order(with_sexes_decoded(_all_blocks(grid, request))))
    _require_rates_to_scale(table, scale)
    labels = (str(label) for labels in table.keys.values() for label in labels[table.starts])
    if grid.guessed_encoding and not all(map(str.isascii, labels)):
        table = table.noted(
            f"The file is not valid UTF-8 and was read as {grid.guessed_encoding}; encoding= says otherwise."
        )
    return replace(table, name=grid.name, scale_is_stated=scale is not None)


def already_read(table: Table, scale: float | None, **options: object) -> Table:
    """A bundled table, or one that Python passes on: its rates can be scaled, but it has no cells to read."""
    for name in (name for name, value in options.items() if value):
        raise MortalityError(
            f"{name}= says how to read cells, but this table has been read already. Remove it."
        )
    if scale is None:
        return table
    _require_rates_to_scale(table, scale)
    # Survivors and life expectancies would contradict the scaled rates.
    kept = {
        name: values for name, values in table.columns.items() if scale == 1 or name in ("age", "n", *RATES)
    }
    columns = {name: values / scale if name in RATES else values for name, values in kept.items()}
    scaled = replace(table, columns=columns, scale_is_stated=True, rates_divided_by=scale, source=None)
    return scaled.noted(
        *(f"{name}: divided by {scale:,.10g}." for name in kept if name in RATES and scale != 1)
    )


def _require_rates_to_scale(table: Table, scale: float | None) -> None:
    if scale not in (None, 1) and not {*RATES, UNNAMED} & set(table.measures):
        raise MortalityError(
            f"scale={scale:g} divides rates, but the table has no column of rates. Remove it."
        )


def _all_blocks(grid: Grid, request: Request) -> Table:
    blocks, notes = find_blocks(grid, _stated_ages(grid, request))
    if not blocks:
        raise _no_table(grid)
    tables: dict[str, Table] = {}
    unread: dict[str, MortalityError] = {}
    for block in blocks:
        name = _block_name(block, [*tables, *unread])
        try:
            tables[name] = block_table(block, request)
        except UnnamedValuesError as error:
            unread[name] = error
    for old in request.renames.keys() - request.used:
        texts = [text for block in blocks for stack in block.head.stacks if (text := joined_text(stack))]
        remedy = suggestion(old, texts) if texts else "Give the column's letter, as in B."
        raise MortalityError(f"columns= names {shown(old)}, which heads no column. {remedy}")
    if not tables:
        raise next(iter(unread.values()))
    if unread:
        notes.append(f"Blocks whose columns are not recognised were left out: {listed(map(shown, unread))}.")
    return merged(tables).noted(*notes)


def _block_name(block: Block, taken: list[str]) -> str:
    name = block.head.title[-1][:60] if block.head.title else ""
    return name if name and name not in taken else f"block {len(taken) + 1}"


def _stated_ages(grid: Grid, request: Request) -> set[int]:
    """The table is found by its ages, so the columns that the user says are ages are looked up first."""
    stated: set[int] = set()
    for old in (old for old, new in request.renames.items() if heading(new).role == "age"):
        cells = np.ndenumerate(grid.cells[:ROWS_SEARCHED, :2000])
        headed = {
            place[1] for place, cell in cells if isinstance(cell, str) and words_of(cell) == words_of(old)
        }
        if not headed and (letter := re.fullmatch(r"(?:column )?([a-z]{1,3})", old.strip().lower())):
            headed = {column_number(letter[1]) - grid.left} & set(range(grid.cells.shape[1]))
        stated |= headed
        request.used.update([old] * bool(headed))
    return stated


def _checked(table: Table) -> Table:
    table = with_central_exposure(table)
    if "age" not in table.columns:
        return table
    return checks.with_life_expectancy_checked(checks.with_finest_source(checks.without_stray_rows(table)))


def _no_table(grid: Grid) -> MortalityError:
    rows = [[cell for cell in row if not is_empty(cell)] for row in grid.cells[:ROWS_SEARCHED].tolist()]
    filled = [row for row in rows if row]
    give = advice(cells="Select a range", python="Give a DataFrame, a Path or rows")
    if not filled:
        return MortalityError(f"The table is empty. {give} with its headings, such as age and qx.")
    if len(filled) == 1 and len(filled[0]) == 1:
        bundled = advice(cells="MORTALITY_TABLE", python="bundled_table")
        return MortalityError(
            f"The table is the single cell {shown(filled[0][0])}. {give} with its headings; "
            f"for a bundled table use {bundled}. Text is never opened as a file."
        )
    widest = listed((shown(cell) for cell in max(filled, key=len)), 80)
    if any(_BIRTH.search(text_of(cell)) for row in filled[:10] for cell in row):
        experience = advice(cells="EXPERIENCE", python="read_records")
        return MortalityError(
            f"These look like records of lives, not a table by age. Pass them to {experience} first."
        )
    if any(heading(cell).role == "age" for row in filled for cell in row if len(row) > 1):
        return MortalityError(
            f"No rows with an age stand under the headings {widest}. "
            "Include the rows, with ages such as 60, 5-9 or 85+."
        )
    return MortalityError(
        f"No table was found near {widest}. "
        "It needs a column of ages and one such as qx, mx, lx, or deaths and exposure."
    )
