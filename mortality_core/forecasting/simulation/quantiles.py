"""Prediction intervals from simulated paths."""

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.limits import require_between


def quantiles(values: Floats, level: float) -> Floats:
    """The lower and upper bounds, over the first axis, stacked on a new one."""
    require_between("level", level, 0.01, 0.9999)
    # A full sort of contiguous rows is several times quicker than np.quantile's partition.
    ordered = np.array(np.moveaxis(values, 0, -1), order="C")
    ordered.sort()
    below, share = np.divmod((len(values) - 1) * (0.5 + np.array([-level, level]) / 2), 1)
    low, high = ordered[..., below.astype(int)], ordered[..., below.astype(int) + 1]
    return np.moveaxis(low + share * (high - low), -1, 0)
