"""Records of lives, read and checked: when each came under observation, when it left, and whether it died."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers, Objects, factorize, objects
from mortality_core.errors import MortalityError, listed, shown, suggestion
from mortality_core.experience.ages import Birthdays
from mortality_core.experience.dates import (
    DateOrder,
    Epoch,
    calendar_parts,
    date_text,
    day_numbers,
    read_dates,
)
from mortality_core.experience.layout import Layout, holds_records, layout_of, where_cells
from mortality_core.experience.statuses import read_statuses
from mortality_core.limits import MAX_AGE
from mortality_core.tables.cells import NumberStyle, is_blank, is_error, number_of, parse_numbers, text_of
from mortality_core.tables.files import read_grid
from mortality_core.tables.headings import words_of
from mortality_core.tables.keys import key_label

_DATED = ("birth", "entry", "exit", "death")
_STILL_THERE = ("in force", "inforce", "active", "alive", "current", "present", "ongoing", "open")
_DAYS_IN_YEAR = 365.25


@dataclass(frozen=True, eq=False)
class Records:
    """Each life is observed from `entry` to `exit`: day numbers if there are `birthdays`, else exact ages.

    Without `has_ages` they are times since entry. `others` are the remaining columns; `rows` say where
    each record stood.
    """

    entry: Floats
    exit: Floats
    died: Booleans
    rows: Integers
    birthdays: Birthdays | None = None
    has_ages: bool = True
    others: Mapping[str, Objects] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.died)

    def ages(self) -> tuple[Floats, Floats]:
        """The exact ages at entry and at exit."""
        if self.birthdays is None:
            return self.entry, self.exit
        return self.birthdays.age_at(self.entry), self.birthdays.age_at(self.exit)

    def take(self, rows: Booleans) -> "Records":
        if rows.all():
            return self
        own = {name: getattr(self, name)[rows] for name in ("entry", "exit", "died", "rows")}
        others = {name: cells[rows] for name, cells in self.others.items()}
        birthdays = self.birthdays.take(rows) if self.birthdays else None
        return replace(self, birthdays=birthdays, others=others, **own)

    def between(self, start: float, end: float) -> "Records":
        """The part of each record from `start` up to `end`. A later death is a survival."""
        died = self.died & (self.exit >= start) & (self.exit < end)
        cut = replace(self, entry=np.maximum(self.entry, start), exit=np.minimum(self.exit, end), died=died)
        return cut.take((cut.entry < cut.exit) | died)

    def column_called(self, name: str) -> str:
        """The heading among `others` that a user means."""
        wanted = {"gender": "sex", "cause of death": "cause"}.get(words_of(name), words_of(name))
        for heading in self.others:
            if words_of(heading) == wanted:
                return heading
        remedy = suggestion(name, self.others) if self.others else "Add it to the records."
        raise MortalityError(f"The records have no column {shown(name)}. {remedy}")

    def labels(self, heading: str) -> tuple[Integers, list[Any]]:
        """A column as codes for its sorted labels, with spellings merged. A blank is empty text."""
        codes, distinct = factorize(self.others[heading])
        first: dict[str, Any] = {}
        labels = ["" if is_blank(cell) else key_label(heading, cell) for cell in distinct]
        labels = [first.setdefault(str(label).casefold(), label) for label in labels]
        for code in np.flatnonzero(list(map(is_error, labels)))[:1]:
            row = self.rows[(codes == code).argmax()]
            raise MortalityError(f"{heading[:40]} in row {row} is {shown(labels[code])}. Mend that cell.")
        ordered = sorted(first.values(), key=lambda v: (v.casefold(), 0) if isinstance(v, str) else ("", v))
        place = {label: code for code, label in enumerate(ordered)}
        return np.array([place[label] for label in labels], np.intp)[codes], ordered

    def picked(self, name: str, value: str) -> "Records":
        """The records that have this value in a column."""
        heading = self.column_called(name)
        codes, labels = self.labels(heading)
        spellings, wanted = [str(label).casefold() for label in labels], str(key_label(heading, value))
        if wanted.casefold() not in spellings:
            raise MortalityError(
                f"No record has {heading[:40]} {shown(value)}. {suggestion(value, map(str, labels))}"
            )
        kept = self.take(codes == spellings.index(wanted.casefold()))
        return replace(kept, notes=(*self.notes, f"Only records with {heading} {wanted} were used."))


def read_records(
    source: Any,
    *,
    dates: DateOrder | None = None,
    start: str | date | float | None = None,
    end: str | date | float | None = None,
    died: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    epoch: Epoch = 1900,
    skip_invalid: bool = False,
) -> Records:
    """Records from a range, a DataFrame or a path, cut to the study from `start` to `end` inclusive.

    `dates` is the order of dates in text; `died` lists the statuses that mean death; `columns` maps
    headings to birth, entry, exit, status, death, entry_age, exit_age or duration.
    """
    grid = read_grid(source, wanted=holds_records)
    layout = layout_of(grid, columns or {})
    reading = _Reading(layout, skip_invalid, NumberStyle(separator=grid.separator), list(layout.notes))
    if _is_dated(layout):
        records = _dated(reading, died, dates, epoch, {"start": start, "end": end})
    elif start is not None or end is not None:
        raise MortalityError("start= and end= need dates, but the records hold ages. Use ages= instead.")
    else:
        records = _undated(reading, died)
    if not len(records):
        raise MortalityError("No record has any time under observation. Check the dates, start= and end=.")
    return replace(records, notes=(*reading.notes, *reading.skipped_note()))


class _Reading:
    """The checks made so far. A record that fails one is refused, or set aside if the user asked for that."""

    def __init__(self, layout: Layout, skip: bool, style: NumberStyle, notes: list[str]) -> None:
        self.layout, self.skip, self.style, self.notes = layout, skip, style, notes
        self.valid = np.ones(len(layout.rows), bool)
        self.first_fault = ""

    def refuse(self, wrong: Booleans, role: str, reason: str | Callable[[int], str]) -> None:
        if not (wrong := wrong & self.valid).any():
            return
        row = int(wrong.argmax())
        cell = self.layout.columns[role][row] if role in self.layout.columns else None
        value = shown(str(cell)[:10] if isinstance(cell, date) else None if cell == "" else cell, 30)
        why = reason if isinstance(reason, str) else reason(row)
        fault = f"{role} in row {self.layout.rows[row]} is {value}, {why}"
        if not self.skip or wrong.sum() == self.valid.sum():
            more = (
                f" invalid=skip leaves out all {wrong.sum():,} such records."
                if 1 < wrong.sum() < self.valid.sum()
                else ""
            )
            raise MortalityError(fault + more)
        self.valid &= ~wrong
        self.first_fault = self.first_fault or fault

    def skipped_note(self) -> tuple[str, ...]:
        rows = self.layout.rows[~self.valid]
        note = f"Invalid records left out: {len(rows):,} (rows {listed(rows[:20].tolist(), 40)}). {self.first_fault}"
        return (note,) if len(rows) else ()

    def require(self, *roles: str) -> str:
        """The first of these columns that the records have."""
        for role in roles:
            if role in self.layout.columns:
                return role
        found = listed([*self.layout.headings.values(), *self.layout.others], 80)
        raise MortalityError(
            f"The records have no {roles[0]} column among {found}. "
            f"Head one {roles[0]}, or add columns=HEADING as {roles[0]}."
        )

    def years(self, role: str, most: float = MAX_AGE) -> Floats:
        values, _ = parse_numbers(self.layout.columns[role], role, self.style)
        sound = (values >= 0) & (values <= most)
        self.refuse(
            ~sound, role, f"but must be a number of years from 0{f' to {most}' * (most == MAX_AGE)}. Mend it."
        )
        return np.where(sound, values, 0)

    def outcomes(self, died: Sequence[str]) -> tuple[Booleans, Booleans]:
        """Who died, and who left alive."""
        found = read_statuses(
            self.layout.columns[self.require("status")], self.layout.headings["status"], died
        )
        self.refuse(
            found.unknown,
            "status",
            "which is not known. Write died or alive, or list the statuses that mean death, as in died=2.",
        )
        self.notes.append(found.note)
        return found.died, found.left

    def records(self, entry: Floats, exit: Floats, died: Booleans, **more: Any) -> Records:
        return Records(entry, exit, died, self.layout.rows, others=self.layout.others, **more).take(
            self.valid
        )


def _is_dated(layout: Layout) -> bool:
    """Whether entry and exit are dates. With no birth, small numbers under those headings are ages."""
    present = [role for role in ("entry", "exit", "death") if role in layout.columns]
    if not present or "birth" in layout.columns:
        return "birth" in layout.columns and ("exit_age" not in layout.columns or bool(present))
    numbers = [
        number_of(cell) for role in present for cell in layout.columns[role][:100] if not is_blank(cell)
    ]
    return 2 * sum(number is not None and number <= MAX_AGE for number in numbers) <= len(numbers)


def _undated(reading: _Reading, statuses: Sequence[str]) -> Records:
    columns = reading.layout.columns
    leaving = reading.require("exit", "exit_age", "duration")
    if leaving == "duration" and not {"entry", "entry_age"} & set(columns):
        time = reading.years(leaving, np.inf)
        return reading.records(np.zeros(len(time)), time, reading.outcomes(statuses)[0], has_ages=False)
    entry = reading.years(reading.require("entry_age", "entry"))
    exit = reading.years(leaving) + (entry if leaving == "duration" else 0)
    reading.refuse(exit < entry, leaving, lambda row: f"below the age at entry, {entry[row]:g}. Mend it.")
    reading.refuse(exit > MAX_AGE, leaving, f"which passes age {MAX_AGE}. Give it in years.")
    reading.notes.append("The records hold ages, not dates; they were read as exact ages in years.")
    return reading.records(entry, exit, reading.outcomes(statuses)[0])


def _dated(
    reading: _Reading, statuses: Sequence[str], order: DateOrder | None, epoch: Epoch, study: dict[str, Any]
) -> Records:
    columns = reading.layout.columns
    reading.require("birth", "entry_age")
    reading.require("exit", "death")
    if "birth" not in columns or (study["start"] is None and "entry_age" not in columns):
        reading.require("entry")
    days, start, end = _days(reading, order, epoch, study)
    birth, entry = _birth_and_entry(reading, days, start)
    exit, died = _exits(reading, days, statuses)
    leaving = "exit" if "exit" in columns else "death"
    reading.refuse(entry < birth, "entry", lambda r: f"before the birth on {date_text(birth[r])}. Mend it.")
    if "entry" not in columns and "entry_age" not in columns:
        entry = np.fmin(entry, np.maximum(exit, birth))
        died &= exit >= start
    reading.refuse(exit < entry, leaving, lambda r: f"before the entry on {date_text(entry[r])}. Mend it.")
    # A death is at midday, so that one on a birthday or on the day of entry has some exposure.
    exit = exit + died / 2
    last = end + 1 if np.isfinite(end) else float(np.fmax(entry, exit)[reading.valid].max())
    if (staying := np.isnan(exit) & reading.valid).any():
        basis = "" if np.isfinite(end) else ", the latest date in the records; end= sets the study's last day"
        reading.notes.append(
            f"Records with no exit ({staying.sum():,}) run to {date_text(min(last, end))}{basis}."
        )
    exit = np.where(np.isnan(exit), np.maximum(last, entry), exit)
    too_old = np.minimum(exit, end) - birth >= MAX_AGE * 365.24
    reading.refuse(too_old, "birth", f"which makes the life {MAX_AGE} or older. Mend it, or its exit.")
    records = reading.records(entry, exit, died, birthdays=Birthdays.of(birth))
    inside = records.between(start, end + 1)
    if len(inside) < len(records):
        reading.notes.append(f"Records with no time in the study: {len(records) - len(inside):,}.")
    return inside


def _days(
    reading: _Reading, order: DateOrder | None, epoch: Epoch, study: dict[str, Any]
) -> tuple[dict[str, Floats], float, float]:
    """The day numbers of each column of dates, and of the study's first and last days."""
    cells = {role: reading.layout.columns[role] for role in _DATED if role in reading.layout.columns}
    for name, bound in study.items():
        if bound is not None:
            whole_year = text_of(bound).isdecimal() and len(text_of(bound)) == 4
            day = "01-01" if name == "start" else "12-31"
            cells[name] = objects([f"{text_of(bound)}-{day}" if whole_year else bound])
    dates, notes = read_dates(cells, order, epoch)
    reading.notes += notes
    bounds = {"start": -np.inf, "end": np.inf}
    for name in bounds.keys() & dates.keys():
        bounds[name] = float(dates.pop(name).days[0])
        if np.isnan(bounds[name]):
            raise MortalityError(
                f"{name} is {shown(study[name])}, which is no date. Write as in {name}=2020-12-31."
            )
    if bounds["end"] < bounds["start"]:
        raise MortalityError(f"end is {date_text(bounds['end'])}, before the start. Swap start= and end=.")
    for role, column in dates.items():
        wrong = column.unreadable.copy()
        if role in ("exit", "death"):
            wrong[wrong] = ~where_cells(cells[role][wrong], lambda c: words_of(text_of(c)) in _STILL_THERE)
        reading.refuse(wrong, role, "which is no date. Write it as 2020-12-31.")
    days = {role: column.days for role, column in dates.items()}
    if any(column.no_century.any() for column in dates.values()):
        reading.notes.append(
            "Two-digit years were put in 1950 to 2049, and births in the century before entry."
        )
        if "birth" in days:
            first_seen = next(days[role] for role in _DATED[1:] if role in days)
            year, month, day = calendar_parts(days["birth"])
            too_late = dates["birth"].no_century & (days["birth"] > np.fmin(first_seen, bounds["end"]))
            days["birth"] = np.where(too_late, day_numbers(year - 100, month, day), days["birth"])
    return days, bounds["start"], bounds["end"]


