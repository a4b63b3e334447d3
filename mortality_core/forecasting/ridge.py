"""The search along the Renshaw-Haberman ridge, on which a trend passes between period and cohort."""

import numpy as np

from mortality_core.forecasting.likelihoods import Likelihood
from mortality_core.forecasting.scoring import Layout, Solution, by_scoring
from mortality_core.forecasting.terms import Terms


def beyond_the_constraint(
    layout: Layout, likelihood: Likelihood, constrained: Solution, tolerance: float
) -> Solution:
    return by_scoring(layout, likelihood, constrained.terms, 0, tolerance, 40)


def _fall(terms: Terms) -> float:
    return float((terms.kt[-1, 0] - terms.kt[0, 0]) * terms.bx.mean())


def is_fit_to_project(free: Terms, constrained: Terms) -> bool:
    """Whether the period index keeps its direction, and between half and one and a half times its trend."""
    return bool(np.abs(_fall(free) - _fall(constrained)) <= 0.5 * abs(_fall(constrained)))
