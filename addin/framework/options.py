"""Options: declared as the fields of a frozen dataclass, and given as text or a two-column range."""

import re
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field, fields
from math import inf
from types import UnionType
from typing import TYPE_CHECKING, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from mortality_core.errors import MortalityError, choices_in, listed, shown, suggestion
from mortality_core.limits import MAX_VALUE
from mortality_core.tables import Span
from mortality_core.tables.cells import DecimalMark, is_empty, is_error, number_of, text_of
from mortality_core.tables.grid import grid_of

_T = TypeVar("_T")
_MOST_OPTIONS = 100
_LONGEST_TEXT = 5_000
# A comma parts options only where a name and = follow, since values hold commas too.
_BETWEEN = re.compile(r"[;\n]|,(?=\s*[A-Za-z_][\w.-]{0,40}\s*=)")
_QUOTED = re.compile(r"""=\s*(["“][^"“”]*["”])""")
_SPAN = re.compile(r"(\d{1,4}(?:\.\d+)?)? ?(-|–|—|−|:|to|\.\.|\+)? ?(\d{1,4}(?:\.\d+)?)?")
_SYNONYMS = {"due": "advance", "inadvance": "advance", "immediate": "arrears", "inarrears": "arrears"}
_TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)

# The attributes of options that the running function has looked at. One that it never did has no effect.
OPTIONS_READ: ContextVar[set[str] | None] = ContextVar("options_read", default=None)


def option(
    default: _T,
    help: str,
    *,
    low: float = -MAX_VALUE,
    high: float = MAX_VALUE,
    parse: Callable[[str], Any] | None = None,
    only: Mapping[str, tuple[Any, ...]] | None = None,
) -> _T:
    """A field of an options class. Its type says how it is read: bool, int, float, str, a Literal,
    Span or tuple[float, ...], each perhaps with None; `parse` reads any other. A trailing underscore
    is not part of its name. With `only={"output": ("premium",)}` it is refused unless that other option,
    or argument, has one of those values.
    """
    about = {"help": help, "low": low, "high": high, "parse": parse, "only": only or {}}
    return field(default=default, metadata=about)


def restricted(options: type, name: str, **only: tuple[Any, ...]) -> Any:
    """An inherited option, which in this class applies only with some choices of others."""
    [inherited] = (item for item in fields(options) if item.name == name)
    return field(default=inherited.default, metadata={**inherited.metadata, "only": only})


def renames(text: str) -> tuple[tuple[str, str], ...]:
    """The pairs in "Heading as qx, Other as age"."""
    found = re.findall(r"\s*(.+?) as ([^,]+)(?:,|$)", text[:500])
    if not found:
        raise MortalityError(f"columns is {shown(text)}. Write it as in columns=Heading as qx, Other as age.")
    return tuple((old, new.strip()) for old, new in found)


@dataclass(frozen=True)
class Options:
    """What every function has."""

    on_error: Literal["text", "na"] = option(
        "text", "How a spreadsheet shows an error: as text, which SUM skips, or as #N/A."
    )

    if not TYPE_CHECKING:

        def __getattribute__(self, name):
            if (read := OPTIONS_READ.get()) is not None:
                read.add(name)
            return object.__getattribute__(self, name)


@dataclass(frozen=True)
class FileOptions(Options):
    """How a file is opened."""

    sheet: str | None = option(None, "The sheet of a workbook file.")
    range_: str | None = option(None, "The cells of a file to read, as in A5:H110.")
    encoding: str | None = option(None, "The encoding of a text file, if it is not recognised.")


@dataclass(frozen=True)
class TableOptions(FileOptions):
    """What every function that takes a table has. Any key is an option too, as in year=2011."""

    ages: Span | None = option(None, "Keep these ages, as in 30-90 or 20-.")
    years: Span | None = option(None, "Keep these years, as in 1961-2011.")
    sex: str | None = option(None, "Pick male, female or both; with no such column, state the sex.")
    from_: str | None = option(None, "The column to build from: mx, qx, deaths, lx, dx or px.")
    scale: float | None = option(None, "Divide the rates by this, as in 1000 for rates per thousand.")
    decimal: DecimalMark | None = option(None, "The decimal mark of numbers stored as text.")
    columns: tuple[tuple[str, str], ...] = option(
        (), "Say what columns are, by heading or letter, as in Kiwango as qx, A as age.", parse=renames
    )


@dataclass(frozen=True)
class Setting:
    """One option, as users know it."""

    name: str
    attribute: str
    kind: Any
    choices: tuple[Any, ...]
    default: Any
    help: str
    low: float
    high: float
    parse: Callable[[str], Any] | None
    only: Mapping[str, tuple[Any, ...]] = field(hash=False)


def settings(options: type[Options]) -> dict[str, Setting]:
    """The options of a class, by name."""
    if options not in _settings:
        _settings[options] = _declared_settings(options)
    return _settings[options]


_settings: dict[type[Options], dict[str, Setting]] = {}


def _declared_settings(options: type[Options]) -> dict[str, Setting]:
    hints, found = get_type_hints(options), {}
    for item in fields(options):
        hint = hints[item.name]
        members = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
        name = item.name.rstrip("_")
        found[name] = Setting(name, item.name, members[0], choices_in(hint), item.default, **item.metadata)
    return found


