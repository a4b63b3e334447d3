"""Age labels in any common spelling, including those a spreadsheet has turned into dates."""

import re
import unicodedata
from datetime import date, timedelta
from functools import lru_cache
from html import unescape
from math import inf, nan
from typing import NamedTuple

from mortality_core.limits import MAX_AGE
from mortality_core.tables.cells import number_of, text_of
from mortality_core.tables.words import Vocabulary


class AgeLabel(NamedTuple):
    """`upper` is NaN for a bare age, infinite for an open group, else the number printed last."""

    start: float
    upper: float = nan
    upper_is_exact: bool = False
    was_date: bool = False


_SIGNS = {
    "years": " ",
    "open": "+",
    "below": "<",
    "to": "-",
    "one": "1",
    "months": "m",
    "weeks": "w",
    "days": "d",
}
_SIGNS |= {"all_ages": "all", "unstated": "?", "up_to": "≤"}
AGE_WORDS = Vocabulary(*_SIGNS)
_LETTERS = re.compile(r"[^\W\d_](?:[^\W\d_]|[ '’\u0300-\u036f\u0e31-\u0e4e])*\.?")
_PLAIN_SIGNS = dict.fromkeys(map(ord, "–—−‐‑‒~〜"), "-") | dict.fromkeys(map(ord, "*†_'\"&"), " ")
_PLAIN_SIGNS |= {ord("≥"): "+", ord(">"): "+", ord("="): "", ord("∞"): "+"}
# A footnote's mark, as in "100 (1)" or "100¹"; the code in "Y1: 1 year"; leading dots; and a ditto mark.
_MARKS = re.compile(
    r"(?<=\S) ?(?:\([a-z\d]\)|[¹²³⁴]\)?)$|(?<=\D) [a-z\d]\)$|^[a-z][\w-]*\d: ?|(?: ?[.…]){3,}$| (?:>>|»)$"
)
_AGE = r"(\d{1,3}(?:[.,]\d{1,12})?)"
_SINGLE = re.compile(_AGE)
_RANGE = re.compile(rf"{_AGE} ?(?:-+|\.\.| ) ?(<)? ?{_AGE}( ?<)?")
_HALF_OPEN = re.compile(rf"\[ ?{_AGE} ?[,;-] ?(\d{{1,3}}|\+) ?[)\[]")
_UP_TO = re.compile(rf"≤ ?{_AGE}|{_AGE} ?≤")
_BELOW = re.compile(rf"< ?{_AGE}|{_AGE} ?<")
_OPEN = re.compile(rf"{_AGE} ?(?:-|[-+ ]*\+)|\+ ?{_AGE}")
_INFANT = {"infant", "infants", "birth", "at birth"}
_NEWBORN = {"early neonatal": "0-6 d", "late neonatal": "7-27 d", "post neonatal": "28-364 d"}
_NEWBORN |= {"neonatal": "<28 d", "postneonatal": "28-364 d"}
_SHORT_SPAN = re.compile(r"(?:(\d{1,3}) ?-|(<)) ?(\d{1,3}) ?([dm])")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_DATE = re.compile(rf"(\d\d?)?[-. ]*({'|'.join(_MONTHS)})[a-z]*[-. ]*(\d\d?)?(?:[-, ]+\d{{4}})?")
_NUMERIC_DATE = re.compile(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})(?:[ t]00:00(?::00)?)?")
_SERIAL_ZERO = date(1899, 12, 30)


def in_signs(cell: object) -> str:
    """A label with signs for its words: "85 years and over" is "85 +", and "under one year" is "< 1".

    Of a label in two languages, as "5 years / 5 ans", the first is read.
    """

    def signs(found: re.Match[str]) -> str:
        return f" {' '.join(_SIGNS.get(concept, words) for concept, words in AGE_WORDS.terms(found[0]))} "

    text = unicodedata.normalize(
        "NFKC", _MARKS.sub("", unescape(text_of(cell)[:80]).lower().partition(" / ")[0])
    )
    return " ".join(_LETTERS.sub(signs, text.replace("<=", "≤")).translate(_PLAIN_SIGNS).lstrip(" ,").split())


