"""The outcome of a statistical test."""

from dataclasses import dataclass
from math import nan


@dataclass(frozen=True)
class Diagnostic:
    """`p_value` is NaN for a figure that is no test, and both numbers for a test that could not be made.

    `passed` is None for both of those.
    """

    test: str
    statistic: float
    p_value: float
    verdict: str
    passed: bool | None = None


def not_made(test: str, reason: str) -> Diagnostic:
    return Diagnostic(test, nan, nan, f"Not tested: {reason}.")
