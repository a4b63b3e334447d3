"""How well the data determine the parameters: covariance, leverage, and what cannot be trusted."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.laws.losses import LIKELIHOODS
from mortality_core.laws.objective import Problem

# Directions whose singular value is below this share of the largest are lost in rounding.
_RANK_TOLERANCE = 1e-7
# A standard error of 2 on the log scale leaves a factor of 50 either way.
_VAGUEST_LOG = 2.0


@dataclass(frozen=True, eq=False)
class Precision:
    """`covariance` is of the working values, with NaN for a parameter that is on a bound or lost."""

    covariance: Floats
    leverage: Floats
    on_bound: Booleans
    undetermined: Booleans


def precision_of(problem: Problem, working: Floats, equations: Floats | None = None) -> Precision:
    """To first order, the estimates solve `equations` @ residuals = 0, one equation for each free parameter.

    For an optimum those are the rows of the Jacobian, which gives the inverse of Fisher's information.
    """
    law = problem.law
    lower, upper = law.bounds
    on_bound = law.on_bound(working)
    _, residual, jacobian = (values[0] for values in problem.evaluate(working[None]))
    length = np.linalg.norm(jacobian, axis=1)
    # A parameter whose term has vanished moves nothing, however far it goes.
    reach = length * np.minimum(upper - lower, 1)
    free = ~on_bound & (reach > 1e-12 * reach.max())
    unit = jacobian[free] / length[free, None]
    basis = _orthonormal_rows(unit if equations is None else equations)
    influence = np.linalg.pinv(basis @ unit.T, rcond=_RANK_TOLERANCE) @ basis
    lost = ~on_bound
    lost[free] = np.abs(np.einsum("pr,pr->p", influence, unit) - 1) > 1e-4
    # With no rate to spare, nothing shows their scatter.
    spare = len(residual) - len(basis) or np.nan
    dispersion = 1.0 if problem.loss_name in LIKELIHOODS else residual @ residual / spare
    covariance = np.full((len(free), len(free)), np.nan)
    scaled = influence / length[free, None]
    covariance[np.ix_(free, free)] = dispersion * scaled @ scaled.T
    covariance[lost] = covariance[:, lost] = np.nan
    vaguest = [p.upper - p.lower if p.scale == "linear" else _VAGUEST_LOG for p in law.parameters]
    undetermined = lost | (np.sqrt(covariance.diagonal()) > vaguest)
    return Precision(covariance, np.einsum("pr,pr->r", influence, unit), on_bound, undetermined)


def _orthonormal_rows(rows: Floats) -> Floats:
    if not len(rows):
        return rows
    scaled = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    _, sizes, directions = np.linalg.svd(scaled, full_matrices=False)
    return directions[sizes > _RANK_TOLERANCE * sizes[0]]
