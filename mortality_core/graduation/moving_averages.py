"""Each age from its neighbours: kernel smoothing and moving weighted averages."""

from dataclasses import replace
from typing import Literal

import numpy as np

from mortality_core.arrays import Booleans, Floats, ratio
from mortality_core.errors import MortalityError, listed
from mortality_core.graduation.crude import Criterion, Crude, Smooth
from mortality_core.graduation.penalised_regression import polynomial

Weights = Literal["henderson", "spencer"]
_SPENCER = {15: (74, 67, 46, 21, 3, -5, -6, -3), 21: (60, 57, 47, 33, 18, 6, -2, -5, -5, -3, -1)}
_WINDOWS = (61, 51, 41, 31, 25, 21, 17, 13, 9, 7, 5)
_MOST_ROUNDS = 100
# Below this many deaths in a window, negative weights do more harm than good.
_FEWEST_DEATHS = 10


def kernel(crude: Crude, bandwidth: float | None, criterion: Criterion) -> Smooth:
    """A straight line in log rates at each age, fitted with the weights of a normal curve about it."""
    trend = polynomial(crude, 1).log_mx
    if bandwidth is not None:
        return _local_lines(crude, trend, bandwidth, "as given")
    tried = np.geomspace(np.ptp(crude.x) / 2, 0.5 * np.median(np.diff(crude.x)), 16)
    how = f"chosen by {criterion.upper()}"
    return crude.best_of(tried, lambda sd: _local_lines(crude, trend, float(f"{sd:.2g}"), how), criterion)


def _local_lines(crude: Crude, trend: Floats, bandwidth: float, how: str) -> Smooth:
    """Newton's method for all ages at once: a row for each age, a column for each neighbour."""
    distance = crude.x - crude.x[:, None]
    closeness = np.where(crude.known, -0.5 * (distance / bandwidth) ** 2, -np.inf)
    near = np.exp(closeness - closeness.max(axis=1, keepdims=True))
    # Where deaths are too few to tell, a weak prior keeps the line near the overall trend.
    level_prior, slope_prior = (1e-12, 1e-9) if crude.exposure is None else (1e-3, 1.0)
    level, slope = np.zeros((2, len(trend)))
    converged = False
    for _ in range(_MOST_ROUNDS):
        log_mx = trend + level[:, None] + slope[:, None] * distance
        weights = crude.weights(log_mx)
        excess, weighted = near * crude.excess(log_mx, weights), near * weights
        s0, s1 = weighted.sum(axis=1) + level_prior, (weighted * distance).sum(axis=1)
        s2 = (weighted * distance**2).sum(axis=1) * (1 + 1e-12) + slope_prior
        t0, t1 = (
            excess.sum(axis=1) - level_prior * level,
            (excess * distance).sum(axis=1) - slope_prior * slope,
        )
        determinant = s0 * s2 - s1**2
        rise, tilt = (s2 * t0 - s1 * t1) / determinant, (s0 * t1 - s1 * t0) / determinant
        reach = np.abs(rise) + 2 * bandwidth * np.abs(tilt)
        brake = 1.0 if crude.exposure is None else 2 / np.maximum(reach, 2)
        level, slope = level + brake * rise, slope + brake * tilt
        if converged := bool(crude.exposure is None or reach.max() < 1e-4):
            break
    influence = near * (s2[:, None] - s1[:, None] * distance) / determinant[:, None]
    leverage = np.clip((influence * weights).diagonal(), 0, 1)
    variance = (influence**2 * weights).sum(axis=1) * crude.dispersion(trend + level, float(leverage.sum()))
    about = (
        f"Local lines in log rates under a normal kernel whose bandwidth (sd) is {bandwidth:g} years, {how}."
    )
    return Smooth(trend + level, leverage, variance, {"bandwidth": bandwidth}, {}, (about,), converged)


