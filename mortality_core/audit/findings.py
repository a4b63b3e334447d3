"""What the audit reports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.presentation import Presentable, frame_of

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal[
    "transposed",
    "wrong-log",
    "typo",
    "shifted",
    "impossible",
    "inconsistent",
    "beyond-repair",
    "outlier",
    "jump",
    "implausible",
    "convention",
    "gap",
    "untested",
]


@dataclass(frozen=True)
class AuditFinding:
    """One root cause. `printed` and `expected` are those at `age`; NaN where there is none.

    An error cannot be right. A warning is possible but unlikely. A note is about the table or the audit.
    """

    severity: Literal["error", "warning", "note"]
    kind: Kind
    column: str
    age: float
    to_age: float
    printed: float
    expected: float
    explanation: str


@dataclass(frozen=True, eq=False, repr=False)
class Audit(Presentable):
    """`corrected` has the printed columns with the errors corrected, and NaN for what was built on one.

    `ax` is the printed one, or that of the usual rule which fits the table best; NaN if nothing shows it.
    `checks` counts the identities that could be tested, row by row, and `compared` the rates that were
    compared with their neighbours. `closed` says that the last row shows nobody outliving it.
    `expected_qx` is what the ages beside it suggest for each rate that is out of line, and NaN elsewhere.
    """

    findings: tuple[AuditFinding, ...]
    corrected: Mapping[str, Floats]
    ax: Floats
    checks: int
    closed: bool
    compared: int = 0
    expected_qx: Floats | None = None

    @property
    def errors(self) -> tuple[AuditFinding, ...]:
        return tuple(finding for finding in self.findings if finding.severity == "error")

    @property
    def warnings(self) -> tuple[AuditFinding, ...]:
        """The findings that are possible but unlikely."""
        return tuple(finding for finding in self.findings if finding.severity == "warning")

    def to_frame(self) -> "pd.DataFrame":
        """A row for each finding."""
        return frame_of(record_columns(AuditFinding, self.findings))

    def _headline(self) -> str:
        found = f"{counted(len(self.errors), 'error')} and {counted(len(self.warnings), 'warning')}"
        return f"{found}, from {self.checks:,} tests of identities and {self.compared} of rates"

    def _notes(self) -> list[str]:
        return [finding.explanation for finding in self.findings]


def record_columns(kind: Any, records: Sequence[Any]) -> dict[str, Any]:
    """A column for each field of a dataclass."""
    columns = {field.name: [getattr(record, field.name) for record in records] for field in fields(kind)}
    return {
        name: np.array(cells, float) if name.endswith("age") else cells for name, cells in columns.items()
    }


def counted(count: int, noun: str) -> str:
    """Such as "no error", "1 error" or "3 errors"."""
    return f"{count or 'no'} {noun}{'s' * (count > 1)}"


def figure(value: float) -> str:
    """A number in an explanation."""
    return f"{value:.10g}"


def rows_off(by: int) -> str:
    """How far a shifted value stands from its place."""
    return f"{abs(by)} row{'s' * (abs(by) > 1)} too {'low' if by > 0 else 'high'}"
