"""The outcome of a statistical test, and the distributions behind its p-value."""

from dataclasses import dataclass
from math import erfc, nan, sqrt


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


def normal_above(z: float) -> float:
    return erfc(z / sqrt(2)) / 2


def normal_beyond(z: float) -> float:
    """Both tails."""
    return 2 * normal_above(abs(z))


def chi_square_above(statistic: float, freedom: float) -> float:
    from scipy.special import chdtrc

    return float(chdtrc(freedom, max(statistic, 0)))


def f_above(statistic: float, top: float, bottom: float) -> float:
    from scipy.special import fdtrc

    return float(fdtrc(top, bottom, max(statistic, 0)))
