"""Newton's method by turns, for ax + bx·kt: a scalar for each year, then a 2 × 2 block for each age."""

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.forecasting.models.gapc_terms import Terms
from mortality_core.forecasting.solvers.likelihoods import Likelihood

_MOST_SWEEPS = 60
# No turn moves a predictor by more than this, which keeps a poor start from overshooting.
_LONGEST_STEP = 2.0
_TINY = 1e-200


def level_start(likelihood: Likelihood) -> Terms:
    """Each age's mean, and each year's mean difference from it at all ages alike."""
    values, weights = likelihood.empirical()
    ax = (weights * values).sum(axis=0) / (weights.sum(axis=0) + _TINY)
    kt = (weights * (values - ax)).sum(axis=1) / (weights.sum(axis=1) + _TINY)
    return Terms(ax, np.ones((1, len(ax))), kt[:, None], np.empty(0))


def alternating_newton(likelihood: Likelihood, start: Terms, tolerance: float) -> tuple[Terms, Booleans]:
    """Sweep until the deviance falls by less than `tolerance`; also say which refits got there."""
    by_age = np.concatenate([start.ax[..., None, :], start.bx], axis=-2)
    by_year = np.concatenate([np.ones_like(start.kt), start.kt], axis=-1)
    bx, kt = by_age[..., 1, :], by_year[..., 1]
    with np.errstate(all="ignore"):
        for _ in range(_MOST_SWEEPS):
            gain = _turn_of_ages(*likelihood.working(by_year @ by_age), by_age, kt)
            gain += _turn_of_years(*likelihood.working(by_year @ by_age), bx, kt)
            if not (gain > tolerance).any():
                break
    return Terms(by_age[..., 0, :], by_age[..., 1:, :], by_year[..., 1:], start.gc), gain <= tolerance


def _turn_of_ages(score: Floats, weight: Floats, by_age: Floats, kt: Floats) -> Floats:
    powers = np.ones((*kt.shape[:-1], 3, kt.shape[-1]))
    powers[..., 1, :], powers[..., 2, :] = kt, kt * kt
    information, gradient = powers @ weight, powers[..., :2, :] @ score
    total, first, second = information[..., 0, :], information[..., 1, :], information[..., 2, :]
    centre = first / total
    level = gradient[..., 0, :] / total
    tilt = gradient[..., 1, :] - centre * gradient[..., 0, :]
    # A rate that never changes leaves kt at 0 and bx undetermined; it then stays as it is.
    slope = tilt / (second - centre * first + 1e-20 * total)
    reach = np.abs(level) + np.abs(slope) * np.abs(kt).max(axis=-1, keepdims=True)
    share = _LONGEST_STEP / np.maximum(reach, _LONGEST_STEP)
    by_age[..., 0, :] += share * (level - centre * slope)
    by_age[..., 1, :] += share * slope
    return (level * gradient[..., 0, :] + slope * tilt).sum(axis=-1)


def _turn_of_years(score: Floats, weight: Floats, bx: Floats, kt: Floats) -> Floats:
    gradient = (score @ bx[..., None])[..., 0]
    step = gradient / ((weight @ (bx * bx)[..., None])[..., 0] + _TINY)
    longest = _LONGEST_STEP / np.abs(bx).max(axis=-1, keepdims=True)
    kt += np.maximum(np.minimum(step, longest), -longest)
    return (step * gradient).sum(axis=-1)
