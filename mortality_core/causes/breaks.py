"""Causes that begin or end within the years given: a new disease, a new name, or rows that are missing."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Booleans, ratio
from mortality_core.causes.surfaces import CauseSurfaces

# Years without a death are a break, and not chance, where so many were to be expected in each.
_EXPECTED_DEATHS = 20
# With rates alone, the cause must instead have had this share of all mortality.
_LEAST_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class Breaks:
    """`present` (cause, year) is False in the years before a cause began and after it ended."""

    present: Booleans

    @property
    def ended(self) -> Booleans:
        return ~self.present[:, -1]

    @property
    def began(self) -> Booleans:
        return ~self.present[:, 0]


def breaks_in(history: CauseSurfaces) -> Breaks:
    total = history.total
    weights = np.nan_to_num(total.rates if total.deaths is None else total.deaths)
    yearly, of_all = (history.shares * weights).sum(axis=2), weights.sum(axis=1)
    is_many = ratio(yearly, of_all, 0) > _LEAST_SHARE if total.deaths is None else yearly > _EXPECTED_DEATHS
    # A year with no data at all says nothing about any one cause.
    seen = (yearly > 0) | (of_all == 0)
    present = np.ones(yearly.shape, bool)
    for cause in np.flatnonzero(is_many.any(axis=1)):
        first, last = np.flatnonzero(yearly[cause])[[0, -1]]
        if is_many[cause, first : first + 2].any() and not seen[cause, :first].all():
            present[cause, :first] = False
        if is_many[cause, last] and not seen[cause, last + 1 :].all():
            present[cause, last + 1 :] = False
    return Breaks(present)
