"""Keeping the forecasts of women and of men in order: they neither cross nor fly apart."""

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.forecasting.pooled.pace import present_share

_WIDEST_RATIO = 3.9
# Where women now die faster than men, the two meet within this many years.
_YEARS_TO_MEET = 20


def sexes_in_order(
    female: Floats, male: Floats, years_ahead: Floats, chance: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """Two forecasts of all-cause rates, as (years, ages), whose first row is the year that they start from.

    The ratio of the sexes changes less and less, stays at 1 or more, and does not widen past about 4.
    Women start above men only by as much as their log rates exceed them by more than `chance`.
    Each pair of rates keeps its geometric mean. Rates of 0 stay as they are.
    """
    both = (female > 0) & (male > 0)
    gap = np.log(np.where(both, male, 1) / np.where(both, female, 1))
    changes = np.diff(gap, axis=0, prepend=gap[:1]) * present_share(years_ahead)[:, None]
    least = np.minimum(gap[0] + chance, 0) * np.maximum(1 - years_ahead[:, None] / _YEARS_TO_MEET, 0)
    most = np.maximum(gap[0], np.log(_WIDEST_RATIO))
    moved = np.exp(both * (np.clip(gap[0] + np.cumsum(changes, axis=0), least, most) - gap) / 2)
    return female / moved, male * moved
