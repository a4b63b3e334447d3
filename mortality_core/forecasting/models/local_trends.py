"""Straight lines through each age's log rates, with the latest years counting most and neighbours alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.forecasting.surface import Surface

# The years in which a year's weight halves.
RECENT, LONG = 3.0, 10.0
# Weather and epidemics move a rate by this much, however many deaths it rests on.
_CELL_SD = 0.03
_LEVEL_PENALTY, _PACE_PENALTY = 1e3, 6e7
# How far one age's pace is expected to lie from its prior. It tells only where deaths are very few.
_PACE_SD = 0.03
_OLD_AGE, _RISE_WITH_AGE = 60, 0.08
_NOISE_YEARS = 20
# The past is smoothed widely and then narrowly, and each step is held back as if by these deaths.
_HISTORY_SDS, _HISTORY_DEATHS = (8.0, 2.0), 20.0
_MOST_DEATHS = 1e6
# Deaths that vary this many times more than Poisson counts are not counts, but amounts of money.
_DISPERSION_OF_AMOUNTS = 200
_MOST_ROUNDS, _TOLERANCE = 50, 1e-3


def gaussian(one: Floats, other: Floats, sd: float) -> Floats:
    """A Gaussian kernel of height 1, with a row for each of `one`."""
    return np.exp(-0.5 * ((one[:, None] - other) / sd) ** 2)


@dataclass(frozen=True, eq=False)
class Evidence:
    """A surface as deaths and exposure that are as noisy as its rates are, even if it has rates alone."""

    surface: Surface
    deaths: Floats
    exposure: Floats

    @property
    def years_ago(self) -> Floats:
        return (self.surface.year[-1] - self.surface.year).astype(float)

    def discount(self, half_life: float) -> Floats:
        return 0.5 ** (self.years_ago / half_life)

    @cached_property
    def ages(self) -> Floats:
        """The mean age in each group. The last may be open without saying so, which its rate shows."""
        ages, last = self.surface.middles, self.surface.age[-1]
        if len(ages) > 1 and last >= _OLD_AGE:
            lower, upper = (self.deaths[:, -2:].sum(axis=0) + 0.5) / (self.exposure[:, -2:].sum(axis=0) + 0.5)
            by_rate = ages[-2] + np.log(upper / lower) / _RISE_WITH_AGE
            ages[-1] = max(min(by_rate, last + 2 + max(100 - last, 0) / 2), ages[-1])
        return ages

    def roughness(self, first_age: float) -> Floats:
        """The matrix of the squared second derivative over age, summed from `first_age` on."""
        x = self.ages
        slopes = np.diff(np.eye(len(x)), axis=0) / np.diff(x)[:, None]
        bends = np.diff(slopes, axis=0) / np.sqrt((x[2:] - x[:-2]) / 2)[:, None]
        bends = bends[self.surface.age[:-2] >= first_age]
        return bends.T @ bends


def evidence_of(surface: Surface) -> Evidence:
    """Modelled figures, such as the UN's, are smoother than their deaths imply, and count for more."""
    rates, usual = np.nan_to_num(surface.rates), surface._mean_rates(_NOISE_YEARS)
    usual = np.where(usual > 0, usual, rates.max(axis=0))
    variance = _relative_noise(ratio(surface.rates[-_NOISE_YEARS:], usual))
    if surface.deaths is None or surface.exposure is None:
        exposure = surface.known * ratio(1 / variance, usual, 0)
        return Evidence(surface, rates * exposure, exposure)
    deaths = surface.deaths[-_NOISE_YEARS:].mean(axis=0)
    dispersion = ratio((variance * deaths)[deaths > 0].sum(), (deaths > 0).sum(), 1)
    scale = (
        1 / dispersion if dispersion > _DISPERSION_OF_AMOUNTS else np.clip(0.5 / dispersion, 1, _MOST_DEATHS)
    )
    return Evidence(surface, scale * surface.deaths, scale * surface.exposure)


