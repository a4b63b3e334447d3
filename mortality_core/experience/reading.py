"""From a range or a file to checked records, whether it holds dates or ages."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from mortality_core.errors import MortalityError, require_choice, shown
from mortality_core.experience.checks import Checks
from mortality_core.experience.dated import dated_records
from mortality_core.experience.dates import (
    DateOrder,
    Epoch,
)
from mortality_core.experience.layout import Layout, holds_records, layout_of
from mortality_core.experience.plausibility import require_deaths_spread_out
from mortality_core.experience.records import Records
from mortality_core.limits import MAX_AGE
from mortality_core.notes import caution
from mortality_core.tables.cells import NumberStyle, is_blank, number_of
from mortality_core.tables.files import read_grid
from mortality_core.tables.headings import words_of

_COUNT = re.compile(r"(?:(?:number|no|count) (?:of )?)?(?:lives|people|persons)|count|freq")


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

    Parameters
    ----------
    source
        A row for each life, under headings such as birth, entry, exit and status.
    dates
        The order of dates in text, "dmy", "mdy" or "ymd", where they do not show it.
    start, end
        The first and last days of the study.
    died
        The statuses that mean death, where the usual words do not serve.
    columns
        The role of each heading that is not recognised: birth, entry, exit, status, death, entry_age,
        exit_age or duration.
    epoch
        The workbook's date system, 1900 or 1904, for dates that are numbers.
    skip_invalid
        Leave out the records that have errors, and list them in the notes.

    Examples
    --------
    >>> import mortality_core as mc
    >>> lives = {"entry age": [60.0, 62.5], "exit age": [63.5, 64.0], "status": ["died", "alive"]}
    >>> mc.read_records(lives).died.tolist()
    [True, False]
    """
    require_choice("epoch", epoch, Epoch)
    if dates is not None:
        require_choice("dates", dates, DateOrder)
    died = [died] if isinstance(died, str | int) else died
    grid = read_grid(Path(source) if isinstance(source, str) else source, wanted=holds_records)
    layout = layout_of(grid, columns or {})
    checks = Checks(layout, skip_invalid, NumberStyle(separator=grid.separator), list(layout.notes))
    if _is_dated(layout):
        records = dated_records(checks, died, dates, epoch, {"start": start, "end": end})
    elif start is not None or end is not None:
        raise MortalityError("start= and end= need dates, but the records hold ages. Use ages= instead.")
    elif dates is not None or epoch != 1900:
        raise MortalityError(
            "dates= and epoch= say how to read dates, but the records have none. Remove them."
        )
    else:
        records = _undated(checks, died)
    if not len(records):
        raise MortalityError("No record has any time under observation. Check the dates, start= and end=.")
    if not died:
        require_deaths_spread_out(records)
    return replace(records, notes=(*_about_counts(layout), *checks.notes, *checks.skipped_note()))


def _about_counts(layout: Layout) -> list[str]:
    text = "each row is counted as one life, although there is a column {}. Give a row for each life."
    return [
        caution(text.format(shown(name)), "grouped records", serious=True)
        for name, cells in layout.others.items()
        if _COUNT.fullmatch(words_of(name)) and any((number_of(cell) or 0) > 1 for cell in cells[:1000])
    ]


def as_records(source: Any) -> Records:
    """Records as they are, or read from a DataFrame, a path or rows."""
    return source if isinstance(source, Records) else read_records(source)


def _is_dated(layout: Layout) -> bool:
    """Whether entry and exit are dates. With no birth, small numbers under those headings are ages."""
    present = [role for role in ("entry", "exit", "death", *layout.leavings) if role in layout.columns]
    if not present or "birth" in layout.columns:
        return "birth" in layout.columns and ("exit_age" not in layout.columns or bool(present))
    numbers = [
        number_of(cell) for role in present for cell in layout.columns[role][:100] if not is_blank(cell)
    ]
    return 2 * sum(number is not None and number <= MAX_AGE for number in numbers) <= len(numbers)


def _undated(checks: Checks, statuses: Sequence[str]) -> Records:
    columns = checks.layout.columns
    leaving = checks.require("exit", "exit_age", "duration")
    if leaving == "duration" and not {"entry", "entry_age"} & set(columns):
        time = checks.years(leaving, np.inf)
        return checks.records(np.zeros(len(time)), time, checks.outcomes(statuses).died, has_ages=False)
    joining = checks.require("entry_age", "entry")
    # Beside an age at exit, both ages follow one rule, and neither is moved.
    entry = (
        checks.entry_ages(joining, whole_are_exact=True) if leaving == "duration" else checks.years(joining)
    )
    exit = checks.years(leaving) + (entry if leaving == "duration" else 0)
    checks.refuse(exit < entry, leaving, lambda row: f"below the age at entry, {entry[row]:g}. Correct it.")
    checks.refuse(exit > MAX_AGE, leaving, f"which passes age {MAX_AGE}. Give it in years.")
    checks.notes.append("The records hold ages, not dates; they were read as exact ages in years.")
    return checks.records(entry, exit, checks.outcomes(statuses).died, _issue=entry)
