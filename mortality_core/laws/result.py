"""A fitted law."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from mortality_core.diagnostics import FittedRates
from mortality_core.diagnostics.fitted import Fitted
from mortality_core.laws.curve import LawCurve
from mortality_core.laws.law import Law
from mortality_core.laws.losses import LIKELIHOODS, LossName
from mortality_core.notes import Severity, cautions, kind_of
from mortality_core.numerics.information_criteria import aic, bic
from mortality_core.presentation import frame_of
from mortality_core.tables import Table

FORCES = "exact ages"
_MEASURES = ("converged", "n", "loss", "loglik", "deviance", "aic", "bic", "r2")

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class LawFit(Fitted):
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
        # The fitted table alone shows forces under the heading mx.
        own = (note for note in self.fitted.notes if kind_of(note) != FORCES)
        return (*own, *self.fitted.observed.notes)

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

    @property
    def measures(self) -> dict[str, float | bool]:
        """The measures of fit."""
        return {name: getattr(self, name) for name in _MEASURES}

    @property
    def summary(self) -> dict[str, Any]:
        """The parameters, the measures of fit, and all else that it takes to redraw the curve."""
        curve, law = self.curve, self.law
        return {
            **self.parameters,
            "formula": law.formula,
            "method": self.method,
            **self.measures,
            "law": law.name,
            "fitted_to": curve.fitted_to,
            "at": curve.at,
            **dict(zip(("first_age", "last_age"), curve.span or (), strict=False)),
            **({} if law.join is None else {"join": law.join}),
        }

    def to_frame(self) -> "pd.DataFrame":
        """The parameters with their standard errors. `fitted.to_frame()` gives the rates."""
        errors = [self.std_errors[name] for name in self.parameters]
        columns = {
            "name": list(self.parameters),
            "value": list(self.parameters.values()),
            "std_error": errors,
        }
        return frame_of(columns, self.notes)

    def _headline(self) -> str:
        values = ", ".join(f"{name} = {value:.5g}" for name, value in self.parameters.items())
        return f"{self.law.name} on {self.n} ages, with {values}"

    def rates(self, ages: ArrayLike, n: float = 1.0) -> Table:
        """`mux` at each exact age, and `mx` and `qx` for the `n` years that follow it."""
        return self.curve.rates(ages, n).noted(*cautions(self.notes, Severity.SERIOUS))
