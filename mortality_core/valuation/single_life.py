"""Annuities, assurances, premiums and commutation columns, by exact sums."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.arrays import Floats, sum_onwards
from mortality_core.errors import MortalityError, shown
from mortality_core.lifetables.survival import SurvivalCurve

Timing = Literal["advance", "arrears"]


def _discount(interest: float) -> float:
    if not -0.5 <= interest < 1:
        raise MortalityError(
            f"interest is {shown(interest)}; it must lie from -0.5 to below 1. For 4% write 0.04."
        )
    return 1 / (1 + interest)


def _periods(term: float | None, frequency: int) -> float:
    if term is None:
        return np.inf
    if term < 0 or abs(term * frequency - round(term * frequency)) > 1e-6:
        raise MortalityError(
            f"term is {shown(term)}, not a whole number of periods at frequency={frequency}. Change either."
        )
    return round(term * frequency)


def life_annuity(
    curve: SurvivalCurve,
    age: ArrayLike,
    interest: float,
    *,
    term: float | None = None,
    defer: float = 0,
    frequency: int = 1,
    timing: Timing = "advance",
) -> Floats:
    """The value of 1 a year, in `frequency` parts, while alive, for `term` years after `defer`."""
    ages, discount = np.asarray(age, float), _discount(interest)
    alive = curve.alive_at(ages)
    first = defer + (timing == "arrears") / frequency
    paid = curve.discounted_survivors(ages + first, discount, frequency, _periods(term, frequency))
    return discount**first * paid / alive / frequency


def pure_endowment(curve: SurvivalCurve, age: ArrayLike, interest: float, term: float) -> Floats:
    """The value of 1 paid after `term` years to someone then alive."""
    return _discount(interest) ** term * curve.probability(age, term)


def life_assurance(
    curve: SurvivalCurve,
    age: ArrayLike,
    interest: float,
    *,
    term: float | None = None,
    defer: float = 0,
    frequency: int = 1,
    endowment: bool = False,
) -> Floats:
    """The value of 1 paid at the end of the year, or 1/frequency of a year, of death.

    With `endowment` it is also paid on surviving the term.
    """
    due, arrears = (
        life_annuity(curve, age, interest, term=term, defer=defer, frequency=frequency, timing=timing)
        for timing in ("advance", "arrears")
    )
    value = np.maximum(frequency * (_discount(interest) ** (1 / frequency) * due - arrears), 0)
    if not endowment:
        return value
    if term is None:
        raise MortalityError("An endowment needs a term. Add one, as in term=20.")
    return value + pure_endowment(curve, age, interest, defer + term)


def net_premium(
    curve: SurvivalCurve,
    age: ArrayLike,
    interest: float,
    benefit: Floats,
    years: float | None,
    frequency: int = 1,
) -> Floats:
    """The level premium a year, paid in advance for `years` or for life, that buys `benefit`."""
    if years == 0:
        raise MortalityError("Premiums are paid for 0 years. Give a term or premium_term above 0.")
    return benefit / life_annuity(curve, age, interest, term=years, frequency=frequency)


def commutation_columns(curve: SurvivalCurve, interest: float) -> dict[str, Floats]:
    """age, lx, dx, Dx, Nx, Sx, Cx, Mx and Rx. The sums run on through an open interval."""
    life, discount = curve.life, _discount(interest)
    life.require("n", life.is_last | (life.n == 1), "commutation columns need whole years of age.")
    age, lx = life.age, life["lx"]
    dx = lx - lx[0] * curve.survivors(age + 1)
    discounted = {"Dx": discount**age * lx, "Cx": discount ** (age + 1) * dx}
    # Past the last row each column falls by a fixed ratio, so its sum there is its last value times this.
    onwards = float(life_annuity(curve, age[-1], interest))

    def summed(column: Floats) -> Floats:
        return sum_onwards(np.append(column[:-1], column[-1] * onwards))

    nx, mx = summed(discounted["Dx"]), summed(discounted["Cx"])
    sums = {
        "Dx": discounted["Dx"],
        "Nx": nx,
        "Sx": summed(nx),
        "Cx": discounted["Cx"],
        "Mx": mx,
        "Rx": summed(mx),
    }
    return {"age": age, "lx": lx, "dx": dx, **sums}
