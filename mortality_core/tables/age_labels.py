"""Age labels in any common spelling, including those a spreadsheet has turned into dates."""

import re
from datetime import date, timedelta
from functools import lru_cache
from math import inf, nan
from typing import NamedTuple

from mortality_core.limits import MAX_AGE
from mortality_core.tables.cells import number_of, text_of


class AgeLabel(NamedTuple):
    """`upper` is NaN for a bare age, infinite for an open group, else the number printed last."""

    start: float
    upper: float = nan
    upper_is_exact: bool = False
    was_date: bool = False


_AGE = r"(\d{1,3}(?:[.,]\d{1,12})?)"
_FILLER = re.compile(r"(?<![a-z])(?:ages?d?|years?|yrs?|y|old|of|ans?|años?|jahre?)(?![a-z])\.?|[*†_'\"]")
_DASHES = dict.fromkeys(map(ord, "–—−‐‑‒"), "-")
_SINGLE = re.compile(rf"x?{_AGE}")
_RANGE = re.compile(rf"{_AGE} ?(?:-+|to|à|a|bis|\.\.| ) ?(<|under |unter )? ?{_AGE}")
_HALF_OPEN = re.compile(rf"\[ ?{_AGE} ?[,;-] ?(\d{{1,3}}|inf) ?[)\[]")
_BELOW = re.compile(rf"(?:<|under|less than|below|lt|moins d[e’]?|unter) ?{_AGE}")
_ONWARDS = r"(?:\+|-|plus|p|- ?inf|(?:and|or|&|et|ou|und) ?(?:over|above|older|more|up|plus|mehr|\+))"
_OPEN = re.compile(rf"{_AGE} ?{_ONWARDS}|(?:>=?|≥|ge|over|above) ?{_AGE}")
_TOTAL = re.compile(r"(?:grand )?totals?(?: all)?|all|sum|tot|[ -]*standardi[sz]ed|unknown|unk|not stated")
_INFANT = {"infant", "infants", "birth", "at birth"}
_NEWBORN = {"early neonatal": "0-6 days", "late neonatal": "7-27 days", "post neonatal": "28-364 days"}
_NEWBORN |= {"neonatal": "<28 days", "postneonatal": "28-364 days"}
_SHORT_SPAN = re.compile(r"(?:(\d{1,3}) ?(?:-|to)|(<|under)) ?(\d{1,3}) ?(day|month)s?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_DATE = re.compile(rf"(\d\d?)?[-. ]*({'|'.join(_MONTHS)})[a-z]*[-. ]*(\d\d?)?(?:[-, ]+\d{{4}})?")
_NUMERIC_DATE = re.compile(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})(?:[ t]00:00(?::00)?)?")
_SERIAL_ZERO = date(1899, 12, 30)


def _simplified(cell: object) -> str:
    return " ".join(_FILLER.sub(" ", text_of(cell)[:80].lower().translate(_DASHES)).split())


def is_total(cell: object) -> bool:
    """Whether the label stands for all ages together, or for no known age."""
    return isinstance(cell, str) and _TOTAL.fullmatch(_simplified(cell)) is not None


@lru_cache(maxsize=4096, typed=True)
def age_label(cell: object) -> AgeLabel | None:
    """What a cell says about age, or None if it is not an age."""
    if isinstance(cell, date):
        return _from_date(cell)
    label = _from_text(_simplified(cell)) if isinstance(cell, str) else None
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
        min(count, 365) / 365 if found[4] == "day" else 28 / 365 if count == 1 else count / 12
        for count in ends
    )
    return AgeLabel(start, end, True) if start < end else None


def _from_text(text: str) -> AgeLabel | None:
    if text in _INFANT:
        return AgeLabel(0, 1, True)
    if label := _in_days_or_months(_NEWBORN.get(text.replace("-", " "), text)):
        return label
    if found := _SINGLE.fullmatch(text):
        return AgeLabel(_number(found[1]))
    if found := _RANGE.fullmatch(text):
        return AgeLabel(_number(found[1]), _number(found[3]), bool(found[2]))
    if found := _HALF_OPEN.fullmatch(text):
        return AgeLabel(_number(found[1]), _number(found[2]), True)
    if found := _BELOW.fullmatch(text):
        return AgeLabel(0, _number(found[1]), True)
    if found := _OPEN.fullmatch(text):
        return AgeLabel(_number(found[1] or found[2]), inf)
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
