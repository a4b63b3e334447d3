"""What a result says about itself. Code asks a note for its kind and severity, and never reads its words."""

import re
from collections.abc import Iterable
from enum import IntEnum
from typing import Any, Self

_SERIOUS = re.compile(r"Caution \(([\w -]{1,40})\): (?:(?!Caution[ :]).)*")
_LABEL = re.compile(r"Caution(?: \([\w -]+\))?: ")
_LONGEST_CELL = 1000


# A kind that several subjects share.
NOT_CONVERGED = "not converged"


class Severity(IntEnum):
    """How much a note matters. A result with a serious note may be materially wrong."""

    REMARK = 0
    CAUTION = 1
    SERIOUS = 2


class Note(str):
    """A sentence with a kind, such as "convergence", and a severity. Plain text counts as a remark."""

    kind: str
    severity: Severity

    def __new__(cls, text: str, kind: str = "", severity: Severity = Severity.REMARK) -> Self:
        note = super().__new__(cls, text)
        note.kind, note.severity = kind, severity
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.kind, self.severity)


def caution(text: str, kind: str, *, serious: bool = False) -> Note:
    """A note that starts with "Caution". The text goes on from there, and ends with the remedy.

    A serious one names its kind in brackets, so that the next function can find it in a cell.
    """
    if serious:
        return Note(f"Caution ({kind}): {text}", kind, Severity.SERIOUS)
    return Note(f"Caution: {text}", kind, Severity.CAUTION)


def without_label(note: str) -> str:
    """The text that `caution` was given, for a message of another form."""
    return _LABEL.split(note, maxsplit=1)[-1]


def serious_cautions_in(cells: Iterable[object]) -> list[Note]:
    """The serious cautions that an earlier result left in its cells."""
    texts = (cell for cell in dict.fromkeys(cells) if isinstance(cell, str))
    found = (match for text in texts for match in _SERIOUS.finditer(text[:_LONGEST_CELL]))
    return list(dict.fromkeys(Note(match[0].strip(), match[1], Severity.SERIOUS) for match in found))


def kind_of(note: str) -> str:
    return note.kind if isinstance(note, Note) else ""


def severity_of(note: str) -> Severity:
    return note.severity if isinstance(note, Note) else Severity.REMARK


def reworded(note: str, text: str) -> Note:
    """Other words, such as the note behind its group's name, with the same kind and severity."""
    return Note(text, kind_of(note), severity_of(note))


def cautions(notes: Iterable[str], least: Severity = Severity.CAUTION) -> list[str]:
    """The notes of at least this severity, each once, the most severe first."""
    return by_severity(note for note in notes if severity_of(note) >= least)


def by_severity(notes: Iterable[str]) -> list[str]:
    """Each note once, the most severe first, and otherwise in the order given."""
    return sorted(dict.fromkeys(filter(None, notes)), key=severity_of, reverse=True)
