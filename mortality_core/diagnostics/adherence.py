"""The actuarial tests of whether graduated rates keep to the data."""

from dataclasses import dataclass
from itertools import pairwise
from math import comb, inf

import numpy as np

from mortality_core.diagnostics.deviations import Deviations, ratio_score
from mortality_core.numerics.p_values import chi_square_above, normal_above, normal_beyond

FORCED = " Fitting holds this near 0, so only a gross bias would show."
_CELLS_FOR_FOUR_BANDS = 40


@dataclass(frozen=True)
class Outcome:
    """A test's figures, with what to say if it passes and if it fails."""

    statistic: float
    p_value: float
    passed: str
    failed: str


def chi_square(cells: Deviations) -> Outcome:
    statistic = float(cells.z @ cells.z)
    freedom = f" ({cells.freedom:.4g} degrees of freedom)."
    return Outcome(
        statistic,
        chi_square_above(statistic, cells.freedom),
        f"the deviations are no larger than chance would make them{freedom}",
        f"the deviations are too large to be chance{freedom}",
    )


def standardised_deviations(cells: Deviations) -> Outcome:
    """The sizes of the deviations, counted in bands, against a standard normal's."""
    sizes = np.abs(cells.studentised[np.isfinite(cells.studentised)])
    edges = [0, 2 / 3, 4 / 3, 2, inf] if len(sizes) >= _CELLS_FOR_FOUR_BANDS else [0, 2 / 3, 4 / 3, inf]
    expected = len(sizes) * np.array(
        [normal_beyond(low) - normal_beyond(high) for low, high in pairwise(edges)]
    )
    statistic = float(((np.histogram(sizes, edges)[0] - expected) ** 2 / expected).sum())
    tally = (
        f" {(sizes < 2 / 3).sum()} of {len(sizes)} are within 2/3 (half should be) and "
        f"{(sizes >= 2).sum()} beyond 2 (1 in 22 should be)."
    )
    return Outcome(
        statistic,
        chi_square_above(statistic, len(expected) - 1),
        f"the deviations are spread as a standard normal's.{tally}",
        f"the deviations are not spread as a standard normal's.{tally}",
    )


def largest_deviation(cells: Deviations) -> Outcome:
    sizes = np.abs(cells.studentised)
    row = int(np.nanargmax(sizes))
    one_cell = min(normal_beyond(sizes[row]), 1 - 1e-16)
    return Outcome(
        float(cells.studentised[row]),
        float(-np.expm1(np.isfinite(sizes).sum() * np.log1p(-one_cell))),
        f"the largest, at age {cells.age[row]:g}, is no surprise among so many.",
        f"age {cells.age[row]:g} stands out. Check its data, and the shape of the curve there.",
    )


def signs(cells: Deviations) -> Outcome:
    above, below = int((cells.z > 0).sum()), int((cells.z < 0).sum())
    if cells.is_fitted:
        # A count falls short of its mean a little more often than it passes it.
        skew = 0 if cells.expected is None else (1 / np.sqrt(72 * np.pi * cells.expected)).sum()
        spread = np.sqrt(max(cells.sign_correlation.sum(), 1)) / 2
        p_value = normal_beyond(((above - below) / 2 + skew) / spread)
    else:
        tail = sum(comb(above + below, count) for count in range(min(above, below) + 1))
        p_value = min(2 * tail / 2 ** (above + below), 1.0)
    tally = f"the data lie above the curve {above} times and below it {below}"
    return Outcome(
        above, p_value, f"{tally}.", f"{tally}, so it is mostly too {'low' if above > below else 'high'}."
    )


def grouping_of_signs(cells: Deviations) -> Outcome:
    """Too few runs of positive deviations: Stevens' exact test, or for a fit the changes of sign."""
    positive = cells.z > 0
    groups = int(positive[0] + (positive[1:] & ~positive[:-1]).sum())
    if cells.is_fitted:
        next_door, next_but_one = (cells.sign_correlation.diagonal(lag) for lag in (1, 2))
        variance = (1 - next_door**2).sum() + 2 * (next_but_one - next_door[1:] * next_door[:-1]).sum()
        too_few = (1 - next_door).sum() / 2 - (positive[1:] != positive[:-1]).sum()
        p_value = normal_above(2 * too_few / np.sqrt(max(variance, 1)))
    else:
        above, below = int(positive.sum()), int((~positive).sum())
        ways = sum(comb(above - 1, count - 1) * comb(below + 1, count) for count in range(1, groups + 1))
        p_value = ways / comb(above + below, above) if above else 1.0
    return Outcome(
        groups,
        p_value,
        "deviations of one sign do not cluster.",
        "deviations of one sign come in long runs, so the curve is too stiff or of the wrong shape.",
    )


def cumulative_deviation(cells: Deviations) -> Outcome:
    assert cells.deaths is not None and cells.expected is not None
    actual, expected = cells.deaths.sum(), cells.expected.sum()
    statistic = float((actual - expected) / np.sqrt(expected))
    tally = f"{actual:,.0f} deaths against {expected:,.1f} expected"
    return Outcome(
        statistic,
        normal_beyond(statistic),
        f"{tally}.{FORCED * cells.is_fitted}",
        f"{tally}, so the rates are too {'low' if statistic > 0 else 'high'} overall.",
    )


def serial_correlation(cells: Deviations) -> Outcome:
    """The correlation of each deviation with the next; only a positive one counts against the fit."""
    count = len(cells)
    neighbours = (np.eye(count, k=1) + np.eye(count, k=-1)) / 2
    about_mean = cells.covariance - cells.covariance.mean(axis=0)
    about_mean -= about_mean.mean(axis=1, keepdims=True)
    statistic, score = ratio_score(cells.z - cells.z.mean(), neighbours, about_mean)
    return Outcome(
        statistic,
        normal_above(score),
        "neighbouring ages do not deviate together.",
        "neighbouring ages deviate together, so the curve misses part of the shape.",
    )
