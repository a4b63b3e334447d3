"""Single cells and columns of cells: blanks, errors, and numbers as people write them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isfinite
from numbers import Real
from typing import Any, Literal

import numpy as np

from mortality_core.arrays import Floats, Objects, factorize
from mortality_core.errors import MortalityError, shown
from mortality_core.limits import MAX_VALUE

DecimalMark = Literal["point", "comma"]

_NO_VALUE = {"", ".", "..", "...", "…", "-", "--", "–", "—", ":", "na", "n/a", "n.a.", "nan", "null"}
_NO_VALUE |= {"not applicable", "not available", "suppressed", "unreliable"}
_TO_BE_FOUND = re.compile(r"\?+|_+|-+|\([a-z]\)")
_FRACTION = re.compile(r"(\d{1,9}) ?/ ?([1-9]\d{0,8})")
_ERROR = re.compile(r"#(ERROR:|[A-Z_/0]+[!?]|N/A|GETTING_DATA|#+$)|Err:\d+")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
_SPACED = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_NUMBER = {
    "point": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"),
    "comma": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d+)?|,\d+)(?:[eE][+-]?\d+)?"),
}
_WITH_ONE_READING = re.compile(r"[0-9]{1,15}(?:\.(?:[0-9]{1,2}|[0-9]{4,20}))?")
_RAISED = re.compile("[²³¹⁰-₉①-⒛]")
_PER = {"%": 100, "‰": 1000}
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_LONGEST_NUMBER = 60


def text_of(cell: object) -> str:
    """A cell as trimmed text; a whole number has no decimals."""
    if type(cell) is str and cell.isascii():
        return " ".join(cell.split())
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return f"{cell:.0f}"
    return " ".join(str(cell).translate(_INVISIBLE).split())


def is_empty(cell: object) -> bool:
    """Whether the cell holds nothing at all."""
    return not text_of(cell) if isinstance(cell, str) else cell is None or cell != cell


def is_blank(cell: object) -> bool:
    """Whether the cell is empty or holds a publisher's mark for "no value"."""
    if not isinstance(cell, str):
        return is_empty(cell)
    text = text_of(cell).lower()
    return text in _NO_VALUE or _TO_BE_FOUND.fullmatch(text) is not None


def is_error(cell: object) -> bool:
    """Whether the cell is a spreadsheet's error value, or one of our refusals."""
    return isinstance(cell, str) and _ERROR.match(cell.strip()) is not None


def _readings(cell: object) -> tuple[float, float]:
    """The cell's value with a decimal point and with a decimal comma; NaN where it has none."""
    if isinstance(cell, bool | np.bool_):
        return np.nan, np.nan
    if isinstance(cell, float | int | Real):
        value = float(cell) if -1e300 < cell < 1e300 else np.nan  # type: ignore[operator]
        return value, value
    if isinstance(cell, str) and _WITH_ONE_READING.fullmatch(cell):
        return float(cell), np.nan if "." in cell else float(cell)
    if isinstance(cell, str) and cell.isalpha():
        return np.nan, np.nan
    text = unicodedata.normalize("NFKC", text_of(cell)).lstrip("'").replace("−", "-").replace("·", ".")
    # A raised digit is a footnote mark, and would otherwise become part of the number.
    if len(text) > _LONGEST_NUMBER or _RAISED.search(str(cell)):
        return np.nan, np.nan
    per = _PER.get(text[-1:], 1)
    text = _SPACED.sub("", text[:-1].rstrip() if per > 1 else text)
    point = float(text.replace(",", "")) if _NUMBER["point"].fullmatch(text) else np.nan
    comma = float(text.replace(".", "").replace(",", ".")) if _NUMBER["comma"].fullmatch(text) else np.nan
    return point / per, comma / per


def _fraction(cell: object) -> tuple[float, float] | None:
    """A value such as "1/3", with either decimal mark. Elsewhere such text may be a date or a period."""
    found = _FRACTION.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return (int(found[1]) / int(found[2]),) * 2 if found and int(found[1]) <= int(found[2]) else None


def number_of(cell: object) -> float | None:
    """The number in one cell, or None. A lone "1,234" is read as a thousand and more."""
    return next(filter(isfinite, _readings(cell)), None)


