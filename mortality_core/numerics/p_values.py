"""The tails of the distributions that give p-values."""

from math import erfc, sqrt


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