def moving_average(crude: Crude, window: int | None, weights: Weights, criterion: Criterion) -> Smooth:
    """A weighted average of the departures from a Gompertz line, so that steep rates are not biased."""
    if window is not None and (window % 2 == 0 or (weights == "spencer" and window not in _SPENCER)):
        choices = "15 or 21 for Spencer's weights" if weights == "spencer" else "odd, such as 13"
        raise MortalityError(f"terms is {window}; it must be {choices}.")
    trend = polynomial(crude, 1).log_mx
    if window is not None:
        return _averaged(crude, trend, window, weights)
    tried = _SPENCER if weights == "spencer" else [w for w in _WINDOWS if w <= max(len(trend), _WINDOWS[-1])]
    best = crude.best_of(tried, lambda count: _averaged(crude, trend, count, weights), criterion)
    return replace(
        best,
        notes=(
            *best.notes,
            f"The number of terms was chosen by {criterion.upper()}, from {min(tried)} to {max(tried)}.",
        ),
    )


def _averaging(crude: Crude, window: int, weights: Weights) -> tuple[Floats, Floats]:
    """A row of weights for each age, which reproduce a parabola; and plain positive ones.

    Henderson's weights are those of a parabola fitted under the positive ones, so fitting it to whatever
    part of the window has data handles the ends and the gaps alike. A window too empty for that is widened.
    """
    rows = np.arange(len(crude.x))
    apart = np.abs(rows - rows[:, None])
    third_nearest = np.sort(apart[:, crude.known], axis=1)[:, 2:3]
    half = np.maximum(window // 2, third_nearest)
    positive = (
        np.prod([1 - (apart / (half + k)) ** 2 for k in (1, 2, 3)], axis=0) * (apart <= half) * crude.known
    )
    distance = crude.x - crude.x[:, None]
    powers = (distance / np.abs(distance * (positive > 0)).max(axis=1, keepdims=True))[
        ..., None
    ] ** np.arange(3)
    weighted = (powers * positive[..., None]).transpose(0, 2, 1)
    matrix = (np.linalg.pinv(weighted @ powers, hermitian=True)[:, :1] @ weighted)[:, 0]
    if weights == "spencer":
        published = np.array(_SPENCER[window]) / (2 * sum(_SPENCER[window]) - _SPENCER[window][0])
        even = np.abs((distance * (positive > 0)).sum(axis=1)) < 1e-9
        whole = ((positive > 0).sum(axis=1) == window) & even
        matrix[whole] = np.append(published, 0)[np.minimum(apart[whole], len(published))]
    return matrix, positive


def _averaged(crude: Crude, trend: Floats, window: int, weights: Weights) -> Smooth:
    matrix, positive = _averaging(crude, window, weights)
    ends = "Near an end, the weights are those of a parabola through the ages that are there."
    if crude.exposure is None:
        log_mx: Floats = trend + matrix @ (crude.values - trend)
        variance = (matrix**2).sum(axis=1) * crude.dispersion(log_mx, float(matrix.trace()))
        about = f"{weights.title()}'s {window}-term moving average of log rates. {ends}"
        return Smooth(log_mx, np.clip(matrix.diagonal(), 0, 1), variance, {"terms": window}, {}, (about,))
    deaths, expected = crude.values, crude.weights(trend)
    plain = positive / positive.sum(axis=1, keepdims=True)
    sparse: Booleans = positive @ deaths < _FEWEST_DEATHS
    for counts in (deaths, expected):
        sparse |= matrix @ counts < 0.2 * (plain @ counts)
    matrix = np.where(sparse[:, None], positive, matrix)
    actual, due = (matrix @ counts + sparse / 2 for counts in (deaths, expected))
    log_mx = trend + np.log(actual / due)
    variance = ratio(matrix**2 @ crude.weights(log_mx) + sparse / 2, actual**2) * crude.overdispersion
    notes = [
        f"{weights.title()}'s {window}-term moving average of deaths, over that of a Gompertz line's. {ends}"
    ]
    if sparse.any():
        ages = listed((crude.x - crude.n / 2)[sparse].tolist(), 50)
        notes.append(
            f"Deaths are few near ages {ages}: there the weights are all positive, and half a death is "
            "added to both averages."
        )
    leverage = np.clip(matrix.diagonal() * expected / due, 0, 1)
    return Smooth(log_mx, leverage, variance, {"terms": window}, {}, tuple(notes))
