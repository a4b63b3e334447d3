"""What the shell has in place of cells: words and files in, CSV out."""

import csv
import io
import re
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from addin.framework.arguments import Number, Numbers, Text, Tidy, listed_numbers
from addin.framework.declarations import Declaration
from addin.framework.results import Cell, Rows
from mortality_core.bundled.lookup import is_table_name
from mortality_core.errors import MortalityError, shown
from mortality_core.limits import MAX_FILE_BYTES, require_at_most
from mortality_core.progress import watching
from mortality_core.saving import require_not_an_input
from mortality_core.tables.cells import number_of
from mortality_core.tables.text_files import text_grid

_FILE_NAME = re.compile(r"[^=]*\.(?:csv|tsv|txt|xlsx|xlsm|xls|ods|gz|zip)", re.IGNORECASE)
_QUIET_SECONDS = 2


def shell_arguments(declaration: Declaration, words: Sequence[str]) -> list[Any]:
    """Each word as its argument would arrive from a cell. Words of options at the end are joined."""
    words = list(words)
    while len(words) > 1 and all("=" in word and not _is_file(word) for word in words[-2:]):
        words[-2:] = ["; ".join(words[-2:])]
    kinds = [argument.kind for argument in declaration.arguments] + [None] * len(words)
    return [_argument(word, kind) for word, kind in zip(words, kinds, strict=False)]


def _is_file(word: str) -> bool:
    try:
        return bool(word) and Path(word).is_file()
    except (OSError, ValueError):
        return False


def _argument(word: str, kind: Any) -> Any:
    if isinstance(kind, Text | Number):
        return word
    if word == "-":
        content = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
        require_at_most(len(content), MAX_FILE_BYTES, "The size of standard input in bytes", "Send less.")
        return text_grid(content, None)
    if _is_file(word):
        return Path(word)
    if isinstance(kind, Tidy) and (number := number_of(word)) is not None:
        # Some tables, such as migration, may be one number.
        return number
    if isinstance(kind, Numbers) and not _FILE_NAME.fullmatch(word):
        return [[cell] for cell in listed_numbers(word)]
    names_table = isinstance(kind, Tidy) and word and "=" not in word and not is_table_name(word)
    if names_table or _FILE_NAME.fullmatch(word):
        raise MortalityError(
            f"There is no file or bundled table {shown(word, 90)}. Check the name and folder; "
            "mortality call MORTALITY_TABLE lists the bundled ones."
        )
    return word


def workbook_path(out: Path | None, name: str, values: Sequence[Any] = ()) -> Path:
    """Where a workbook is to go, checked before the work starts."""
    path = out or Path(f"{name}.xlsx")
    require_not_an_input(path, [value for value in values if isinstance(value, Path)])
    if path.suffix.lower() != ".xlsx":
        raise MortalityError(f"--out is {shown(str(path), 90)}. A workbook's name must end in .xlsx.")
    return path


def csv_text(rows: Rows) -> str:
    """Rows as CSV. Text that a spreadsheet would take for a formula gets a leading apostrophe."""

    def guarded(cell: Cell) -> Cell:
        if isinstance(cell, str):
            return f"'{cell}" if cell.lstrip()[:1] in ("=", "+", "-", "@") else cell
        return str(cell).upper() if isinstance(cell, bool) else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([map(guarded, row) for row in rows])
    return text.getvalue()


def csv_content(text: str) -> bytes:
    """The bytes of a CSV file. Excel takes one for UTF-8 only if it has the byte order mark."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


@contextmanager
def showing_progress() -> Iterator[None]:
    """Say on standard error how far long work has got, at most once in two seconds."""
    last = time.monotonic()

    def show(what: str, done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _QUIET_SECONDS:
            last = time.monotonic()
            print(f"{what}: {done:,} of {total:,}", file=sys.stderr, flush=True)

    with watching(show):
        yield
