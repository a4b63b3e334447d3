"""The level of intervals and tests, such as 0.95."""

from statistics import NormalDist

from mortality_core.errors import MortalityError, shown


def require_level(level: float) -> None:
    if not 0 < level < 1:
        raise MortalityError(f"level is {shown(level)}; it must lie between 0 and 1, as in level=0.95.")


def normal_margin(level: float) -> float:
    """How many standard errors on each side hold this share of a normal distribution."""
    require_level(level)
    return NormalDist().inv_cdf(0.5 + level / 2)
