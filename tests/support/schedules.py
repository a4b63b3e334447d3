"""Made-up mortality, for tests that hold over any schedule."""

from itertools import pairwise

import numpy as np
import pandas as pd

ABRIDGED = np.array([0, 1, *range(5, 90, 5)], float)


def siler(age, level=1.0):
    """A force of mortality with a known integral: see `siler_survival`."""
    return level * (0.05 * np.exp(-1.5 * age) + 0.001 + 0.00004 * np.exp(0.095 * age))


def siler_survival(age, level=1.0):
    hazard = -0.05 / 1.5 * np.expm1(-1.5 * age) + 0.001 * age + 0.00004 / 0.095 * np.expm1(0.095 * age)
    return np.exp(-level * hazard)


def random_rates(seed):
    """Noisy rates on single ages, the usual groups or odd ones, from any age, with some zeros."""
    rng = np.random.default_rng(seed)
    odd = np.cumsum(np.append(0, rng.choice([1, 2, 5, 10], 90)))
    odd = odd[odd < 95]
    age = [np.arange(101.0), ABRIDGED, odd][seed % 3]
    age = age[rng.choice([0, 0, 1, 4]) :]
    mx = siler(age + 0.5, rng.uniform(0.3, 4)) * rng.lognormal(0, 0.2, len(age))
    mx[:-5][rng.random(len(age) - 5) < 0.05] = 0
    labels = [f"{a:g}-{b - 1:g}" for a, b in pairwise(age)] + [f"{age[-1]:g}+"]
    return pd.DataFrame({"age": labels, "mx": np.minimum(mx, 1.5)})
