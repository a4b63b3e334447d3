"""How far the future may lie from a pooled trend, sized by the errors of past forecasts."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.forecasting.estimate import Sampler
from mortality_core.forecasting.models.local_trends import Evidence, gaussian
from mortality_core.forecasting.simulation.time_series import mirrored_normals
from mortality_core.limits import require_at_most

# Multiples of the population's own volatility: for a year's passing shock, and for a lasting one.
_PASSING, _LASTING = 0.8, 0.4
# The yearly error of pace at all ages, and in a band of ages at 30, 60 and 100.
_COMMON_DRIFT, _BAND_DRIFTS = 0.0045, (0.014, 0.005, 0.004)
# A band's random walk equals its error of pace after this many years.
_BAND_WALK_YEARS = 8.0
_BAND_AGES, _BAND_WIDTH = np.arange(0.0, 111, 10), 7.0
# Multiples of the spread among countries away from the frontier, and of the doubt about the own pace.
_SPREAD, _DOUBT = 0.8, 0.8
_START_SD, _START_DEATHS = 0.02, 0.5
# Volatility is measured over so many years, and moved towards the usual as if by so many more changes.
_VOLATILE_YEARS, _USUAL_VOLATILITY, _USUAL_CHANGES = 30, 0.02, 3
_MOST_HELD = 50_000_000


def importance(ages: Floats, widths: Floats, rates: Floats) -> Floats:
    """Each age's share of the years of life lost, by which its log rate moves life expectancy."""
    hazard = np.minimum(widths * rates, 50)
    lost = np.exp(hazard - np.cumsum(hazard)) * -np.expm1(-hazard) * np.logaddexp(0.3, (82 - ages) / 8)
    return lost / lost.sum()


def volatility(evidence: Evidence, rates: Floats) -> tuple[float, float]:
    """The yearly standard deviation of the overall log rate: from single steps, and over five years."""
    surface = evidence.surface
    rows = (evidence.years_ago <= _VOLATILE_YEARS) | (np.arange(len(surface.year))[::-1] < 5)
    weights = importance(evidence.ages, surface.widths, rates) * surface.known[rows]
    overall = ratio(
        (weights * np.nan_to_num(surface.rates[rows]) / rates).sum(axis=1), weights.sum(axis=1), 0
    )
    level, year = np.log(overall[overall > 0]), surface.year[rows][overall > 0]

    def over(lag: int) -> float:
        years, changes = year[lag:] - year[:-lag], level[lag:] - level[:-lag]
        squares = (changes - years * ratio(changes.sum(), years.sum(), 0)) ** 2 / years
        usual = _USUAL_CHANGES * _USUAL_VOLATILITY**2
        return float(np.sqrt((squares.sum() + usual) / (max(len(squares) - 1, 0) + _USUAL_CHANGES)))

    return over(1), over(max(min(5 // surface.step, len(year) // 3), 1))


@dataclass(frozen=True, eq=False)
class Noise:
    """Errors in log rates, each the product of a standard normal and its loadings over age.

    `passing` is drawn afresh each step, `walks` (factors, ages) add up, `trends` (steps + 1, factors, ages)
    are drawn once, and so is `start`, for each age by itself.
    """

    start: Floats
    passing: Floats
    walks: Floats
    trends: Floats

    def sampler(self, central: Floats, rng: np.random.Generator, paths: int) -> Sampler:
        steps, factors = len(central) - 1, len(self.walks)
        require_at_most(paths * steps, _MOST_HELD // factors, "simulations × years", "Ask for fewer of them.")
        start = mirrored_normals(rng, paths, self.start.shape) * self.start
        trends = mirrored_normals(rng, paths, self.trends.shape[1:2])
        passing = mirrored_normals(rng, paths, (steps + 1, 1))
        walks = mirrored_normals(rng, paths, (steps + 1, factors))
        passing[:, 0] = walks[:, 0] = 0
        np.cumsum(walks, axis=1, out=walks)

        def at(step: int) -> Floats:
            normals = np.hstack([passing[:, step], walks[:, step], trends])
            logs = normals @ np.vstack([self.passing, self.walks, self.trends[step]])
            logs += start
            logs += central[step]
            return logs

        return at


def start_error(deaths: Floats) -> Floats:
    """The standard error of a smoothed log rate that rests on so many discounted deaths."""
    return np.sqrt(_START_SD**2 + _START_DEATHS / np.maximum(deaths, 5))


def pooled_noise(evidence: Evidence, rates: Floats, deaths: Floats, spread: float, doubt: Floats) -> Noise:
    """The noise about a forecast that starts from `rates`, which rest on `deaths`.

    `spread` is that of a decade's pace among like countries, and `doubt` (steps + 1, ages) how far the
    population's own pace would lead from the pooled one.
    """
    ages, step = evidence.ages, evidence.surface.step
    years = step * np.arange(len(doubt))[:, None, None]
    # Rates at the highest ages have hardly moved anywhere.
    common = np.interp(ages, (80, 105), (1, 0.4))[None]
    bands = gaussian(_BAND_AGES, np.minimum(ages, _BAND_AGES[-1]), _BAND_WIDTH)
    bands *= np.interp(ages, (30, 60, 100), _BAND_DRIFTS) / np.linalg.norm(bands, axis=0)
    yearly, lasting = volatility(evidence, rates)
    # Away from the frontier, epidemics and wars move the young most, and a decade's luck does not hold.
    upheaval = (
        _SPREAD * spread * np.interp(ages, (40, 100), (1.2, 0.3)) * years * np.sqrt(2 / (1 + years / 10))
    )
    return Noise(
        start=start_error(deaths),
        passing=_PASSING * yearly * common,
        walks=np.sqrt(step) * np.vstack([_LASTING * lasting * common, np.sqrt(_BAND_WALK_YEARS) * bands]),
        trends=np.hstack(
            [years * np.vstack([_COMMON_DRIFT * common, bands]), upheaval, _DOUBT * doubt[:, None]]
        ),
    )
