"""Future shocks for a model that has no period index to simulate."""

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.forecasting.estimate import Estimate, Sampler
from mortality_core.forecasting.settings import ForecastSettings
from mortality_core.forecasting.simulation.time_series import random_walk
from mortality_core.numerics.bsplines import bspline_basis

SPLINE_NOISE_NOTE = (
    "Paths wander about the surface as past log rates did, by a random walk in a few bands of age."
)
_YEARS_IN_BAND = 25


def spline_noise(
    estimate: Estimate, steps: int, settings: ForecastSettings, rng: np.random.Generator, paths: int
) -> Sampler:
    """Deviations from the central forecast: a random walk in the level at a few ages, joined by lines."""
    age = estimate.surface.middles
    bands = bspline_basis(
        age, max(min(round((age[-1] - age[0]) / _YEARS_IN_BAND), len(age) - 1), 1), degree=1
    )
    score, weight = estimate.likelihood.working(estimate.predictor)
    # The levels are those of the data, not of the smooth surface, which has lost the yearly shocks.
    pulls: Floats = score + weight * (estimate.predictor - estimate.predictor.mean(axis=0))
    information = (bands.T * weight[:, None, :]) @ bands
    levels = np.linalg.pinv(information, hermitian=True) @ (pulls @ bands)[..., None]
    process = random_walk(levels[None, :, :, 0], estimate.surface.positions, steps)
    deviations = process.draw(rng, np.zeros(paths, np.intp), settings.drift == "uncertain") - process.mean
    return lambda step: deviations[:, step] @ bands.T
