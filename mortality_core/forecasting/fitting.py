"""A model fitted to a whole surface, gaps and all."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, advice
from mortality_core.forecasting.estimate import Estimate, Model, Parameter
from mortality_core.forecasting.models.lee_carter_svd import booth_maindonald_smith
from mortality_core.forecasting.plots import plot_fit
from mortality_core.forecasting.settings import FitSettings, ForecastSettings, stated
from mortality_core.forecasting.solvers.likelihoods import Squares, probabilities
from mortality_core.forecasting.sparse_data import Borrowing, Usable, borrowing, usable_part
from mortality_core.forecasting.surface import Surface
from mortality_core.notes import NOT_CONVERGED, caution
from mortality_core.numerics.information_criteria import aic, bic
from mortality_core.presentation import Presentable, frame_of
from mortality_core.tables import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_Settings = TypeVar("_Settings", FitSettings, ForecastSettings)
_LOG_RATE_RANGE = (-100.0, np.log(1000))


def rates_from(log_rates: Floats) -> Floats:
    """Rates that are finite and above 0, whatever a model gives."""
    return np.exp(np.clip(log_rates, *_LOG_RATE_RANGE))


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Presentable):
    """`surface` is all that was given, or its chosen period. `estimate` is of its usable `part`."""

    model: Model
    settings: FitSettings
    surface: Surface
    part: Usable
    estimate: Estimate
    period_notes: tuple[str, ...] = ()
    _other_sex: "Fit | None" = None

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
        failed = "the fit did not converge. Keep fewer of the sparse ages, or use a simpler model."
        return (
            *(() if self.converged else (caution(failed, NOT_CONVERGED, serious=True),)),
            f"{self.model.title}, by {self.estimate.method or how}.",
            *self.adjustments,
            *self.surface.notes,
        )

    def to_frame(self) -> "pd.DataFrame":
        """The fitted rates by year and age, beside those observed."""
        return frame_of(self._cells(), self.notes)

    def to_table(self) -> Table:
        """The fitted rates as a tidy table with a year key, as `life_table` takes them."""
        return self.surface._table(self.surface.year, self.rates, self.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The observed and fitted rates of the first and last years."""
        return plot_fit(ax, self.surface, self.rates)

    def _headline(self) -> str:
        return f"{self.model.name} on {self.surface._headline()}"

    def _cells(self) -> dict[str, Any]:
        surface = self.surface
        grids = {"mx": self.rates, "observed": surface.rates, "residual": self.residuals}
        if surface.deaths is not None and surface.exposure is not None:
            grids |= {"deaths": surface.deaths, "exposure": surface.exposure}
        if self.estimate.likelihood.link == "logit" and (surface.widths == 1).all():
            grids["qx"] = probabilities(self.rates)
        return surface._cells(surface.year, grids)


def require_used(model: Model, settings: FitSettings | ForecastSettings) -> None:
    """Refuse a setting that the model would not heed."""
    if (
        isinstance(settings, FitSettings)
        and settings.period != "bms"
        and settings.shortest != FitSettings.shortest
    ):
        raise MortalityError("shortest= has no effect without period=bms. Add that, or remove it.")
    if isinstance(settings, ForecastSettings) and settings.resample != "residual" and not settings.bootstrap:
        raise MortalityError("resample= has no effect without bootstrap=. Add that, or remove it.")
    for name in stated(settings):
        if name not in model.uses:
            raise MortalityError(
                f"{name}= has no effect on {model.name}. Remove it, or choose a "
                f"model that {advice(cells='MORTALITY_MODELS', python='MODELS')} lists with it."
            )


def settings_for(model: Model, settings: _Settings) -> _Settings:
    """The settings without those that are for other models."""
    defaults = type(settings)()
    return replace(settings, **{n: getattr(defaults, n) for n in stated(settings) if n not in model.uses})


def shared_settings(model: Model, models: Sequence[Model], settings: _Settings) -> _Settings:
    """One model's part of the settings of a comparison. It keeps any that none uses, and so refuses it."""
    used = {name for other in models for name in other.uses}
    return settings_for(model, settings) if used.issuperset(stated(settings)) else settings


def fit_declared(
    surface: Surface, model: Model, settings: FitSettings, others: Sequence[Surface] = ()
) -> Fit:
    """Fit a model, which need not be in the catalogue. `others` are the populations that belong with this."""
    if instead := model._instead(surface, settings):
        return fit_instead(surface, model, settings, *instead)
    require_used(model, settings)
    part, notes = usable_part(surface, model, settings), []
    if settings.period == "bms":
        first, note = booth_maindonald_smith(part.surface, settings)
        surface = surface.take(surface.year >= first)
        part, notes = usable_part(surface, model, settings), [note]
    # Nothing after this surface's last year may be seen, as a backtest cuts only the one.
    others = [
        other.take((other.year >= surface.year[0]) & (other.year <= surface.year[-1])) for other in others
    ]
    estimate = model._among(others).estimate(part.surface, settings)
    other_sex = _other_sex(surface, model, settings, others) if model._borrows_strength else None
    return Fit(model, settings, surface, part, estimate, tuple(notes), other_sex)


def fit_instead(surface: Surface, asked: Model, settings: FitSettings, model: Model, reason: str) -> Fit:
    """Fit the model that takes the place of the one asked for, and say so."""
    fit = fit_declared(surface, model, settings)
    return replace(
        fit, period_notes=(f"{asked.name} uses {model.name} here, as {reason}.", *fit.period_notes)
    )


def _other_sex(
    surface: Surface, model: Model, settings: FitSettings, others: Sequence[Surface]
) -> Fit | None:
    for other in others:
        alike = np.array_equal(other.age, surface.age) and other.step == surface.step
        if alike and {other.sex, surface.sex} == {"female", "male"} and surface.year[-1] in other.year:
            # One that cannot be fitted is refused when its own turn comes.
            with suppress(MortalityError):
                fit = fit_declared(other, model, settings)
                return fit if fit.model is model else None
    return None
