"""Columns of dates as people keep them, turned into day numbers. Each distinct cell is read once."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers, Objects, factorize, objects
from mortality_core.errors import MortalityError, shown
from mortality_core.tables.cells import is_blank, number_of, text_of
from mortality_core.tables.headings import words_of

DateOrder = Literal["dmy", "mdy", "ymd"]
Epoch = Literal[1900, 1904]
FIRST_YEAR, LAST_YEAR = 1500, 2199

# What a cell is. The parts of an UNORDERED one are as written; the others' are year, month and day.
_BLANK, _BAD, _STORED, _WRITTEN, _UNORDERED, _NUMBER = range(6)
_Reading = tuple[int, float, float, float]
_DAY_ZERO = {1900: date(1899, 12, 30).toordinal(), 1904: date(1904, 1, 1).toordinal()}
_UNIX_DAY = date(1970, 1, 1).toordinal()
_POSITIONS = {"dmy": [2, 1, 0], "mdy": [2, 0, 1], "ymd": [0, 1, 2]}
_ORDER_NAMES = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_MONTHS = (
    "january janvier januar enero", "february fevrier februar febrero", "march mars marz marzo",
    "april avril abril", "may mai mayo", "june juin juni junio", "july juillet juli julio",
    "august aout agosto", "september septembre septiembre", "october octobre oktober octubre",
    "november novembre noviembre", "december decembre dezember diciembre",
)  # fmt: skip
_MONTH_OF = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[ T]\d\d:\d\d[\d:.+Z-]*)?")
_TIME = re.compile(r"(?i)(?:t|[ ,:]+(?:at )?)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?[a-z]{0,4}"
                   r"(?:[+-]\d\d(?::?\d\d)?)?$")  # fmt: skip
_FILLER = re.compile(
    r"st|nd|rd|th|of|de|er|年|月|日|(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
)


@dataclass(frozen=True)
class Dates:
    """Days since 1970, NaN where a cell is blank or `unreadable`. `no_century` marks two-digit years."""

    days: Floats
    unreadable: Booleans
    no_century: Booleans


def day_numbers(year: Any, month: Any, day: Any) -> Floats:
    """Days since 1970, NaN where there is no such date."""
    real = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(real, (year - 1970) * 12 + month - 1, 0).astype("int64")
    first, following = (m.astype("M8[M]").astype("M8[D]").astype(float) for m in (months, months + 1))
    return np.where(real & (first + day <= following), first + day - 1, np.nan)


def calendar_parts(days: Floats) -> tuple[Integers, Integers, Integers]:
    """Year, month and day. A NaN gives 1 January 1970."""
    whole = np.floor(np.nan_to_num(days)).astype("int64").astype("M8[D]")
    months = whole.astype("M8[M]")
    year, month = np.divmod(months.astype("int64"), 12)
    return year + 1970, month + 1, (whole - months).astype("int64") + 1


def date_text(day: float) -> str:
    """A day number as 2020-12-31."""
    return str(np.datetime64(int(np.floor(day)), "D"))


def read_dates(
    columns: Mapping[str, Objects], order: DateOrder | None = None, epoch: Epoch = 1900
) -> tuple[dict[str, Dates], list[str]]:
    """The dates of each column, and notes. One order of day and month must serve all the columns."""
    read = {name: _Column.of(name, cells) for name, cells in columns.items()}
    notes: list[str] = []
    if any((column.kind == _UNORDERED).any() for column in read.values()):
        if order is None:
            order = _evident_order(list(read.values()))
            for column in read.values():
                column.refuse_if_half_converted(order)
        notes.append(f"Dates in text were read as {_ORDER_NAMES[order]}.")
    dates = {name: column.dates(order or "dmy", epoch, notes) for name, column in read.items()}
    return dates, list(dict.fromkeys(notes))


def _reading(cell: Any) -> _Reading:
    if isinstance(cell, str):
        found = _ISO.fullmatch(cell)
        return (_WRITTEN, int(found[1]), int(found[2]), int(found[3])) if found else _text_reading(cell)
    if isinstance(cell, np.datetime64):
        cell = cell.astype("M8[D]").item()
    if cell is None or cell != cell:
        return _BLANK, 0, 0, 0
    if isinstance(cell, date):
        return _STORED, cell.year, cell.month, cell.day
    number = cell if type(cell) is float else number_of(cell)
    return (_BAD, 0, 0, 0) if number is None or abs(number) > 1e9 else (_NUMBER, number, 0, 0)


def _text_reading(cell: str) -> _Reading:
    text = _TIME.sub("", text_of(cell[:100]).lstrip("'"))
    if is_blank(text) or text.lower() in ("nat", "none") or not text.strip("0/-. "):
        return _BLANK, 0, 0, 0
    if re.fullmatch(r"\d{8}", text) and not (FIRST_YEAR <= int(text[:4]) <= 9999 and int(text[4:6]) <= 12):
        return _UNORDERED, int(text[:2]), int(text[2:4]), int(text[4:])
    if (number := number_of(text)) is not None:
        return _reading(number)
    parts = [part for part in re.findall(r"\d+|[^\W\d]+", words_of(text)) if not _FILLER.fullmatch(part)]
    numbers = [int(part) for part in parts if part.isdecimal() and len(part) != 3 and len(part) <= 4]
    months = [_MONTH_OF[part] for part in parts if part in _MONTH_OF]
    if len(parts) != 3 or len(numbers) + len(months) != 3 or len(months) > 1:
        return _BAD, 0, 0, 0
    if months:
        day, year = numbers[::-1] if numbers[0] > 31 else numbers
        return _WRITTEN, year, months[0], day
    return _WRITTEN if numbers[0] > 99 else _UNORDERED, numbers[0], numbers[1], numbers[2]


def _with_century(year: Floats) -> Floats:
    return np.where(year < 50, year + 2000, np.where(year < 100, year + 1900, year))


@dataclass(frozen=True)
class _Column:
    """`codes` give each row's place among the distinct `cells`, which `kind` and `parts` describe."""

    name: str
    codes: Integers
    cells: Objects
    kind: Integers
    parts: Floats

    @classmethod
    def of(cls, name: str, cells: Objects) -> "_Column":
        codes, distinct = factorize(cells)
        readings = np.array(list(map(_reading, distinct)), float).reshape(-1, 4)
        return cls(name, codes, objects(distinct), readings[:, 0].astype(int), readings[:, 1:])

    def ordered(self, order: DateOrder) -> tuple[Floats, Floats, Floats]:
        parts = np.where((self.kind == _UNORDERED)[:, None], self.parts[:, _POSITIONS[order]], self.parts)
        return parts[:, 0], parts[:, 1], parts[:, 2]

    def unordered_days(self, order: DateOrder) -> Floats:
        year, month, day = (part[self.kind == _UNORDERED] for part in self.ordered(order))
        return day_numbers(_with_century(year), month, day)

    def refuse_if_half_converted(self, order: DateOrder) -> None:
        """A spreadsheet set to the other order converts days up to 12, wrongly, and leaves the rest."""
        serial = (self.kind == _NUMBER) & (self.parts[:, 0] < 1e6)
        serial_days = calendar_parts(self.parts[serial, 0] + _DAY_ZERO[1900] - _UNIX_DAY)[2]
        stored = np.append(self.parts[self.kind == _STORED, 2], serial_days)
        text = self.kind == _UNORDERED
        if (
            (stored > 1).sum() >= 6
            and stored.max() <= 12
            and self.ordered(order)[2][text].min(initial=32) in range(13, 32)
        ):
            raise MortalityError(
                f"{self.name} has real dates for days up to 12 and text, as {shown(self.cells[text][0])}, "
                f"for the rest: day and month may have been swapped. Import it as text, or add dates={order}."
            )

    def dates(self, order: DateOrder, epoch: Epoch, notes: list[str]) -> Dates:
        year, month, day = self.ordered(order)
        number = np.where(self.kind == _NUMBER, year, np.nan)
        packed = number >= FIRST_YEAR * 10_000
        year = np.where(packed, number // 10_000, year)
        month, day = np.where(packed, number // 100 % 100, month), np.where(packed, number % 100, day)
        has_parts = np.isin(self.kind, (_STORED, _WRITTEN, _UNORDERED)) | packed
        days = np.where(has_parts, day_numbers(_with_century(year), month, day), np.nan)
        days = np.where(has_parts, days, self._from_numbers(number, days, epoch, notes))
        # Databases write 0 or a date centuries ahead for "not yet".
        never = (number == 0) | (number == 2_958_465) | (has_parts & (year >= 2999) & (month * day == 372))
        never |= has_parts & (year == 9999)
        if never.any():
            notes.append(f"{self.name} of {shown(self.cells[never][0])} was read as no date.")
        unreadable = np.isnan(days) & (self.kind != _BLANK) & ~never
        days[never] = np.nan
        return Dates(days[self.codes], unreadable[self.codes], (has_parts & (year < 100))[self.codes])

    def _from_numbers(self, number: Floats, others: Floats, epoch: Epoch, notes: list[str]) -> Floats:
        """Serial numbers, or years if every number looks like one."""
        like_year = (number >= 1700) & (number <= 2100)
        if like_year.any() and like_year.sum() == (self.kind >= _STORED).sum() - (number == 0).sum():
            whole = not (number[like_year] % 1).any()
            how = "each was taken at 1 July" if whole else "their decimals are fractions of the year"
            notes.append(f"{self.name} holds years, not dates; {how}.")
            year = np.floor(number)
            if whole:
                return day_numbers(year, 7, 1)
            start = day_numbers(year, 1, 1)
            return np.round(start + (number - year) * (day_numbers(year + 1, 1, 1) - start))
        # Excel counts a 29 February 1900 that never was.
        days = (
            np.floor(number) + ((epoch == 1900) & (number > 0) & (number < 60)) + _DAY_ZERO[epoch] - _UNIX_DAY
        )
        days = np.where(
            (days >= day_numbers(FIRST_YEAR, 1, 1)) & (days < day_numbers(LAST_YEAR, 12, 31)), days, np.nan
        )
        # 1960 alone is a year or a day in 1905; it is the day only among other dates of that time.
        neighbours = np.fmax(days, others)[~like_year] < day_numbers(1915, 1, 1)
        return days if neighbours.any() else np.where(like_year, np.nan, days)


def _evident_order(columns: list[_Column]) -> DateOrder:
    cells = np.concatenate([column.cells[column.kind == _UNORDERED] for column in columns])
    names = [column.name for column in columns for _ in range((column.kind == _UNORDERED).sum())]
    orders: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
    dmy, mdy, ymd = (np.concatenate([column.unordered_days(o) for column in columns]) for o in orders)
    if not np.isnan(ymd).any() and np.isnan(dmy).any() and np.isnan(mdy).any():
        return "ymd"
    day_first, month_first = ~np.isnan(dmy) & np.isnan(mdy), np.isnan(dmy) & ~np.isnan(mdy)
    if day_first.any() and month_first.any():
        one, other = int(day_first.argmax()), int(month_first.argmax())
        raise MortalityError(
            f"{names[one]} has {shown(cells[one])}, day first, but {names[other]} has {shown(cells[other])}, "
            "month first. Write all the dates one way, such as 2020-12-31."
        )
    doubtful = np.nan_to_num(dmy - mdy) != 0
    if doubtful.any() and not (day_first | month_first).any():
        first = int(doubtful.argmax())
        raise MortalityError(
            f"{names[first]} has {shown(cells[first])}, which is ambiguous: no date shows whether the day or "
            "the month comes first. Add dates=dmy for day first, or dates=mdy."
        )
    return "mdy" if month_first.any() else "dmy"
