"""Records of lives: when each came under observation, when it left, and whether it died."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers, Objects, factorize, objects
from mortality_core.errors import MortalityError, shown, suggestion
from mortality_core.experience.ages import Birthdays
from mortality_core.presentation import Presentable, frame_of
from mortality_core.tables.cells import NumberStyle, is_blank, is_error, parse_numbers
from mortality_core.tables.headings import words_of
from mortality_core.tables.keys import key_label

if TYPE_CHECKING:
    import pandas as pd

_PRICED = re.compile(r"\s*([A-Za-z]{0,2}[$£€¥₹₦]|[A-Za-z]{1,4})\.?\s*(\d.*)")


@dataclass(frozen=True, eq=False, repr=False)
class Records(Presentable):
    """Each life is observed from `entry` to `exit`: day numbers if there are `birthdays`, else exact ages.

    Without `has_ages` they are times since entry. `others` are the remaining columns; `rows` say where
    each record stood. Policy years count from `_issue`, which a study's start does not move.
    """

    entry: Floats
    exit: Floats
    died: Booleans
    rows: Integers
    birthdays: Birthdays | None = None
    has_ages: bool = True
    others: Mapping[str, Objects] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    _issue: Floats | None = None
    _style: NumberStyle = field(default_factory=NumberStyle)

    def __len__(self) -> int:
        return len(self.died)

    def _headline(self) -> str:
        return f"{len(self):,} records with {self.died.sum():,} deaths"

    def to_frame(self) -> "pd.DataFrame":
        """Each record's row in its source, its exact ages, whether it died, and its other columns."""
        names = ("entry_age", "exit_age") if self.has_ages else ("entry_time", "exit_time")
        ages = dict(zip(names, self.ages(), strict=True))
        return frame_of({**self.others, "row": self.rows, **ages, "died": self.died}, self.notes)

    def ages(self) -> tuple[Floats, Floats]:
        """The exact ages at entry and at exit."""
        if self.birthdays is None:
            return self.entry, self.exit
        return self.birthdays.age_at(self.entry), self.birthdays.age_at(self.exit)

    def take(self, rows: Booleans) -> "Records":
        if rows.all():
            return self
        own = {name: getattr(self, name)[rows] for name in ("entry", "exit", "died", "rows")}
        own["_issue"] = None if self._issue is None else self._issue[rows]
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
            raise MortalityError(f"{heading[:40]} in row {row} is {shown(labels[code])}. Correct that cell.")
        ordered = sorted(first.values(), key=lambda v: (v.casefold(), 0) if isinstance(v, str) else ("", v))
        place = {label: code for code, label in enumerate(ordered)}
        return np.array([place[label] for label in labels], np.intp)[codes], ordered

    def _amounts(self, name: str) -> Floats:
        """A column of sums assured or of pensions."""
        heading = self.column_called(name)
        cells = self.others[heading]
        amounts = parse_numbers(_without_currency(cells), heading, self._style, counts=True)[0]
        for row in np.flatnonzero(~(amounts >= 0))[:1]:
            raise MortalityError(
                f"{heading[:40]} in row {self.rows[row]} is {shown(cells[row] or None)}; an amount must be a "
                "number from 0, and all must be in one currency. Correct it."
            )
        return amounts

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


def _without_currency(cells: Objects) -> Objects:
    """Amounts without a sign such as $ or KSh in front, if all that have one have the same."""
    if str not in set(map(type, cells.tolist())):
        return cells
    codes, distinct = factorize(cells)
    found = [_PRICED.fullmatch(cell) if isinstance(cell, str) else None for cell in distinct]
    if len({match[1].casefold() for match in found if match}) != 1:
        return cells
    return objects([match[2] if match else cell for match, cell in zip(found, distinct, strict=True)])[codes]
