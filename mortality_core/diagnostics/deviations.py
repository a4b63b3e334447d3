"""The deviations that the tests work on, and how fitting has tied them together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.diagnostics.fitted import FittedRates

# The normal approximation to a count needs about this many deaths to be expected.
FEWEST_EXPECTED = 5
_SKEWED_BELOW = 50
_FULL_LEVERAGE = 0.999


@dataclass(frozen=True, eq=False)
class Deviations:
    """One residual `z` for each cell: an age, or neighbouring ages pooled. Rates alone have no counts."""

    age: Floats
    z: Floats
    leverage: Floats
    deaths: Floats | None = None
    expected: Floats | None = None

    def __len__(self) -> int:
        return len(self.z)

    @cached_property
    def parameter_count(self) -> float:
        return float(self.leverage.sum())

    @property
    def is_fitted(self) -> bool:
        """Whether the rates were fitted to these data, and not taken from elsewhere."""
        return self.parameter_count > 1e-6

    @property
    def freedom(self) -> float:
        return len(self) - self.parameter_count

    @cached_property
    def symmetric(self) -> Floats:
        """The residuals, with the normal score of its mid-p value where a count is small and so skewed."""
        from scipy.special import gammainc, gammaincc, ndtri

        if self.deaths is None or self.expected is None:
            return self.z
        counts = np.array([self.deaths, self.deaths + 1])
        above, below = (tail(counts, self.expected).mean(axis=0) for tail in (gammainc, gammaincc))
        score = np.sign(above - below) * ndtri(np.maximum(np.minimum(above, below), 1e-300))
        return np.where(self.expected < _SKEWED_BELOW, score, self.z)

    @cached_property
    def studentised(self) -> Floats:
        """Symmetric residuals with the shrinkage of the fit undone; NaN where the fit took all of it."""
        kept = np.where(self.leverage < _FULL_LEVERAGE, 1 - self.leverage, np.nan)
        return self.symmetric / np.sqrt(kept)

    @cached_property
    def covariance(self) -> Floats:
        """I - H, nearly. A table keeps only the diagonal of the hat matrix H, so the rest is rebuilt.

        A smooth fit follows the slowest waves, one for each parameter. They are taken as cosines on
        an axis stretched so that each unit of leverage has the same length.
        """
        if not self.is_fitted:
            return np.eye(len(self))
        leverage = np.clip(self.leverage, 1e-9, 1)
        position = (np.cumsum(leverage) - leverage / 2) / leverage.sum()
        order = np.arange(min(np.ceil(self.parameter_count - 1e-6), len(self)))
        waves = np.linalg.qr(np.sqrt(leverage)[:, None] * np.cos(np.pi * position[:, None] * order))[0]
        return np.eye(len(self)) - (waves * np.minimum(self.parameter_count - order, 1)) @ waves.T

    @cached_property
    def sign_correlation(self) -> Floats:
        """The correlations of the residuals' signs."""
        spread = np.sqrt(np.maximum(self.covariance.diagonal(), 1e-12))
        correlation = np.clip(self.covariance / np.outer(spread, spread), -1, 1)
        np.fill_diagonal(correlation, 1)
        return 2 / np.pi * np.arcsin(correlation)


def deviations_of(fitted: FittedRates) -> Deviations:
    """The rows that were fitted, pooled with their neighbours until enough deaths are expected."""
    seen, rows = fitted.observed, fitted.used
    if seen.deaths is None or fitted.expected is None or not rows.any():
        return Deviations(seen.age[rows], fitted.residual[rows], fitted.leverage[rows])
    starts = _pool_starts(fitted.expected[rows])
    deaths, expected, leverage = (
        np.add.reduceat(values[rows], starts) for values in (seen.deaths, fitted.expected, fitted.leverage)
    )
    z = (deaths - expected) / np.sqrt(np.maximum(expected, 1e-50))
    return Deviations(seen.age[rows][starts], z, np.minimum(leverage, 1), deaths, expected)


def _pool_starts(expected: Floats) -> Integers:
    starts, gathered = [0], 0.0
    for row, deaths in enumerate(expected.tolist(), 1):
        gathered += deaths
        if gathered >= FEWEST_EXPECTED:
            starts.append(row)
            gathered = 0.0
    # What is left over at the end joins the last full pool.
    return np.array(starts[:-1] or [0])


def ratio_score(z: Floats, form: Floats, covariance: Floats) -> tuple[float, float]:
    """z'·form·z / z'z, and how many standard deviations it lies above its mean under a sound fit."""
    statistic = float(z @ form @ z / (z @ z))
    total = np.trace(covariance)
    mean = (form * covariance).sum() / total
    centred = form @ covariance - mean * covariance
    variance = 2 * (centred * centred.T).sum() / (total**2 + 2 * (covariance**2).sum())
    return statistic, float((statistic - mean) / np.sqrt(max(variance, 1e-12)))
