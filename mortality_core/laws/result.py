"""A fitted law."""

from collections.abc import Mapping
from dataclasses import dataclass

from numpy.typing import ArrayLike

from mortality_core.diagnostics import FittedRates
from mortality_core.laws.curve import LawCurve
from mortality_core.laws.law import Law
from mortality_core.laws.losses import LIKELIHOODS, LossName
from mortality_core.numerics.information_criteria import aic, bic
from mortality_core.tables import Table


@dataclass(frozen=True, eq=False)
class LawFit:
    """`std_errors` are NaN for a parameter on a bound, or one that the data say nothing about.

    `loss` is the value of the loss `loss_name` over the `n` rows fitted: a deviance, or a sum of
    squares. `loglik` is the likelihood that belongs to that loss. `method` is the name of the loss,
    or `three-groups`.
    """

    curve: LawCurve
    std_errors: Mapping[str, float]
    fitted: FittedRates
    method: str
    loss_name: LossName
    converged: bool
    n: int
    loss: float
    loglik: float
    on_bound: tuple[str, ...]
    undetermined: tuple[str, ...]

    @property
    def law(self) -> Law:
        return self.curve.law

    @property
    def parameters(self) -> Mapping[str, float]:
        return self.curve.parameters

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or left out, and what should not be trusted."""
        return (*self.fitted.notes, *self.fitted.observed.notes)

    @property
    def deviance(self) -> float:
        """That of the likelihood fitted; after least squares, Poisson's if there are counts."""
        counted = self.fitted.observed.has_counts and self.loss_name not in LIKELIHOODS
        return self.fitted.deviance if counted else self.loss

    @property
    def aic(self) -> float:
        return aic(-2 * self.loglik, len(self.parameters))

    @property
    def bic(self) -> float:
        return bic(-2 * self.loglik, len(self.parameters), self.n)

    @property
    def r2(self) -> float:
        return self.fitted.r2

    def rates(self, ages: ArrayLike, n: float = 1.0) -> Table:
        """`mux` at each exact age, and `mx` and `qx` for the `n` years that follow it."""
        return self.curve.rates(ages, n)
