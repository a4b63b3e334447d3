"""Annuities, assurances and premiums on one life."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError
from mortality_core.valuation.benefits import Benefit, Frequency, Timing
from mortality_core.valuation.interest import as_interest
from mortality_core.valuation.lives import Mortality, TableLife, as_life
from mortality_core.valuation.valuations import Valuation


def value_benefit(
    table: Mortality, age: ArrayLike, interest: Any, benefit: Benefit | None = None
) -> Valuation:
    """Value any benefit on one life, with its standard deviation, premium and cash flows.

    Parameters
    ----------
    table
        A table of mortality, or a `SurvivalCurve`. On a select table, `age` is the age at entry.
    age
        An age, or an array of them.
    interest
        A yearly rate, such as 0.04, or a yield curve.
    benefit
        What is paid; by default an annuity of 1 a year in advance.

    Examples
    --------
    >>> import mortality_core as mc
    >>> cover = mc.value_benefit(mc.bundled_table("SULT"), 40, 0.05, mc.Benefit("assurance"))
    >>> [round(figure.item(), 5) for figure in (cover.value, cover.sd, cover.premium())]
    [0.12106, 0.09389, 0.00656]
    """
    return one_life(as_life(table, age), np.shape(age), interest, benefit or Benefit())


def one_life(life: TableLife, shape: tuple[int, ...], interest: Any, benefit: Benefit) -> Valuation:
    return Valuation(benefit, (life,), {(0,): 1}, as_interest(interest), shape)


def life_annuity(
    curve: Mortality,
    age: ArrayLike,
    interest: Any,
    *,
    term: float | None = None,
    defer: float = 0,
    frequency: Frequency = 1,
    timing: Timing = "advance",
    guarantee: float = 0,
    growth: float = 0,
    step: float = 0,
) -> Floats:
    """The present value of 1 a year while alive, at each age.

    Parameters
    ----------
    curve, age, interest
        The mortality, the ages and the interest, as for `value_benefit`.
    term, defer
        The years that it lasts, by default for life, and the years before it starts.
    frequency, timing
        The payments in a year, or "continuous"; and whether they are in "advance" or in "arrears".
    guarantee
        The first years of payments, which are made even after death.
    growth, step
        The compound and the simple yearly rise, from the second year.

    Examples
    --------
    >>> import mortality_core as mc
    >>> mc.life_annuity(mc.bundled_table("SULT"), [60, 65], 0.05).round(4).tolist()
    [14.9041, 13.5498]
    """
    benefit = Benefit("annuity", term, defer, frequency, timing, guarantee, growth, step)
    return value_benefit(curve, age, interest, benefit).value


def life_assurance(
    curve: Mortality,
    age: ArrayLike,
    interest: Any,
    *,
    term: float | None = None,
    defer: float = 0,
    frequency: Frequency = 1,
    endowment: bool = False,
    guarantee: float = 0,
    growth: float = 0,
    step: float = 0,
) -> Floats:
    """The present value of 1 paid at the end of the period of death, at each age.

    Parameters
    ----------
    curve, age, interest
        The mortality, the ages and the interest, as for `value_benefit`.
    term, defer
        The years of cover, by default for life, and the years before it starts.
    frequency
        The periods in a year, or "continuous" for payment at the moment of death.
    endowment
        Whether it is also paid on surviving the term.
    guarantee
        A death in these first years is paid at the end of them.
    growth, step
        The compound and the simple yearly rise, from the second year.

    Examples
    --------
    >>> import mortality_core as mc
    >>> mc.life_assurance(mc.bundled_table("SULT"), 50, 0.05, term=20).round(5).item()
    0.0402
    """
    benefit = Benefit("assurance", term, defer, frequency, "advance", guarantee, growth, step, endowment)
    return value_benefit(curve, age, interest, benefit).value


def pure_endowment(curve: Mortality, age: ArrayLike, interest: Any, term: float) -> Floats:
    """The present value of 1 paid after `term` years to someone then alive.

    Examples
    --------
    >>> import mortality_core as mc
    >>> mc.pure_endowment(mc.bundled_table("SULT"), 40, 0.05, 20).round(5).item()
    0.36663
    """
    return value_benefit(curve, age, interest, Benefit("survival", term)).value


def net_premium(
    curve: Mortality,
    age: ArrayLike,
    interest: Any,
    benefit: Floats,
    years: float | None,
    frequency: Frequency = 1,
) -> Floats:
    """The level premium a year, paid in advance for `years` or for life, that is worth `benefit`.

    Examples
    --------
    >>> import mortality_core as mc
    >>> table = mc.bundled_table("SULT")
    >>> mc.net_premium(table, 40, 0.05, mc.life_assurance(table, 40, 0.05), None).round(6).item()
    0.006559
    """
    if years == 0:
        raise MortalityError("Premiums are paid for 0 years. Give a term or premium_term above 0.")
    return benefit / life_annuity(curve, age, interest, term=years, frequency=frequency)
