"""Benefits on two independent lives."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, require_choice, shown
from mortality_core.limits import require_at_most
from mortality_core.valuation.benefits import Benefit
from mortality_core.valuation.interest import as_interest
from mortality_core.valuation.lives import Mortality, TableLife, as_life
from mortality_core.valuation.valuations import Valuation

JointStatus = Literal["joint", "last", "reversionary"]
_MOST_PAIRS = 100_000
_SHARES: dict[str, dict[tuple[int, ...], float]] = {
    "joint": {(0, 1): 1},
    "last": {(0,): 1, (1,): 1, (0, 1): -1},
    "reversionary": {(1,): 1, (0, 1): -1},
}
_MEANINGS = {
    "joint": "The status lasts until the first death.",
    "last": "The status lasts until the second death.",
    "reversionary": "It is paid only if the second life is alive after the first has died.",
}


def joint_life(
    table: Mortality,
    age: ArrayLike,
    other: Mortality,
    other_age: ArrayLike,
    interest: Any,
    benefit: Benefit | None = None,
    *,
    status: JointStatus | None = None,
    reversion: float | None = None,
) -> Valuation:
    """Value a benefit on two independent lives.

    Parameters
    ----------
    table, age
        The first life's mortality, and its age or ages.
    other, other_age
        The same for the second life. The two arrays of ages are broadcast together.
    interest
        A yearly rate, such as 0.04, or a yield curve.
    benefit
        What is paid; by default an annuity of 1 a year in advance.
    status
        "joint" (the default) lasts until the first death, and "last" until the second. "reversionary"
        pays only if the second life is alive after the first has died.
    reversion
        In place of a status: the first life's pension, of which this share goes on to the second life.

    Examples
    --------
    >>> import mortality_core as mc
    >>> table = mc.bundled_table("SULT")
    >>> mc.joint_life(table, 65, table, 62, 0.05, reversion=0.5).value.round(4).item()
    14.6787
    """
    ages, other_ages = paired(np.asarray(age, float), np.asarray(other_age, float))
    lives = as_life(table, ages), as_life(other, other_ages)
    return two_lives(lives, ages.shape, interest, benefit or Benefit(), status, reversion)


def paired(ages: Floats, other_ages: Floats) -> tuple[Floats, Floats]:
    """The two lives' ages in one shape. A column and a row give every pair."""
    try:
        first, second = np.broadcast_arrays(ages, other_ages)
    except ValueError:
        raise MortalityError(
            f"age has {ages.size} values and other_age has {other_ages.size}. Give as many of each, or one."
        ) from None
    require_at_most(first.size, _MOST_PAIRS, "The number of pairs of ages", "Ask for fewer.")
    return first, second


def two_lives(
    lives: tuple[TableLife, TableLife],
    shape: tuple[int, ...],
    interest: Any,
    benefit: Benefit,
    status: JointStatus | None,
    reversion: float | None,
) -> Valuation:
    require_choice("status", status, JointStatus | None)
    if reversion is None:
        shares, meaning = _SHARES[status or "joint"], _MEANINGS[status or "joint"]
    else:
        _require_a_pension(benefit, status, reversion)
        shares = {(0,): 1, (1,): reversion, (0, 1): -reversion}
        meaning = (
            f"It is paid in full to the first life, and after that death {reversion * 100:g}% to the second."
        )
    if status == "reversionary" and benefit.guarantee:
        raise MortalityError(
            "guarantee= has two meanings with status=reversionary. For a spouse's pension that starts after "
            "the first life's guarantee, use defer=. For both pensions together, use reversion=."
        )
    if status == "reversionary" and benefit.endowment:
        raise MortalityError("With status=reversionary, value the endowment apart, with benefit=survival.")
    return Valuation(
        benefit, lives, shares, as_interest(interest), shape, (meaning, "The lives are independent.")
    )


def _require_a_pension(benefit: Benefit, status: JointStatus | None, reversion: float) -> None:
    if not 0 <= reversion <= 1:
        raise MortalityError(
            f"reversion is {shown(reversion)}; it must lie from 0 to 1. For half, write 50%."
        )
    if status is not None:
        raise MortalityError(
            "reversion= values the first life's pension with the second's, so it takes no status=. Remove "
            "one. For the second life's part alone, multiply status=reversionary by the share."
        )
    if benefit.kind == "assurance":
        raise MortalityError("reversion= is a share of a pension, and not of an assurance. Remove it.")
