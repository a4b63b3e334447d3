"""Time series for period and cohort indexes.

A series has the shape (refits, times, indexes), with one refit when there is no bootstrap. `at` gives its
times in steps, which may have gaps. What comes back starts with the last known value.
"""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mortality_core.arrays import Floats, Integers, ratio
from mortality_core.errors import MortalityError, shown

Order = tuple[int, int, int]
RANDOM_WALK = (0, 1, 0)
_ARIMA = re.compile(r"(?:arima)?\(?([0-5]),?([0-2]),?([0-5])\)?")
_HIGHEST_PERSISTENCE = 0.98
# The weight of an error in the level, the share of that in the trend, and the damping.
_SMOOTHING_GRID = (
    np.linspace(0.1, 1, 10),
    (0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7),
    (0.8, 0.85, 0.9, 0.95, 0.98, 1),
)
_FIRST_CHANGES = 10


def order_of(name: str, text: str) -> Order:
    """(p, d, q) from rw, ar1 or arima(p,d,q)."""
    spelling = "".join(str(text)[:100].lower().split())
    found = _ARIMA.fullmatch({"rw": "010", "rwd": "010", "ar1": "100"}.get(spelling, spelling))
    if found is None:
        raise MortalityError(
            f"{name} is {shown(text)}. Write rw, ar1 or arima(p,d,q), with p and q up to 5 and d up to 2."
        )
    return int(found[1]), int(found[2]), int(found[3])


@dataclass(frozen=True, eq=False)
class Process:
    """A Gaussian forecast: its `mean`, the `response` over time to one shock, and that to an error of trend.

    `shock` and `trend_error` are square roots of covariances between the indexes, for each refit.
    """

    mean: Floats
    response: Floats
    shock: Floats
    trend_response: Floats
    trend_error: Floats
    converged: bool = True

    def draw(self, rng: np.random.Generator, refit: Integers, uncertain_trend: bool) -> Floats:
        """A path for each entry of `refit`, as (paths, times, indexes)."""
        _, times, indexes = self.mean.shape
        shocks = mirrored_normals(rng, len(refit), (times, indexes))
        trend = shocks[:, :1] @ self.trend_error[refit]
        shocks = shocks[:, 1:] @ self.shock[refit]
        paths = self.mean[refit] + uncertain_trend * self.trend_response * trend
        lag = np.arange(times - 1) - np.arange(times - 1)[:, None]
        for index in range(indexes):
            paths[:, 1:, index] += shocks[:, :, index] @ np.triu(self.response[lag, index])
        return paths


