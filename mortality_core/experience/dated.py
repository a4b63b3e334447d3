"""Records that hold dates: births, entries, exits and deaths, within the study's first and last days."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mortality_core.arrays import Booleans, Floats, objects
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.experience.ages import Birthdays
from mortality_core.experience.checks import Checks
from mortality_core.experience.dates import (
    DateOrder,
    Epoch,
    calendar_parts,
    date_text,
    day_numbers,
    read_dates,
)
from mortality_core.experience.layout import where_cells
from mortality_core.experience.plausibility import doubts_about, planned_exits
from mortality_core.experience.records import Records
from mortality_core.limits import MAX_AGE
from mortality_core.tables.cells import text_of
from mortality_core.tables.headings import words_of

_DATED = ("birth", "entry", "exit", "death")
_STILL_THERE = ("in force", "inforce", "active", "alive", "current", "present", "ongoing", "open")
_DAYS_IN_YEAR = 365.25
# What databases and spreadsheets put for an exit that has not come.
_LONG_AGO = np.array(["1753-01-01", "1899-12-30", "1899-12-31", "1900-01-01"], "M8[D]").astype(float)
_FAR_AHEAD = float(day_numbers(2099, 12, 31))


def dated_records(
    checks: Checks, statuses: Sequence[str], order: DateOrder | None, epoch: Epoch, study: dict[str, Any]
) -> Records:
    columns = checks.layout.columns
    checks.require("birth", "entry_age")
    leaving = checks.require("exit", *checks.layout.leavings, "death")
    if "birth" not in columns or (study["start"] is None and "entry_age" not in columns):
        checks.require("entry")
    days, start, end = _days(checks, order, epoch, study)
    birth, entry = _birth_and_entry(checks, days, start)
    issue = days.get("issue", entry if {"entry", "entry_age"} & set(columns) else None)
    exit, died = _exits(checks, days, statuses, leaving)
    checks.refuse(entry < birth, "entry", lambda r: f"before the birth on {date_text(birth[r])}. Correct it.")
    if "entry" not in columns and "entry_age" not in columns:
        entry = np.fmin(entry, np.maximum(exit, birth))
        died &= exit >= start
    checks.refuse(exit < entry, leaving, lambda r: f"before the entry on {date_text(entry[r])}. Correct it.")
    # A death is at midday, so that one on a birthday or on the day of entry has some exposure.
    exit = exit + died / 2
    last = end + 1 if np.isfinite(end) else float(np.fmax(entry, exit)[checks.valid].max())
    if (staying := np.isnan(exit) & checks.valid).any():
        basis = "" if np.isfinite(end) else ", the latest date in the records; end= sets the study's last day"
        checks.notes.append(
            f"Records with no exit ({staying.sum():,}) run to {date_text(min(last, end))}{basis}."
        )
    exit = np.where(np.isnan(exit), np.maximum(last, entry), exit)
    too_old = np.minimum(exit, end) - birth >= MAX_AGE * 365.24
    checks.refuse(too_old, "birth", f"which makes the life {MAX_AGE} or older. Correct it, or its exit.")
    records = checks.records(entry, exit, died, birthdays=Birthdays.of(birth), _issue=issue)
    inside = records.between(start, end + 1)
    if len(inside) < len(records):
        checks.notes.append(f"Records with no time in the study: {len(records) - len(inside):,}.")
    checks.notes += doubts_about(inside, bool(np.isfinite(end))) if len(inside) else []
    return inside


def _days(
    checks: Checks, order: DateOrder | None, epoch: Epoch, study: dict[str, Any]
) -> tuple[dict[str, Floats], float, float]:
    """The day numbers of each column of dates, and of the study's first and last days."""
    endings = (*_DATED[2:], *checks.layout.leavings)
    cells = {role: cells for role, cells in checks.layout.columns.items() if role in (*_DATED, *endings)}
    if checks.layout.issues is not None:
        cells["issue"] = checks.layout.issues
    for name, bound in study.items():
        if bound is not None:
            whole_year = text_of(bound).isdecimal() and len(text_of(bound)) == 4
            ending = "01-01" if name == "start" else "12-31"
            cells[name] = objects([f"{text_of(bound)}-{ending}" if whole_year else bound])
    dates, notes = read_dates(cells, order, epoch)
    checks.notes += notes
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
        # Only by=duration needs the dates of issue, so it is left to refuse them.
        wrong = column.unreadable & (role != "issue")
        if role in endings:
            wrong[wrong] = ~where_cells(cells[role][wrong], lambda c: words_of(text_of(c)) in _STILL_THERE)
        checks.refuse(wrong, role, "which is no date. Write it as 2020-12-31.")
    days = {role: column.days for role, column in dates.items()}
    for role in (role for role in endings if role in days):
        too_early = np.isin(days[role], _LONG_AGO) & (days[role] < days.get("entry", days.get("birth", 0)))
        if (unset := too_early | (days[role] == _FAR_AHEAD)).any():
            checks.notes.append(f"{role} of {date_text(days[role][unset][0])} was read as no date.")
            days[role] = np.where(unset, np.nan, days[role])
    if any(column.no_century.any() for column in dates.values()):
        checks.notes.append(
            "Two-digit years were put in 1950 to 2049, and births in the century before entry."
        )
        if "birth" in days:
            first_seen = next(days[role] for role in ("entry", *endings) if role in days)
            year, month, day = calendar_parts(days["birth"])
            too_late = dates["birth"].no_century & (days["birth"] > np.fmin(first_seen, bounds["end"]))
            days["birth"] = np.where(too_late, day_numbers(year - 100, month, day), days["birth"])
    return days, bounds["start"], bounds["end"]


