"""The residual analysis of a regression: mean, constant variance, autocorrelation and normality."""

import numpy as np

from mortality_core.diagnostics.adherence import FORCED, Outcome
from mortality_core.diagnostics.deviations import Deviations, ratio_score
from mortality_core.numerics.p_values import chi_square_above, f_above, normal_beyond

# The p-value of the Anderson-Darling statistic with mean and variance estimated: from each value of
# the statistic, the quadratic in it that gives ln(p), or ln(1 - p) below 0.34.
_ANDERSON_DARLING = (
    (0.6, (0.0186, -5.709, 1.2937)),
    (0.34, (-1.38, -4.279, 0.9177)),
    (0.2, (-59.938, 42.796, -8.318)),
    (-np.inf, (-223.73, 101.14, -13.436)),
)


def mean_of_residuals(cells: Deviations) -> Outcome:
    """Student's t; the statistic is the mean itself."""
    mean = float(cells.z.mean())
    return Outcome(
        mean,
        f_above(len(cells) * mean**2 / cells.z.var(ddof=1), 1, len(cells) - 1),
        f"the residuals centre on 0.{FORCED * cells.is_fitted}",
        f"the residuals do not centre on 0: the curve is too {'low' if mean > 0 else 'high'} on average.",
    )


def constant_variance(cells: Deviations) -> Outcome:
    """Koenker's form of the Breusch-Pagan test: n times the R² of the squared residuals on age."""
    squares, age = cells.z**2 - (cells.z**2).mean(), cells.age - cells.age.mean()
    trend, spread = squares @ age, squares @ squares
    varies = spread > 1e-20 * (cells.z @ cells.z) ** 2
    statistic = float(len(cells) * trend**2 / (spread * (age @ age))) if varies else 0.0
    return Outcome(
        statistic,
        chi_square_above(statistic, 1),
        "the residuals are about as wide at old ages as at young ones (Breusch-Pagan).",
        f"the residuals {'widen' if trend > 0 else 'narrow'} with age (Breusch-Pagan).",
    )


def autocorrelation(cells: Deviations) -> Outcome:
    """Durbin and Watson's statistic, against both tails."""
    steps = np.diff(np.eye(len(cells)), axis=0)
    statistic, score = ratio_score(cells.z, steps.T @ steps, cells.covariance)
    fault = "each residual resembles the last" if score < 0 else "the residuals zigzag, as with heaped ages"
    return Outcome(
        statistic,
        normal_beyond(score),
        "the residuals look independent (Durbin-Watson).",
        f"{fault} (Durbin-Watson).",
    )


def anderson_darling(cells: Deviations) -> Outcome:
    from scipy.special import log_ndtr

    count, z = len(cells), np.sort(cells.symmetric)
    z = (z - z.mean()) / z.std(ddof=1)
    statistic = float(-count - (np.arange(1, 2 * count, 2) * (log_ndtr(z) + log_ndtr(-z[::-1]))).mean())
    # The last quadratic turns upwards past 150.
    adjusted = min(statistic * (1 + 0.75 / count + 2.25 / count**2), 150)
    tail = float(np.exp(np.polyval(next(c for low, c in _ANDERSON_DARLING if adjusted >= low), adjusted)))
    return Outcome(
        statistic,
        tail if adjusted >= 0.34 else 1 - tail,
        "the residuals look normal.",
        "the residuals are skewed or have outliers, so they do not look normal.",
    )
