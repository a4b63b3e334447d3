"""Checking records a column at a time, and naming the first that is wrong."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.experience.layout import Layout
from mortality_core.experience.records import Records
from mortality_core.experience.statuses import Statuses, read_statuses, with_reasons
from mortality_core.limits import MAX_AGE
from mortality_core.tables.cells import NumberStyle, parse_numbers
from mortality_core.tables.table import naming_remedy

_FEW_ERRORS = 10
_IN_A_YEAR = {"months": 12, "weeks": 365.25 / 7, "days": 365.25}
_TO_EXACT_AGE = {
    "last": (0.5, ", and half a year added"),
    "next": (-0.5, ", and half a year taken off"),
    "nearest": (0, ""),
}


class Checks:
    """The checks made so far. A record that fails one is refused, or set aside if the user asked for that."""

    def __init__(self, layout: Layout, skip: bool, style: NumberStyle, notes: list[str]) -> None:
        self.layout, self.skip, self.style, self.notes = layout, skip, style, notes
        self.valid = np.ones(len(layout.rows), bool)
        self.first_error = ""

    def refuse(self, wrong: Booleans, role: str, reason: str | Callable[[int], str]) -> None:
        if not (wrong := wrong & self.valid).any():
            return
        row = int(wrong.argmax())
        cell = self.layout.columns[role][row] if role in self.layout.columns else None
        value = shown(str(cell)[:10] if isinstance(cell, date) else None if cell == "" else cell, 30)
        why = reason if isinstance(reason, str) else reason(row)
        error = f"{role} in row {self.layout.rows[row]} is {value}, {why}"
        # To leave out everyone with one status would bias the rates.
        is_a_status = role == "status" and wrong.sum() > max(1, len(wrong) / 1000)
        if not self.skip or is_a_status or wrong.sum() == self.valid.sum():
            raise MortalityError(error + self._about_the_rest(int(wrong.sum()), role))
        self.valid &= ~wrong
        self.first_error = self.first_error or error

    def _about_the_rest(self, count: int, role: str) -> str:
        """Leaving out a whole status, or much of the list, would bias the rates, so it is not offered."""
        if count == 1 or count == self.valid.sum():
            return ""
        if role == "status" or count > max(_FEW_ERRORS, self.valid.sum() / 10):
            return f" There are {count:,} such records."
        return f" invalid=skip leaves out all {count:,} such records."

    def skipped_note(self) -> tuple[str, ...]:
        rows = self.layout.rows[~self.valid]
        note = f"Invalid records left out: {len(rows):,} (rows {listed(rows[:20].tolist(), 40)})."
        return (note, f"The first error found: {self.first_error}") if len(rows) else ()

    def require(self, *roles: str) -> str:
        """The first of these columns that the records have."""
        for role in roles:
            if role in self.layout.columns:
                return role
        found = listed([*self.layout.headings.values(), *self.layout.others], 80)
        remedy = naming_remedy(roles[0], self.layout.others)
        raise MortalityError(
            f"The records have no {roles[0]} column among {found}. Head one {roles[0]}{remedy}."
        )

    def years(self, role: str, most: float = MAX_AGE) -> Floats:
        values, _ = parse_numbers(self.layout.columns[role], role, self.style)
        unit = re.search("|".join(_IN_A_YEAR), self.layout.headings[role].lower())
        if unit:
            values = values / _IN_A_YEAR[unit[0]]
            self.notes.append(
                f"{shown(self.layout.headings[role], 30)} was turned from {unit[0]} into years."
            )
        sound = (values >= 0) & (values <= most)
        self.refuse(
            ~sound,
            role,
            f"but must be a number of years from 0{f' to {most}' * (most == MAX_AGE)}. Correct it.",
        )
        return np.where(sound, values, 0)

    def entry_ages(self, role: str, whole_are_exact: bool) -> Floats:
        """Exact ages at entry. A whole age stands for the middle of the year that its heading defines."""
        ages = self.years(role)
        named = re.search(r"last|next|nearest", self.layout.headings[role].lower())
        if (ages % 1).any() or (whole_are_exact and not named):
            return ages
        rule = named[0] if named else "last"
        shift, change = _TO_EXACT_AGE[rule]
        self.notes.append(f"Whole ages at entry were read as ages {rule} birthday{change}.")
        return np.maximum(ages + shift, 0)

    def outcomes(self, died: Sequence[str]) -> Statuses:
        """How each record ended."""
        cells = self.layout.columns[self.require("status")]
        if self.layout.reasons is not None:
            cells = with_reasons(cells, self.layout.reasons, died)
        heading = self.layout.headings["status"]
        found = read_statuses(cells, heading, died, "death" in self.layout.columns)
        self.refuse(
            found.unknown,
            "status",
            f"which may or may not be a death. {shown(heading, 25)} has {found.codes}. "
            "List those that mean death, as in died=CODE1,CODE2 or died=none.",
        )
        self.notes.append(found.note)
        return found

    def records(self, entry: Floats, exit: Floats, died: Booleans, **more: Any) -> Records:
        rows, others = self.layout.rows, self.layout.others
        return Records(entry, exit, died, rows, others=others, _style=self.style, **more).take(self.valid)
