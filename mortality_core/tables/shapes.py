"""What a column is, going by its own figures alone."""

from typing import Literal

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.limits import MAX_AGE

Shape = Literal["rates", "px", "lx", "ex"]
# The yearly rise in the logarithm of adult death rates: about 0.1, and less for impaired lives.
_ADULT_SLOPES = (0.02, 0.2)


def shape_of(age: Floats, values: Floats) -> Shape | None:
    """Death rates in any unit, px, survivors from a round radix, life expectancies, or none of these."""
    filled = np.isfinite(values)
    age, values = age[filled], values[filled]
    if len(values) < 3 or (values < 0).any():
        return None
    if _are_expectancies(age, values):
        return "ex"
    if is_power_of_ten(values[0]) and falls(values):
        return "lx"
    if values.max() <= 1 and values[0] > 0.5 and _rise_as_death_rates(age, 1 - values):
        # Survivors from 1 at an earlier age look the same, but for falling to nearly nothing by 100.
        return "px" if (age >= 95).any() and values[age <= 100].min() > 0.3 else None
    return "rates" if _rise_as_death_rates(age, values) else None


def _rise_as_death_rates(age: Floats, values: Floats) -> bool:
    adult = (age >= 30) & (age <= 100) & (values > 0)
    x, y = age[adult], np.log(values[adult])
    if len(x) < 4 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return False
    correlation = np.corrcoef(x, y)[0, 1]
    slope = correlation * y.std() / x.std()
    return bool(correlation > 0.85 and _ADULT_SLOPES[0] < slope < _ADULT_SLOPES[1])


def are_yearly(age: Floats, width: Floats, rates: Floats) -> bool:
    """Whether rates are too low, at their oldest ages, to be probabilities of dying within wide intervals."""
    old = np.isfinite(width) & (width >= 2) & (age >= 55) & (rates > 0)
    oldest = old & (age == age[old].max(initial=0))
    # About two thirds of the death rates of the longest-lived women so far.
    lowest = np.minimum(0.0021 * np.exp(0.11 * (age[oldest] + width[oldest] / 2 - 62.5)), 0.2)
    return bool(oldest.any() and (rates[oldest] / width[oldest] < lowest).all())


def is_power_of_ten(value: float) -> bool:
    """Whether the value is 1, 10, 100 and so on."""
    return bool(value >= 1 and abs(np.log10(value) - round(np.log10(value))) < 1e-12)


def falls(values: Floats) -> bool:
    """Whether the values fall with age, but for a slip or two in a long column."""
    change = np.diff(values[np.isfinite(values)])
    return bool((change < 0).any() and (change > 0).sum() <= (change < 0).sum() // 20)


def _are_expectancies(age: Floats, values: Floats) -> bool:
    """Before old age nearly a year of life is used up each year, and the age at death never falls."""
    death = age + values
    young = (age >= 5) & (age <= 70)
    if young.sum() < 4 or not 20 < death.min() <= death.max() < MAX_AGE or (np.diff(death) < -0.15).any():
        return False
    return bool(np.ptp(death[young]) < 0.5 * np.ptp(age[young]) and values[0] != 100)
