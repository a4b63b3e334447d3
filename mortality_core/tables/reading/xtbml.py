"""The Society of Actuaries' exports. XTbML becomes the cells of the CSV export, so both are read alike."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree

import numpy as np

from mortality_core.arrays import Floats, Objects
from mortality_core.errors import MortalityError, bare_name, shown
from mortality_core.tables.cells import is_empty, number_of, text_of
from mortality_core.tables.grid import Grid, rectangle

_ABOUT = {
    "TableName": "Table Name:",
    "TableIdentity": "Table Identity:",
    "ContentType": "Content Type:",
    "TableDescription": "Table Description:",
}
_AGAIN = "Export the table again from the Society of Actuaries' site."


@dataclass(frozen=True, eq=False)
class Part:
    """One block of values, NaN where there is none. `axes` names its rows, and perhaps its columns."""

    description: str
    axes: tuple[str, ...]
    rows: Floats
    columns: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class Export:
    name: str
    content: str
    description: str
    parts: tuple[Part, ...]


def is_xtbml(content: bytes) -> bool:
    return b"<XTbML" in content[:1000].replace(b"\0", b"")


def xtbml_grid(content: bytes) -> Grid:
    """The cells that the same table has in the CSV export."""
    if b"<!DOCTYPE" in content.replace(b"\0", b""):
        raise MortalityError(f"XTbML has no DOCTYPE, but this file declares one. {_AGAIN}")
    try:
        root = ElementTree.fromstring(content.lstrip())
    except ElementTree.ParseError as error:
        raise MortalityError(f"The XTbML is damaged ({error}). {_AGAIN}") from None
    rows: list[list[Any]] = [[label, root.findtext(f"{{*}}*/{{*}}{tag}")] for tag, label in _ABOUT.items()]
    for number, table in enumerate(root.iterfind("{*}Table"), 1):
        rows += [["Table #", number], *_part_rows(table)]
    return Grid(rectangle(rows))


def _part_rows(table: ElementTree.Element) -> Iterator[list[Any]]:
    yield ["Table Description:", table.findtext("{*}MetaData/{*}TableDescription")]
    yield ["Scaling Factor:", table.findtext("{*}MetaData/{*}ScalingFactor")]
    yield ["AxisName:", *(name.text for name in table.iterfind("{*}MetaData/{*}AxisDef/{*}AxisName"))]
    rows: dict[Any, dict[Any, Any]] = {}
    for axis in table.iterfind("{*}Values/{*}Axis"):
        for cell in axis.iterfind(".//{*}Y"):
            row, column = (axis.get("t"), cell.get("t")) if "t" in axis.attrib else (cell.get("t"), "1")
            if column in rows.setdefault(row, {}):
                raise MortalityError(f"The row {shown(row)} gives a value twice. Keep one.")
            rows[row][column] = cell.text
    columns = sorted({column for cells in rows.values() for column in cells}, key=lambda c: number_of(c) or 0)
    yield ["Row\\Column", *columns]
    yield from ([row, *map(cells.get, columns)] for row, cells in rows.items())


def _label(cell: Any) -> str:
    """The name of a row of the export, such as "axisname", without the words that lead some of them."""
    return bare_name(cell.rpartition(">")[2]) if isinstance(cell, str) else ""


def is_soa_export(cells: Objects) -> bool:
    """Whether the cells are a whole export, from its name down to its values."""
    if not cells.size or cells.shape[1] < 2 or _label(cells[0, 0]) != "tablename":
        return False
    return {"table", "rowcolumn"} <= set(map(_label, cells[:60, 0]))


def parsed_export(cells: Objects) -> Export:
    labels = [_label(cell) for cell in cells[:, 0]]
    starts = [row for row, label in enumerate(labels) if label == "table"]
    if not starts:
        raise MortalityError(f"The export has no values. {_AGAIN}")
    about = {label: text_of(cell) for label, cell in zip(labels[: starts[0]], cells[:, 1], strict=False)}
    parts = tuple(_part(cells[a:b], labels[a:b]) for a, b in pairwise([*starts, len(cells)]))
    name, content, description = (about.get(k, "") for k in ("tablename", "contenttype", "tabledescription"))
    return Export(name, content, description, parts)


def _part(cells: Objects, labels: list[str]) -> Part:
    def stated(label: str) -> list[str]:
        return (
            [text_of(c) for c in cells[labels.index(label), 1:] if not is_empty(c)] if label in labels else []
        )

    top = labels.index("rowcolumn") if "rowcolumn" in labels else len(cells)
    body = [row[: len(stated("rowcolumn")) + 1] for row in cells[top:].tolist() if not is_empty(row[0])]
    if len(body) < 2 or len(body[0]) < 2:
        raise MortalityError(f"Table {text_of(cells[0, 1])} of the export has no values. {_AGAIN}")
    numbers = np.array([[_number(cell, row[0]) for cell in row] for row in [[0, *body[0][1:]], *body[1:]]])
    if number_of(scaling := (stated("scalingfactor") or ["0"])[0]) != 0:
        raise MortalityError(
            f"The scaling factor is {scaling}, so the unit of the values is not certain. "
            "Copy the ages and rates under the headings age and qx, and state the unit with scale=."
        )
    rows, columns, values = numbers[1:, 0], numbers[0, 1:], numbers[1:, 1:]
    if not ((np.diff(rows) > 0).all() and (np.diff(columns) > 0).all()) or np.isnan(values).all():
        raise MortalityError(f"Table {text_of(cells[0, 1])} of the export is empty or out of order. {_AGAIN}")
    axes = tuple(name.lower() for name in stated("axisname")) or ("age",)
    return Part(" ".join(stated("tabledescription")), axes, rows, columns, values)


def _number(cell: Any, row: Any) -> float:
    value = np.nan if is_empty(cell) else number_of(cell)
    if value is None:
        raise MortalityError(f"The export has {shown(cell)} in its row {shown(row)}. Put a number there.")
    return value
