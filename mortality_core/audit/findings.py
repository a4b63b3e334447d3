"""What the audit reports."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from mortality_core.arrays import Floats

Kind = Literal[
    "transposed", "wrong-log", "typo", "shifted", "impossible", "inconsistent", "convention", "gap"
]


@dataclass(frozen=True)
class AuditFinding:
    """One root cause. `printed` and `expected` are those at `age`; NaN where there is none."""

    severity: Literal["error", "note"]
    kind: Kind
    column: str
    age: float
    to_age: float
    printed: float
    expected: float
    explanation: str


@dataclass(frozen=True, eq=False)
class Audit:
    """`corrected` has the printed columns with the causes mended, and NaN for what was built on one.

    `ax` is the printed one, or that of the usual rule which fits the table best; NaN if nothing shows it.
    `checks` counts the identities that could be tested, row by row; `closed` says that the last row
    shows nobody outliving it.
    """

    findings: tuple[AuditFinding, ...]
    corrected: Mapping[str, Floats]
    ax: Floats
    checks: int
    closed: bool

    @property
    def errors(self) -> tuple[AuditFinding, ...]:
        return tuple(finding for finding in self.findings if finding.severity == "error")


def figure(value: float) -> str:
    """A number in an explanation."""
    return f"{value:.10g}"


def rows_off(by: int) -> str:
    """How far a shifted value stands from its place."""
    return f"{abs(by)} row{'s' * (abs(by) > 1)} too {'low' if by > 0 else 'high'}"
