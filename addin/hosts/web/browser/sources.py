"""What the page gives as an argument, as Python takes it and as a formula writes it.

A source is typed text or a number, or else an object with a `label` and one of these:
`path`, of a dropped file; `rows`, with their `address` if they are in the open workbook;
or `name`, `arguments` and `options`, for the result of a function.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from addin.framework.binding import run
from addin.framework.declarations import Declaration
from addin.framework.options import given_options
from addin.hosts.web.browser.on_demand import declaration_of
from mortality_core.cache import cached
from mortality_core.errors import MortalityError
from mortality_core.tables.files import read_grid

Call = Mapping[str, Any]
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")
_LONGEST_LITERAL = 255
_OF_FILES = ("sheet", "encoding")
# A larger file is not read a second time just to count its rows.
_MOST_BYTES_MEASURED = 2_000_000


def outcome(call: Call, declaration: Declaration | None = None) -> Any:
    """What a function gives, or the report that is named by `declaration`."""
    return run(declaration or declaration_of(call["name"]), [*map(_value, call["arguments"]), _options(call)])


def _value(source: Any) -> Any:
    if not isinstance(source, Mapping):
        return _typed(source)
    if "path" in source:
        return Path(source["path"])
    return source["rows"] if "rows" in source else outcome(source).rows()


def _typed(source: Any) -> Any:
    """A number typed in a form is a number, as it is in a cell."""
    return float(source) if isinstance(source, str) and _PLAIN_NUMBER.fullmatch(source) else source


def _options(call: Call, without: tuple[str, ...] = ()) -> str:
    """The form's fields as one text. The field with no name holds any further options, as typed."""
    fields = dict(call["options"])
    further = given_options(fields.pop("", ""))
    pairs = [(name, str(value)) for name, value in (*fields.items(), *further.items()) if value != ""]
    return "; ".join(
        f'{name}="{value}"' if re.search("[;=]", value) else f"{name}={value}"
        for name, value in pairs
        if name.rpartition(".")[2] not in without
    )


class Formula:
    """The text of a call. `stand_ins` say what each range stands for, unless it is in the open workbook."""

    def __init__(self, call: Call, prefix: str) -> None:
        self._prefix = prefix
        self.stand_ins: dict[str, str] = {}
        self.text = f"={self._call(call)}"

    def _call(self, call: Call) -> str:
        parts = [self._argument(source, call["options"]) for source in call["arguments"]]
        # Options may stand in the place of an optional argument.
        while parts and not parts[-1]:
            parts.pop()
        options = _options(call, without=_OF_FILES)
        return f"{self._prefix}{call['name']}({', '.join([*parts, _literal(options)] if options else parts)})"

    def _argument(self, source: Any, options: Mapping[str, str]) -> str:
        if not isinstance(source, Mapping):
            return _literal(_typed(source)) if source != "" else ""
        if "name" in source:
            return self._call(source)
        if "address" in source:
            return source["address"]
        if source["label"] not in self.stand_ins:
            sheet = f"Sheet{len(self.stand_ins) + 1}!" if self.stand_ins else ""
            self.stand_ins[source["label"]] = sheet + _extent(source, options)
        return self.stand_ins[source["label"]]


def _literal(value: str | float) -> str:
    if not isinstance(value, str):
        return f"{value:.15g}"
    pieces = (value[start : start + _LONGEST_LITERAL] for start in range(0, len(value), _LONGEST_LITERAL))
    return "&".join('"{}"'.format(piece.replace('"', '""')) for piece in pieces)


def _extent(source: Mapping[str, Any], options: Mapping[str, str]) -> str:
    """The range that the cells would fill from A1, or whole columns if that is not known."""
    if "rows" in source:
        shape = len(source["rows"]), max(map(len, source["rows"]))
    else:
        shape = _shape(Path(source["path"]), options.get("sheet") or None, options.get("encoding") or None)
    return f"A1:{_letters(shape[1])}{shape[0]}" if all(shape) else "A:ZZ"


@cached
def _shape(path: Path, sheet: str | None, encoding: str | None) -> tuple[int, int]:
    try:
        is_small = path.stat().st_size <= _MOST_BYTES_MEASURED
        return read_grid(path, sheet, encoding).cells.shape if is_small else (0, 0)
    except MortalityError:
        return 0, 0


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""