def _birth_and_entry(checks: Checks, days: dict[str, Floats], start: float) -> tuple[Floats, Floats]:
    for role in ("birth", "entry"):
        if role in days:
            checks.refuse(np.isnan(days[role]), role, "but every record needs that date. Fill it in.")
    if "birth" in days and "entry" in days:
        return days["birth"], days["entry"]
    if "entry_age" not in checks.layout.columns:
        checks.notes.append(f"With no entry column, everyone is observed from {date_text(start)} or birth.")
        return days["birth"], np.maximum(days["birth"], start)
    lived = np.round(checks.entry_ages("entry_age", whole_are_exact=False) * _DAYS_IN_YEAR)
    return (
        (days["birth"], days["birth"] + lived) if "birth" in days else (days["entry"] - lived, days["entry"])
    )


def _exits(
    checks: Checks, days: dict[str, Floats], statuses: Sequence[str], leaving: str
) -> tuple[Floats, Booleans]:
    """The day on which each life left, NaN for those still there, and whether it died."""
    nobody = np.full(len(checks.valid), np.nan)
    exit, death = days.get("exit", nobody), days.get("death", nobody)
    died, left, in_force = (np.zeros(len(exit), bool),) * 3
    if "death" not in days or "status" in checks.layout.columns:
        found = checks.outcomes(statuses)
        died, left, in_force = found.died, found.left, found.in_force
    if leavings := checks.layout.leavings:
        exit = np.fmin(exit, np.where(in_force, np.nan, np.fmin.reduce([days[role] for role in leavings])))
        names = [checks.layout.headings[role] for role in ("exit", *leavings) if role in days]
        which = f"the earliest of {listed(names, 100)}" if len(names) > 1 else names[0][:40]
        checks.notes.append(
            f"The date of exit is {which}{', for those not in force' * bool(in_force.any())}."
        )
    if (later := (death > exit) & ~died).any():
        checks.notes.append(f"Deaths after the date of exit were not counted: {later.sum():,}.")
    exit = np.where(died & ~np.isnan(death), death, np.fmin(exit, death))
    checks.refuse(
        died & np.isnan(exit),
        "death" if "exit" not in days and "death" in days else leaving,
        "but the status is a death. Fill in its date.",
    )
    checks.refuse(
        left & np.isnan(exit), "exit", "but the status says that the life has left. Fill in the date."
    )
    died = died | (death == exit)
    checks.notes += planned_exits(exit, died, left, checks.layout.headings[leaving])
    return exit, died
