"""A graduation: the smooth rates, what was chosen, and how well they fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.diagnostics import FittedRates, as_kind
from mortality_core.diagnostics.fitted import Fitted
from mortality_core.laws.objective import sample_of
from mortality_core.levels import normal_margin
from mortality_core.notes import caution
from mortality_core.numerics.information_criteria import aic, bic


@dataclass(frozen=True, eq=False, repr=False)
class Graduation(Fitted):
    """`figures` are what the method chose or estimated, such as `lambda`, with any `std_errors`.

    `log_errors` are the standard errors of the log rates, NaN where a rate was kept or extended.
    """

    method: str
    fitted: FittedRates
    figures: Mapping[str, float]
    std_errors: Mapping[str, float]
    log_errors: Floats
    converged: bool

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.fitted.notes, *self.fitted.observed.notes)

    @property
    def n(self) -> int:
        return int(self.fitted.used.sum())

    @property
    def loglik(self) -> float:
        """Poisson's, or that of normal log rates."""
        seen, rows = self.fitted.observed, self.fitted.used
        loss = sample_of([(seen, rows)]).loss("poisson" if seen.has_counts else "log")
        return loss.loglik(self.fitted.mx[rows])

    @property
    def aic(self) -> float:
        return aic(-2 * self.loglik, self.fitted.parameter_count)

    @property
    def bic(self) -> float:
        return bic(-2 * self.loglik, self.fitted.parameter_count, self.n)

    @property
    def summary(self) -> dict[str, float | str | bool]:
        """The figures, then the measures of fit. `edf` is the effective number of parameters."""
        fitted = self.fitted
        return {
            **self.figures,
            "method": self.method,
            "converged": self.converged,
            "n": self.n,
            "edf": fitted.parameter_count,
            "loglik": self.loglik,
            "deviance": fitted.deviance,
            "aic": self.aic,
            "bic": self.bic,
            "r2": fitted.r2,
        }

    def with_limits(self, level: float = 0.95) -> FittedRates:
        """The fitted rates, with confidence intervals as `mx_lower` and `mx_upper`, or those of qx."""
        seen = self.fitted.observed
        margin = np.minimum(normal_margin(level) * self.log_errors, 100)
        bounds = {
            f"{seen.kind}_{side}": as_kind(self.fitted.mx * np.exp(sign * margin), seen.kind, seen.n)
            for side, sign in (("lower", -1), ("upper", 1))
        }
        note = f"The {level * 100:g}% confidence intervals are pointwise, and take the smoothing as known."
        if np.isnan(margin).all():
            note = caution(
                "the confidence intervals are blank, since the curve passes too close to the rates to show "
                "their scatter. Smooth more, or give deaths and exposure.",
                "no interval",
            )
        return replace(self.fitted, extra={**self.fitted.extra, **bounds}, notes=(*self.fitted.notes, note))

    def _headline(self) -> str:
        return f"{self.method} {self.fitted._headline()}"