def given_options(source: Any) -> dict[str, Any]:
    """Names and values as the user wrote them, in text, a range or a dictionary."""
    if isinstance(source, Mapping):
        pairs = list(source.items())
    elif isinstance(source, str):
        pairs = _pairs_in_text(source)
    else:
        pairs = [] if source is None else _pairs_in_range(source)
    given: dict[str, Any] = {}
    for written, value in pairs:
        name = re.sub(r"[ -]", "_", text_of(written).lower().rstrip("=: "))
        if name in given:
            raise MortalityError(f"The option {shown(name)} is given twice. Keep one.")
        if is_error(value):
            raise MortalityError(
                f"The option {shown(name)} is {shown(value)}. Correct the error in that cell."
            )
        given[name] = value
    return given


def _pairs_in_text(text: str) -> list[tuple[Any, Any]]:
    if len(text) > _LONGEST_TEXT:
        raise MortalityError(
            f"The options are {len(text):,} characters long; the limit is {_LONGEST_TEXT:,}."
        )
    # A quoted value may hold a semicolon.
    text = _QUOTED.sub(lambda found: "=" + found[1][1:-1].replace(";", "\0"), text)
    pairs: list[tuple[Any, Any]] = []
    for part in filter(text_of, _BETWEEN.split(text)):
        name, equals, value = part.replace("\0", ";").partition("=")
        if not equals or not text_of(name) or not text_of(value):
            raise MortalityError(
                f'The option {shown(part)} is not name=value. Write as in "ages=30-90; sex=male".'
            )
        pairs.append((name, value.strip()))
    return pairs


def _pairs_in_range(source: Any) -> list[tuple[Any, Any]]:
    cells = grid_of(source).cells
    if cells.size > 10 * _MOST_OPTIONS:
        raise MortalityError(
            f"The range of options has {cells.size:,} cells. Select two columns: names and values."
        )
    pairs: list[tuple[Any, Any]] = []
    for row in cells.tolist():
        filled = [cell for cell in row if not is_empty(cell)]
        if len(row) == 1 or all(isinstance(cell, str) and re.search("=.", cell) for cell in filled):
            pairs += [pair for cell in filled for pair in _pairs_in_text(text_of(cell))]
        elif len(filled) > 2 or is_empty(row[0]) or not isinstance(row[0], str) or is_error(row[0]):
            raise MortalityError(
                f"The options hold {listed(map(shown, filled))}. Give two columns: names and values."
            )
        elif len(filled) == 2 and text_of(filled[1]).lower() not in ("value", "values"):
            pairs.append((filled[0], filled[1]))
    return pairs


def parsed_options(options: type[Options], given: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """An instance of the class, and what was given that is none of its options."""
    known = settings(options)
    values = {
        known[name].attribute: _parsed(known[name], cell) for name, cell in given.items() if name in known
    }
    return options(**values), {name: cell for name, cell in given.items() if name not in known}


def _parsed(setting: Setting, cell: Any) -> Any:
    name, text = setting.name, text_of(cell)
    if setting.parse:
        return setting.parse(text)
    if setting.choices:
        return choice_of(name, cell, setting.choices)
    if setting.kind is bool:
        return _TRUTH[choice_of(name, cell, tuple(_TRUTH))]
    if setting.kind in (int, float):
        return bounded_number(name, cell, setting.low, setting.high, whole=setting.kind is int)
    if setting.kind is Span:
        return span_of(name, text)
    if get_origin(setting.kind) is tuple:
        parts = filter(None, re.split(r"[, ]", text))
        return tuple(bounded_number(name, part, setting.low, setting.high) for part in parts)
    return text


def choice_of(name: str, cell: Any, choices: tuple[Any, ...]) -> Any:
    """The choice that a cell names, whatever its case and hyphens."""

    def spelling(value: Any) -> str:
        return re.sub(r"(?<=[a-z])[\s_–-]+", "", text_of(value).lower())

    wanted = spelling(cell)
    for choice in choices:
        if spelling(choice) in (wanted, _SYNONYMS.get(wanted)):
            return choice
    raise MortalityError(f"{name} is {shown(cell)}. {suggestion(text_of(cell), map(str, choices))}")


def bounded_number(name: str, cell: Any, low: float, high: float, whole: bool = False) -> Any:
    """The number in a cell, or a refusal that gives its range."""
    value = number_of(cell)
    if value is None or not low <= value <= high or (whole and not value.is_integer()):
        raise number_refusal(name, cell if value is None else value, low, high, whole)
    return int(value) if whole else value


def number_refusal(name: str, cell: Any, low: float, high: float, whole: bool = False) -> MortalityError:
    bounds = f" from {low:,.10g}" * (low > -MAX_VALUE) + f" up to {high:,.10g}" * (high < MAX_VALUE)
    return MortalityError(
        f"{name} is {shown(cell)}; it must be {'a whole' if whole else 'a'} number{bounds}."
    )


def span_of(name: str, text: str) -> Span:
    """A range such as 30-90, 20-, 85+ or 2011."""
    found = _SPAN.fullmatch(text)
    if found and (found[1] or found[3]) and (found[2] or not found[3]):
        low = float(found[1]) if found[1] else -inf
        high = float(found[3]) if found[3] else inf if found[2] else low
        if low <= high:
            return Span(low, high)
    example = "30-90 or 20-" if "age" in name else "1961-2011 or 2000-"
    raise MortalityError(f"{name} is {shown(text)}. Write a range as text, lowest first, as in {example}.")


def unknown_option(name: str, choices: list[str]) -> MortalityError:
    """The refusal for a name that is neither an option nor a key."""
    remedy = suggestion(name, choices) if choices else "This function has none."
    return MortalityError(f"There is no option or key {shown(name)}. {remedy}")