def _birth_and_entry(reading: _Reading, days: dict[str, Floats], start: float) -> tuple[Floats, Floats]:
    for role in ("birth", "entry"):
        if role in days:
            reading.refuse(np.isnan(days[role]), role, "but every record needs that date. Fill it in.")
    if "birth" in days and "entry" in days:
        return days["birth"], days["entry"]
    if "entry_age" not in reading.layout.columns:
        reading.notes.append(f"With no entry column, everyone is observed from {date_text(start)} or birth.")
        return days["birth"], np.maximum(days["birth"], start)
    age = reading.years("entry_age")
    if whole := not (age % 1).any():
        age = age + 0.5
    reading.notes.append(
        "Whole ages at entry were read as ages last birthday, and half a year added." * whole
    )
    lived = np.round(age * _DAYS_IN_YEAR)
    return (
        (days["birth"], days["birth"] + lived) if "birth" in days else (days["entry"] - lived, days["entry"])
    )


def _exits(reading: _Reading, days: dict[str, Floats], statuses: Sequence[str]) -> tuple[Floats, Booleans]:
    """The day on which each life left, NaN for those still there, and whether it died."""
    nobody = np.full(len(reading.valid), np.nan)
    exit, death = days.get("exit", nobody), days.get("death", nobody)
    died, left = (np.zeros(len(exit), bool),) * 2
    if "death" not in days or "status" in reading.layout.columns:
        died, left = reading.outcomes(statuses)
    if (later := (death > exit) & ~died).any():
        reading.notes.append(f"Deaths after the date of exit were not counted: {later.sum():,}.")
    exit = np.where(died & ~np.isnan(death), death, np.fmin(exit, death))
    role = "exit" if "exit" in days else "death"
    reading.refuse(died & np.isnan(exit), role, "but the status is a death. Fill in its date.")
    reading.refuse(
        left & np.isnan(exit), "exit", "but the status says that the life has left. Fill in the date."
    )
    return exit, died | (death == exit)
