"""What Excel's tab and Calc's menu both offer: files to open, and the questions to ask before a report."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from addin.framework.arguments import Cells, Tidy
from addin.framework.binding import run
from addin.framework.calling import raise_if_refusal
from addin.framework.declarations import OPTIONS, Declaration, report_named
from addin.reports import report_names
from mortality_core.saving import write_atomically

_TYPED_OPTIONS = "Names and values, as in ages=30-90; sex=male."
_REPORT_TITLES = {"lifetable": "Life table", "crosscheck": "Cross-check"}


@dataclass(frozen=True)
class Question:
    """An argument of a report that the selection does not give."""

    name: str
    help: str
    is_range: bool
    optional: bool


def reports() -> list[Declaration]:
    return [report_named(name) for name in report_names()]


def report_title(report: Declaration) -> str:
    return _REPORT_TITLES.get(report.name, report.name.capitalize())


def questions(report: Declaration) -> list[Question]:
    """The selection is the first argument, and each of the others is asked for."""
    return [
        Question(
            a.name,
            _TYPED_OPTIONS if a.kind is OPTIONS else a.kind.help,
            isinstance(a.kind, Tidy | Cells),
            a.optional,
        )
        for a in report.arguments[1:]
    ]


def gallery_file() -> Path:
    # Imported here, since every worker would otherwise wait for openpyxl.
    from addin.manual.gallery import gallery_content

    return temporary_file("gallery.xlsx", gallery_content())


def report_file(name: str, arguments: Sequence[Any]) -> Path:
    for argument in arguments:
        raise_if_refusal(argument)
    return temporary_file(f"{name}.xlsx", run(report_named(name), arguments).content())


def temporary_file(name: str, content: bytes) -> Path:
    """A file in a new folder, so that an earlier one of this name may stay open."""
    path = Path(tempfile.mkdtemp(prefix="mortality-"), name)
    write_atomically(path, content)
    return path