def is_total(cell: object) -> bool:
    """Whether the label stands for all ages together."""
    return isinstance(cell, str) and set(re.split("[-:() ]+", in_signs(cell))) - {""} == {"all"}


def is_unstated(cell: object) -> bool:
    """Whether the label stands for those whose age is not known."""
    return isinstance(cell, str) and (
        cell.strip().upper() == "N/A" or set(re.split("[: ]+", in_signs(cell))) == {"?"}
    )


@lru_cache(maxsize=4096, typed=True)
def age_label(cell: object) -> AgeLabel | None:
    """What a cell says about age, or None if it is not an age."""
    if isinstance(cell, date):
        return _from_date(cell)
    if isinstance(cell, AgeLabel):
        return cell
    label = None
    if isinstance(cell, str):
        label = _from_written_date(text_of(cell)[:80].lower()) or _from_signs(in_signs(cell))
    if label is None and (number := number_of(cell)) is not None:
        if number.is_integer() and 5_000 < number < 75_000:
            return _from_date(_SERIAL_ZERO + timedelta(number))
        label = AgeLabel(number)
    if label is None or not 0 <= label.start <= MAX_AGE or label.upper < label.start:
        return None
    return label._replace(upper=inf) if label.upper > MAX_AGE else label


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _in_days_or_months(text: str) -> AgeLabel | None:
    found = _SHORT_SPAN.fullmatch(text)
    if found is None:
        return None
    ends = (0, int(found[3])) if found[1] is None else (int(found[1]), int(found[3]) + 1)
    # The Global Burden of Disease ends the first month at 28 days.
    start, end = (
        min(count, 365) / 365 if found[4] == "d" else 28 / 365 if count == 1 else count / 12 for count in ends
    )
    return AgeLabel(start, end, True) if start < end else None


def _from_signs(text: str) -> AgeLabel | None:
    if text in _INFANT:
        return AgeLabel(0, 1, True)
    if label := _in_days_or_months(_NEWBORN.get(text.replace(" - ", " "), text)):
        return label
    if found := _SINGLE.fullmatch(text):
        return AgeLabel(_number(found[1]))
    if found := _RANGE.fullmatch(text):
        return AgeLabel(_number(found[1]), _number(found[3]), bool(found[2] or found[4]))
    if found := _HALF_OPEN.fullmatch(text):
        return AgeLabel(_number(found[1]), inf if found[2] == "+" else _number(found[2]), True)
    if found := _BELOW.fullmatch(text):
        return AgeLabel(0, _number(found[1] or found[2]), True)
    if found := _UP_TO.fullmatch(text):
        return AgeLabel(0, _number(found[1] or found[2]))
    if found := _OPEN.fullmatch(text):
        return AgeLabel(_number(found[1] or found[2]), inf)
    return None


def _from_written_date(text: str) -> AgeLabel | None:
    if (found := _NAMED_DATE.fullmatch(text)) and (found[1] or found[3]):
        return _from_day_and_month(int(found[1] or found[3]), _MONTHS.index(found[2]) + 1)
    if found := _NUMERIC_DATE.fullmatch(text):
        first, second, third = map(int, found.groups())
        if first > 31:
            return _from_day_and_month(third, second, first)
        return _from_day_and_month(first, second, third)
    return None


def _from_date(day: date) -> AgeLabel | None:
    return _from_day_and_month(day.day, day.month, day.year)


def _from_day_and_month(day: int, month: int, year: int = 0) -> AgeLabel | None:
    """Undo "5-9" becoming 5 September or 9 May, and "10-14" becoming 1 October 2014."""
    low, high = sorted((day, month))
    if low == 1 and (high, year % 100) in ((10, 14), (10, 15), (10, 19), (5, 14)):
        low, high = high, year % 100
    plausible = high == low + 1 or (low in (1, 2, 5, 10) and high in (4, 5, 9, 10, 14, 15, 19))
    return AgeLabel(low, high, was_date=True) if plausible and 0 < low < high else None
