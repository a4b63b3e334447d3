"""A model fitted to a whole surface, gaps and all."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.forecasting.estimate import Estimate, Model, Parameter
from mortality_core.forecasting.models.lee_carter_svd import booth_maindonald_smith
from mortality_core.forecasting.settings import FitSettings, ForecastSettings
from mortality_core.forecasting.solvers.likelihoods import Squares
from mortality_core.forecasting.sparse_data import Borrowing, Usable, borrowing, usable_part
from mortality_core.forecasting.surface import Surface
from mortality_core.numerics.information_criteria import aic, bic

_OF_SOME_MODELS = (
    "adjust",
    "cohort_trend",
    "shrink",
    "lambda_age",
    "lambda_year",
    "infancy",
    "index",
    "cohort_index",
    "age_level",
    "year_level",
)
_LOG_RATE_RANGE = (-100.0, np.log(1000))


def rates_from(log_rates: Floats) -> Floats:
    """Rates that are finite and above 0, whatever a model gives."""
    return np.exp(np.clip(log_rates, *_LOG_RATE_RANGE))


@dataclass(frozen=True, eq=False)
class Fit:
    """`surface` is all that was given, or its chosen period. `estimate` is of its usable `part`."""

    model: Model
    settings: FitSettings
    surface: Surface
    part: Usable
    estimate: Estimate
    period_notes: tuple[str, ...] = ()

    @cached_property
    def borrowing(self) -> Borrowing:
        return borrowing(self.surface, self.part, rates_from(self.estimate.log_rates))

    @cached_property
    def rates(self) -> Floats:
        """Fitted central rates in every cell. A year left out lies on the log-line between its neighbours."""
        logs, fitted_years = self.estimate.log_rates, self.part.surface.year
        if not self.part.years.all():
            logs = np.array([np.interp(self.surface.year, fitted_years, of_age) for of_age in logs.T]).T
        return self.borrowing.spread(rates_from(logs))

    @cached_property
    def residuals(self) -> Floats:
        """Deviance residuals, or with rates alone those of the predictor; NaN where a cell was not used."""
        likelihood, residuals = self.estimate.likelihood, np.full(self.surface.rates.shape, np.nan)
        found = np.where(likelihood.used, likelihood.residuals(self.estimate.predictor), np.nan)
        residuals[np.ix_(self.part.years, self.part.ages)] = found
        return residuals

    @property
    def residual_spread(self) -> float:
        """The residuals' root mean square."""
        return float(np.sqrt(self.deviance / self.nobs))

    @property
    def converged(self) -> bool:
        return bool(self.estimate.converged)

    @property
    def npar(self) -> float:
        return self.estimate.npar

    @property
    def nobs(self) -> int:
        return int(self.estimate.likelihood.used.sum())

    @cached_property
    def loglik(self) -> float:
        return self.estimate.likelihood.loglik(self.estimate.predictor)

    @cached_property
    def deviance(self) -> float:
        return max(float(self.estimate.likelihood.deviances(self.estimate.predictor).sum()), 0.0)

    @property
    def aic(self) -> float:
        return aic(-2 * self.loglik, self.npar)

    @property
    def bic(self) -> float:
        return bic(-2 * self.loglik, self.npar, self.nobs)

    @property
    def parameters(self) -> list[Parameter]:
        return self.estimate.parameters()

    @property
    def figures(self) -> dict[str, float | str | bool]:
        """The summary."""
        names = ("loglik", "deviance", "npar", "nobs", "aic", "bic", "converged")
        labels = self.surface.labels(self.part.surface.year)
        return {
            **{name: getattr(self, name) for name in names},
            **self.estimate.figures,
            "model": self.model.name,
            "formula": self.model.formula,
            "first_year": labels[0],
            "last_year": labels[-1],
        }

    @property
    def adjustments(self) -> tuple[str, ...]:
        """What was chosen, changed or left out."""
        return (*self.estimate.notes, *self.period_notes, *self.part.notes, *self.borrowing.notes)

    @property
    def notes(self) -> tuple[str, ...]:
        likelihood = self.estimate.likelihood
        how = (
            f"{likelihood.name} on {likelihood.link} rates"
            if isinstance(likelihood, Squares)
            else likelihood.name
        )
        failed = "The fit did NOT converge; keep fewer of the sparse ages, or use a simpler model."
        return (
            *(() if self.converged else (failed,)),
            f"{self.model.title}, by {self.estimate.method or how}.",
            *self.adjustments,
            *unused_settings(self.model, self.settings),
            *self.surface.notes,
        )


def unused_settings(model: Model, settings: FitSettings | ForecastSettings) -> list[str]:
    """A note for each setting that was changed and that the model does not heed."""
    changed = (item.name for item in fields(settings) if getattr(settings, item.name) != item.default)
    unused = (name for name in changed if name in _OF_SOME_MODELS and name not in model.uses)
    return [f"{name}= has no effect on {model.name}." for name in unused]


def fit_declared(surface: Surface, model: Model, settings: FitSettings) -> Fit:
    """Fit a model, which need not be in the catalogue."""
    part, notes = usable_part(surface, model, settings), []
    if settings.period == "bms":
        first, note = booth_maindonald_smith(part.surface, settings)
        surface = surface.take(surface.year >= first)
        part, notes = usable_part(surface, model, settings), [note]
    return Fit(model, settings, surface, part, model.estimate(part.surface, settings), tuple(notes))