def mirrored_normals(rng: np.random.Generator, count: int, shape: tuple[int, ...]) -> Floats:
    """Standard normals whose second half is the first with its signs changed, which steadies quantiles.

    They come from a stream of their own, time first, so a longer horizon leaves earlier years as they were.
    """
    half = np.moveaxis(rng.spawn(1)[0].standard_normal((*shape, (count + 1) // 2)), -1, 0)
    return np.concatenate([half, -half])[:count]


def _root(covariance: Floats) -> Floats:
    """The symmetric square root, which a singular covariance has too."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))[..., None, :]) @ np.swapaxes(vectors, -1, -2)


def _ahead(steps: int) -> Floats:
    return np.arange(steps + 1.0)[:, None]


def random_walk(series: Floats, at: Integers, steps: int) -> Process:
    """A random walk with drift. A change across a gap has the mean and variance of that many steps."""
    gaps, length = np.diff(at)[:, None], at[-1] - at[0]
    drift = (series[:, -1:] - series[:, :1]) / length
    shocks = (np.diff(series, axis=1) - gaps * drift) / np.sqrt(gaps)
    root = _root(np.swapaxes(shocks, 1, 2) @ shocks / max(len(gaps) - 1, 1))
    mean = series[:, -1:] + _ahead(steps) * drift
    return Process(mean, np.ones((steps, series.shape[2])), root, _ahead(steps), root / np.sqrt(length))


def _persistence(centred: Floats) -> tuple[float, Floats]:
    """The least-squares AR(1) coefficient of a single index, over all refits, and each one's shock."""
    before, after = centred[:, :-1], centred[:, 1:]
    slope = float(ratio(np.vdot(before, after), np.vdot(before, before), 0))
    slope = min(max(slope, -_HIGHEST_PERSISTENCE), _HIGHEST_PERSISTENCE)
    squares = ((after - slope * before) ** 2).sum(axis=1, keepdims=True)
    return slope, np.sqrt(squares / max(before.shape[1] - 2, 1))


def reverting(series: Floats, at: Integers, steps: int) -> Process:
    """AR(1) about the series' straight line, by least squares. One index, without gaps."""
    time = (at - at.mean())[:, None]
    trend = (series * time).sum(axis=1, keepdims=True) / (time**2).sum()
    off_line = series - series.mean(axis=1, keepdims=True) - trend * time
    slope, shock = _persistence(off_line)
    left = slope ** _ahead(steps)
    mean = series[:, -1:] + trend * _ahead(steps) + off_line[:, -1:] * (left - 1)
    return Process(mean, left[:-1], shock, _ahead(steps), 0 * shock)


def persistent_changes(series: Floats, at: Integers, steps: int) -> Process:
    """ARIMA(1,1,0) with drift, by least squares. One index, without gaps."""
    changes = np.diff(series, axis=1)
    drift = changes.mean(axis=1, keepdims=True)
    slope, shock = _persistence(changes - drift)
    summed = np.cumsum(slope ** _ahead(steps), axis=0)
    mean = series[:, -1:] + drift * _ahead(steps) + (changes[:, -1:] - drift) * (summed - 1)
    error = shock / (1 - slope) / np.sqrt(changes.shape[1])
    return Process(mean, summed[:-1], shock, _ahead(steps) - (summed - 1), error)


def _filled(series: Floats, at: Integers) -> Floats:
    """With a straight line across each gap."""
    every = np.arange(at[0], at[-1] + 1)
    return np.array([np.interp(every, at, unit) for unit in np.eye(len(at))]).T @ series


def common_and_reverting(series: Floats, at: Integers, steps: int) -> Process:
    """Li and Lee's two independent indexes: a random walk with drift, and AR(1) about a constant."""
    walk, own = random_walk(series[..., :1], at, steps), _filled(series[..., 1:], at)
    before, after = (part - part.mean(axis=1, keepdims=True) for part in (own[:, :-1], own[:, 1:]))
    slope = float(np.clip(ratio(np.vdot(before, after), np.vdot(before, before), 0), 0, _HIGHEST_PERSISTENCE))
    innovations = own[:, 1:] - slope * own[:, :-1]
    constant, count = innovations.mean(axis=1, keepdims=True), innovations.shape[1]
    shock = np.sqrt(((innovations - constant) ** 2).sum(axis=1, keepdims=True) / max(count - 2, 1))
    left = slope ** _ahead(steps)
    summed = (1 - left) / (1 - slope)
    return Process(
        np.concatenate([walk.mean, own[:, -1:] * left + constant * summed], axis=-1),
        np.hstack([walk.response, left[:-1]]),
        np.concatenate([walk.shock, shock], axis=-1) * np.eye(2),
        np.hstack([walk.trend_response, summed]),
        np.concatenate([walk.trend_error, shock / np.sqrt(count)], axis=-1) * np.eye(2),
    )


def damped_trends(series: Floats, at: Integers, steps: int) -> Process:
    """Exponential smoothing of each index with a damped trend, by the least one-step squares on a grid."""
    values = _filled(series, at)
    alpha, share, phi = (grid.reshape(-1, 1, 1) for grid in np.meshgrid(*_SMOOTHING_GRID))
    first, known = min(values.shape[1] - 1, _FIRST_CHANGES), values.shape[1] - 1
    level, slope = values[:, 0] + 0 * alpha, (values[:, first] - values[:, 0]) / first + 0 * alpha
    squares = np.zeros(level.shape)
    for now in range(1, known + 1):
        slope *= phi
        # A missing year tells nothing, and its straight line would pass for a change of trend.
        error = (values[:, now] - level - slope) * (now + at[0] in at)
        level += slope + alpha * error
        slope += alpha * share * error
        squares += error**2
    best, index = squares.sum(axis=1).argmin(axis=0), np.arange(series.shape[2])
    level, slope, squares = (found[best, :, index].T[:, None] for found in (level, slope, squares))
    alpha, share, phi = (grid.ravel()[best] for grid in (alpha, share, phi))
    summed = np.cumsum(phi ** _ahead(steps), axis=0) - 1
    response = np.vstack([np.ones(len(index)), alpha * (1 + share * summed[1:-1])])
    shock = np.sqrt(squares / max(len(at) - 3, 1)) * np.eye(len(index))
    mean = level + summed * slope
    # The forecast is measured from the last value, whose own noise the smoothing has taken out.
    mean[:, 0] = values[:, -1]
    return Process(mean, response, shock, summed, shock / np.sqrt(known))


def arima(order: Order, series: Floats, at: Integers, steps: int) -> Process:
    """statsmodels' ARIMA for each index of a single refit, with correlated shocks and a trend if d < 2."""
    from statsmodels.tsa.arima.model import ARIMA

    if len(at) < (needed := sum(order) + 3):
        raise MortalityError(
            f"arima{order} needs {needed} values of its index, and there are {len(at)}. Use rw."
        )
    walk = random_walk(series, at, steps)
    mean, response, trend_response = walk.mean.copy(), walk.response.copy(), np.zeros(walk.mean.shape[1:])
    deviation, converged = np.zeros(series.shape[2]), True
    shocks = np.zeros((len(at) - order[1], series.shape[2]))
    for index, values in enumerate(series[0].T):
        # The optimiser does best on shocks of about 1. A straight line has none, and is carried on as it is.
        scale = np.linalg.norm(walk.shock[0, :, index])
        if scale <= 1e-9 * np.abs(values).max():
            continue
        spaced = np.full(at[-1] - at[0] + 1, np.nan)
        spaced[at - at[0]] = values / scale
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                model = ARIMA(spaced, order=order, trend=("ct", "t", "n")[order[1]])
                fit = model.fit(cov_type="oim", method_kwargs={"maxiter": 500})
                ahead = fit.forecast(steps)
                if order[1] < 2:
                    trend = 1 - order[1]
                    moved = fit.params + np.nan_to_num(fit.bse[trend]) * (np.arange(len(fit.params)) == trend)
                    trend_response[1:, index] = scale * (model.filter(moved).forecast(steps) - ahead)
                response[:, index] = np.ravel(fit.impulse_responses(steps))[:steps]
        except (np.linalg.LinAlgError, ValueError):
            raise MortalityError(
                f"arima{order} cannot be fitted to this index. Lower it, or use rw."
            ) from None
        mean[0, 1:, index], deviation[index] = scale * ahead, scale * np.sqrt(fit.params[-1])
        shocks[:, index] = fit.resid[at - at[0]][order[1] :]
        converged &= bool(fit.mle_retvals["converged"])
    unit = ratio(shocks, np.linalg.norm(shocks, axis=0), 0)
    correlation = _root(unit.T @ unit)[None]
    return Process(mean, response, correlation * deviation, trend_response, correlation, converged)


_QUICK: dict[Order, Callable[[Floats, Integers, int], Process]] = {
    (1, 0, 0): reverting,
    (1, 1, 0): persistent_changes,
}


def forecaster(
    order: Order, fitted: Floats, at: Integers, steps: int, quick: bool = False
) -> Callable[[Floats], Process]:
    """What gives the process of the `fitted` series, or of its refits. `quick` allows least squares."""
    method = random_walk if order == RANDOM_WALK else _QUICK.get(order) if quick else None
    if method is not None:
        return lambda series: method(series, at, steps)
    process, line = arima(order, fitted, at, steps), random_walk(fitted, at, steps).mean

    def moved(series: Floats) -> Process:
        # A thousand ARIMA fits would take minutes: a refit moves the one forecast by its own level and drift.
        return replace(
            process,
            mean=process.mean + random_walk(series, at, steps).mean - line,
            shock=process.shock.repeat(len(series), axis=0),
            trend_error=process.trend_error.repeat(len(series), axis=0),
        )

    return moved


def described(order: Order) -> str:
    """A process in words."""
    if order == RANDOM_WALK:
        return "a random walk with drift"
    return "ARIMA({},{},{})".format(*order) + (" about a straight line", " with drift", "")[order[1]]
