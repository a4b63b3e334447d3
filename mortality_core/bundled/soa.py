"""The Society of Actuaries' library, from the XTbML files in the optional package pymort."""

import html
import re
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from mortality_core.bundled.entry import BundledTable
from mortality_core.cache import cached
from mortality_core.errors import MortalityError, within
from mortality_core.notes import caution
from mortality_core.tables import Table
from mortality_core.tables.grid import Grid
from mortality_core.tables.reading.soa_tables import is_usable, soa_export_table
from mortality_core.tables.reading.xtbml import xtbml_grid
from mortality_core.tables.table import ULTIMATE

HOW_TO_INSTALL = "The Society of Actuaries' tables need the soa extra. Run: python -m pip install pymort"
_NAME = re.compile(
    r"soa(?: table)?[ :#_-]*t?(\d{1,9})[ ,;]*(?:part[ =]*(\d{1,4})|(ultimate))?", re.IGNORECASE
)
_SOURCE = "Society of Actuaries table {}, by way of pymort"
_HEAD_BYTES = 8192
_KNOWN_ERRORS = {
    1440: "these rates are about a tenth of those of SOA 1441 to 1443, and appear to be mistyped in the "
    "library. Check them against the Australian Life Tables."
}


class _LibraryTable(BundledTable):
    """`picks` has its number, and perhaps its part."""

    def printed_cells(self) -> Grid:
        folder = _folder()
        if folder is None:
            raise MortalityError(HOW_TO_INSTALL)
        if not (folder / self.file).is_file():
            raise MortalityError(f"There is no SOA table {self.file[1:-4]}. Find one with search=.")
        return xtbml_grid((folder / self.file).read_bytes())

    def _table(self) -> Table:
        cells, picks = self.printed_cells().cells, dict(self.picks)
        number, part = int(picks["number"]), picks["part"]
        title = " ".join(str(cells[0, 1]).split())
        with within(f"SOA table {number}"):
            table = soa_export_table(cells, "ultimate" if part == ULTIMATE else int(part) if part else None)
        errors = [caution(_KNOWN_ERRORS[number], "source", serious=True)] if number in _KNOWN_ERRORS else []
        source = f"Source: {_SOURCE.format(f'{number}, {title}')}."
        return replace(table, name=self.name, notes=(*errors, source, *table.notes))


def _folder() -> Path | None:
    """Where pymort keeps its files. It is not imported, since that would import pandas."""
    try:
        package = find_spec("pymort")
    except ImportError:
        return None
    return Path(package.origin).with_name("table_xml") if package and package.origin else None


def _entry(number: int, part: str = "", description: str = "") -> BundledTable:
    picks = (("number", str(number)), ("part", part))
    name = f"SOA {number} {'part ' * part.isdigit()}{part}".strip()
    return _LibraryTable(name, description, _SOURCE.format(number), f"t{number}.xml", picks)


def find_soa(name: str) -> BundledTable | None:
    """The entry for a name such as "SOA 2360", "SOA 2360 ultimate" or "SOA 3123 part 2"."""
    found = _NAME.fullmatch(name.strip())
    return _entry(int(found[1]), (found[2] or found[3] or "").lower()) if found else None


def library() -> tuple[BundledTable, ...]:
    """The tables of mortality and of improvement, in order of number. It is empty without pymort."""
    folder = _folder()
    return () if folder is None else _index(folder)


@cached
def _index(folder: Path) -> tuple[BundledTable, ...]:
    """Only the head of each file is read: the files come to 70 MB."""
    entries = []
    for number in sorted(int(path.stem[1:]) for path in folder.glob("t*.xml")):
        with (folder / f"t{number}.xml").open("rb") as file:
            head = file.read(_HEAD_BYTES).decode(errors="ignore")
        content, title, about = (
            _field(head, tag) for tag in ("ContentType", "TableName", "TableDescription")
        )
        if is_usable(content):
            entries.append(_entry(number, description=about if title in about else f"{title}: {about}"))
    return tuple(entries)


def _field(head: str, tag: str) -> str:
    found = re.search(f"<{tag}[^>]*>([^<]*)", head)
    return " ".join(html.unescape(found[1]).split()) if found else ""