def decimal_mark(cells: Iterable[object]) -> DecimalMark | None:
    """The decimal mark that the unambiguous text among these cells agrees on."""
    marks: set[DecimalMark] = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            point, comma = np.isnan(_readings(cell))
            if point != comma:
                marks.add("comma" if point else "point")
    return marks.pop() if len(marks) == 1 else None


@dataclass(frozen=True)
class NumberStyle:
    """What is known of how a table writes numbers, for cells such as "1,234" that could go either way."""

    stated: DecimalMark | None = None
    neighbours: Sequence[Objects] = ()
    separator: str | None = None
    may_guess: bool = False


def parse_numbers(
    cells: Objects, name: str, style: NumberStyle, counts: bool = False
) -> tuple[Floats, Objects | None]:
    """A column's values, NaN where there is none, and the cells that are neither number nor blank."""
    if (plain := _plain_numbers(cells, style, counts)) is not None:
        return plain, None
    # TRUE equals 1 as a dictionary key, so it is set apart first.
    marked = cells.copy()
    for row in (row for row, cell in enumerate(cells.tolist()) if isinstance(cell, bool | np.bool_)):
        marked[row] = str(cells[row]).upper()
    codes, distinct = factorize(marked)
    readings = np.array([_fraction(cell) or _readings(cell) for cell in distinct]).reshape(-1, 2)
    point, comma = readings[:, 0], readings[:, 1]
    values: Floats = np.where(np.isnan(point), comma, point)
    doubtful = (point != comma) & ~np.isnan(point) & ~np.isnan(comma)
    if doubtful.any():
        example = distinct[int(doubtful.argmax())]
        if _resolve_mark(distinct, example, name, style, counts) == "comma":
            values = np.where(doubtful, comma, values)
    values[np.abs(values) > MAX_VALUE] = np.nan
    faulty = np.array([value != value and not is_blank(c) for value, c in zip(values, distinct, strict=True)])
    return values[codes], np.where(faulty[codes], cells, np.array(None)) if faulty.any() else None


def _plain_numbers(cells: Objects, style: NumberStyle, counts: bool) -> Floats | None:
    """The quick way, for a column that holds only numbers, or only text that Python reads as numbers."""
    kinds = set(map(type, cells.tolist()))
    if not kinds <= {float, int, str, type(None), np.float64, np.int64}:
        return None
    try:
        values = (np.where(cells == "", np.nan, cells) if str in kinds else cells).astype(float)
    except (ValueError, OverflowError):
        return None
    if (np.abs(values) > MAX_VALUE).any():
        return None
    if str in kinds:
        fractions = (values >= 1) & (values < 1000)
        could_be_thousands = counts or style.stated == "comma" or not (values < 1).any()
        suspects = cells[fractions][:200].tolist() if could_be_thousands else []
        pointed = [cell.strip() for cell in suspects if isinstance(cell, str) and "." in cell]
        doubtful = [_THOUSANDS_OR_DECIMALS.fullmatch(cell) is not None for cell in pointed]
        # One cell such as 61.25 shows that the point in 61.234 is a decimal one.
        if any(doubtful) and (all(doubtful) or style.stated == "comma"):
            return None
    return values


def _resolve_mark(
    distinct: list[Any], example: str, name: str, style: NumberStyle, counts: bool
) -> DecimalMark:
    """Settle "1,234" and "1.234" by the column, then the table, then the kind of number; else ask."""
    neighbours = (cell for column in style.neighbours[:40] for cell in column[:300].tolist())
    mark = style.stated or decimal_mark(distinct) or decimal_mark(neighbours)
    if mark:
        return mark
    written: DecimalMark = "comma" if "," in example else "point"
    whole = [number_of(cell) for cell in distinct if text_of(cell).isdecimal()]
    some_small = any(value is not None and 0 < value < 1000 for value in whole)
    some_large = any(value is not None and value >= 1000 for value in whole)
    european = style.separator in (";", "\t")
    if some_large or (not counts and (written == "point" or example.rstrip().endswith(("%", "‰")))):
        return written
    if written == "comma" and (style.separator == "," or (counts and (some_small or not european))):
        return "point"
    if written == "point" and (style.separator == "," or not (some_small or style.separator == ";")):
        return "point"
    if style.may_guess:
        return written
    raise MortalityError(
        f"{name} holds {shown(example)}, whose mark could separate thousands or decimals. "
        "Say which is the decimal mark: decimal=point or decimal=comma."
    )