def _relative_noise(relative: Floats) -> Floats:
    """Each age's variance, from differences that remove trends and whatever neighbouring ages share."""
    ages = relative.shape[1]
    bends = np.diff(relative, 2, axis=0) / np.sqrt(6)
    bends = np.diff(bends, axis=1) / np.sqrt(2) if ages > 1 else bends
    near = gaussian(np.arange(ages, dtype=float), np.arange(bends.shape[1]) + 0.5, 1 + ages / 50)
    variance = ratio(near @ np.nansum(bends**2, axis=0), near @ np.isfinite(bends).sum(axis=0), _CELL_SD**2)
    return np.maximum(variance, 1 / _MOST_DEATHS)


@dataclass(frozen=True, eq=False)
class Trend:
    """The log rates of the last year, their yearly fall, and the discounted deaths behind them."""

    level: Floats
    pace: Floats
    deaths: Floats
    converged: bool

    def log_rates(self, years_ago: Floats) -> Floats:
        return self.level + years_ago[:, None] * self.pace


def local_trend(evidence: Evidence, half_life: float, prior_pace: Floats | float = 0.0) -> Trend:
    """Penalised Poisson lines. The penalty is on the pace's departure from `prior_pace`."""
    surface = evidence.surface
    # With steps of five or ten years, the step before the last must still count.
    discount = evidence.discount(max(half_life, surface.step / 2))
    kept = discount > min(1e-3, discount[-3:].min() / 2)
    discount, ago = discount[kept], evidence.years_ago[kept]
    deaths, exposure = evidence.deaths[kept], evidence.exposure[kept]
    centre = discount @ ago / discount.sum()
    ago = ago - centre
    # A trace of the whole history keeps finite the level of an age that has had no deaths of late.
    usual = ratio(evidence.deaths.sum(axis=0) + 0.5, evidence.exposure.sum(axis=0), 1)
    seen, lived = discount @ deaths, discount @ exposure
    start = np.log((seen + 0.5) / (lived + 0.5 / usual))
    level, pace = start.copy(), np.zeros(len(start)) + prior_pace
    hold_level = _LEVEL_PENALTY * evidence.roughness(2)
    hold_pace = _PACE_PENALTY * evidence.roughness(1) + np.diag(surface.widths / _PACE_SD**2)
    trace, fuzz = 0.1, _CELL_SD**2 / (surface.widths * surface.step)
    for _ in range(_MOST_ROUNDS):
        expected = exposure * np.exp(level + ago[:, None] * pace)
        trust = discount[:, None] / (1 + fuzz * expected)
        score, weight = trust * (deaths - expected), trust * expected
        cross = np.diag(ago @ weight)
        information = np.block(
            [
                [np.diag(weight.sum(axis=0) + trace) + hold_level, cross],
                [cross, np.diag(ago**2 @ weight) + hold_pace],
            ]
        )
        gradient = np.append(
            score.sum(axis=0) - hold_level @ level - trace * (level - start),
            ago @ score - hold_pace @ (pace - prior_pace),
        )
        in_level, in_pace = np.split(np.linalg.solve(information, gradient), 2)
        reach = float(
            (np.abs(in_level) + np.abs(in_pace) * np.sqrt(discount @ ago**2 / discount.sum())).max()
        )
        level, pace = level + in_level / max(reach, 1), pace + in_pace / max(reach, 1)
        if reach < _TOLERANCE:
            break
    return Trend(level - centre * pace, pace, discount @ expected, reach < _TOLERANCE)


def smoothed_history(evidence: Evidence) -> tuple[Floats, float]:
    """Every year's log rates, as a local mean of its neighbours', and roughly their effective number."""
    surface, deaths, exposure = evidence.surface, evidence.deaths, evidence.exposure
    by_age = ratio(deaths.sum(axis=0) + 0.5, exposure.sum(axis=0), 1)
    rates = np.outer((deaths.sum(axis=1) + 0.5) / (exposure @ by_age + 0.5), by_age)
    year, size = surface.year.astype(float), float(sum(deaths.shape))
    for sd in _HISTORY_SDS:
        in_time, in_age = gaussian(year, year, sd), gaussian(evidence.ages, evidence.ages, sd)
        expected = exposure * rates
        near = in_time @ expected @ in_age + _HISTORY_DEATHS
        rates = rates * (in_time @ deaths @ in_age + _HISTORY_DEATHS) / near
    return np.log(rates), min(size + float((expected / near).sum()), float(surface.known.sum()))
