"""The rates that a forecast starts from: the last year's, with its noise taken out."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.forecasting.models.local_trends import Evidence, Trend, gaussian

_COHORT_YEARS, _COHORT_AGES_SD = 12, 3.0
# A cohort's effect is believed by half when it rests on this many deaths.
_COHORT_DEATHS = 2500.0
_LATEST_HALF_LIFE = 0.5
# How far the latest log rates may lie from their trend: at all ages, at ages near each other, and at one.
_COMMON_SD, _REGIONAL_SD, _REGION_AGES, _OWN_SD, _INFANT_SD = 0.03, 0.05, 8.0, 0.01, 0.06


@dataclass(frozen=True, eq=False)
class JumpOff:
    """Log rates are `period` plus `cohort`, which stays with the people of each age as they grow older."""

    period: Floats
    cohort: Floats

    @property
    def log_rates(self) -> Floats:
        return self.period + self.cohort


def jump_off(evidence: Evidence, trend: Trend) -> JumpOff:
    """The recent trend's level, moved towards the latest deaths as far as they bear it out."""
    recent = slice(-_COHORT_YEARS, None)
    ago, deaths = evidence.years_ago[recent], evidence.deaths[recent]
    expected = evidence.exposure[recent] * np.exp(trend.log_rates(ago))
    cohort = _cohort_effects(evidence, deaths, expected)
    weights = evidence.discount(_LATEST_HALF_LIFE)[recent]
    seen, due = weights @ deaths, weights @ (expected * np.exp(cohort))
    ages = evidence.ages
    own = np.where(evidence.surface.age < 2, _INFANT_SD, _OWN_SD)
    covariance = _COMMON_SD**2 + _REGIONAL_SD**2 * gaussian(ages, ages, _REGION_AGES) + np.diag(own**2)
    # A Gaussian process's mean, written so that an age with no exposure needs no infinite variance.
    moved = np.linalg.solve(np.eye(len(ages)) + covariance * due, covariance @ (seen - due))
    return JumpOff(trend.level + np.log1p(np.maximum(moved, -0.9)), cohort[-1])


def _cohort_effects(evidence: Evidence, deaths: Floats, expected: Floats) -> Floats:
    """Each cell's diagonal's excess over neighbouring ages. Only single ages by single years show any."""
    surface = evidence.surface
    if surface.step > 1 or (surface.widths != 1).any():
        return np.zeros(deaths.shape)
    counted = (surface.age >= 2) & np.isfinite(surface.n)
    deaths, expected = deaths * counted, expected * counted
    near = gaussian(surface.age, surface.age, _COHORT_AGES_SD)
    expected = expected * ratio(deaths @ near, expected @ near, 1)
    # What an age shows in every year is its own, and stays when its people grow older.
    expected *= (deaths.sum(axis=0) + _COHORT_DEATHS) / (expected.sum(axis=0) + _COHORT_DEATHS)
    born = (surface.year[-len(deaths) :, None] - surface.age).astype(np.intp)
    born -= born.min()
    excess, due = (np.bincount(born.ravel(), cells.ravel()) for cells in (deaths - expected, expected))
    return np.log1p(excess / (due + _COHORT_DEATHS))[born] * counted
