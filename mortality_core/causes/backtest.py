"""Scoring models and reconciliation methods together, on years that the models did not see."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.causes.forecast import CauseForecast, forecast_causes
from mortality_core.causes.reconciliation import METHODS, Method
from mortality_core.causes.surfaces import CauseSurfaces, as_history
from mortality_core.errors import MortalityError
from mortality_core.forecasting import (
    FitSettings,
    ForecastSettings,
    Window,
    backtest_windows,
    covered,
    forecast_errors,
    model_named,
    ranks,
)
from mortality_core.forecasting.fitting import shared_settings
from mortality_core.notes import reworded
from mortality_core.presentation import Presentable, frame_of
from mortality_core.tables.causes import ALL_CAUSES
from mortality_core.tables.sources import TableLike

if TYPE_CHECKING:
    import pandas as pd

_OF_LIFE_TABLES = ("e0_rmse", "edagger_rmse")
_LEADING = ("rmse", "mpe", "mape", "theil_u", "e0_rmse", "edagger_rmse")


@dataclass(frozen=True)
class CauseScore:
    """`rank` is by MAPE, among all the models and methods for this cause."""

    model: str
    reconcile: Method
    cause: Any
    errors: dict[str, float]
    coverage: float
    rank: int


@dataclass(frozen=True, repr=False)
class CauseBacktest(Presentable):
    """Scores in order of cause, with the total first, then of model and method."""

    scores: tuple[CauseScore, ...]
    notes: tuple[str, ...]

    @property
    def of_total(self) -> list[CauseScore]:
        """The all-cause scores, best first."""
        return sorted(
            (score for score in self.scores if score.cause == ALL_CAUSES), key=lambda score: score.rank
        )

    def to_frame(self) -> "pd.DataFrame":
        """A row for each cause, model and method."""
        return frame_of(self._columns(), self.notes)

    def _columns(self) -> dict[str, list[Any]]:
        names = ("model", "reconcile", "cause", *_LEADING, "coverage", "rank", *self.scores[0].errors)
        rows = [vars(score) | score.errors for score in self.scores]
        return {name: [row[name] for row in rows] for name in names}

    def _headline(self) -> str:
        best = self.of_total[0]
        return f"{len(self.scores)} scores; the best for all causes is {best.model} with {best.reconcile}"


@dataclass(frozen=True, eq=False)
class _Trial:
    """One model's rates by method, and its relative limits, as (series, test years of every window, age)."""

    rates: dict[Method, Floats]
    limits: Floats | None
    cautions: list[str]


def backtest_causes(
    history: CauseSurfaces | TableLike,
    models: Sequence[str],
    windows: Sequence[Window] | None = None,
    *,
    methods: Sequence[Method] = METHODS,
    fitting: FitSettings | None = None,
    forecasting: ForecastSettings | None = None,
    level: float | None = 0.95,
    ungroup: bool = False,
    other_sex: CauseSurfaces | TableLike | None = None,
) -> CauseBacktest:
    """Score every model with every method of reconciliation, on years that the models did not see.

    Parameters
    ----------
    history, fitting, forecasting, other_sex
        As for `forecast_causes`.
    models
        Names from `MODELS`.
    windows
        The years to fit and to test, from `backtest_windows`. By default the last quarter is tested.
    methods
        The methods of reconciliation.
    level
        The level of the prediction intervals whose coverage is scored, or None to simulate nothing.
    ungroup
        Fit the models to single ages, and score them on the table's groups.

    Examples
    --------
    >>> import mortality_core as mc
    >>> scores = mc.backtest_causes(mc.made_up_causes(), ["lc"], level=None)
    >>> [score.rank for score in scores.of_total]
    [1, 2, 3, 4]
    """
    history, other = as_history(history), None if other_sex is None else as_history(other_sex)
    other = other.ungrouped() if other and ungroup else other
    surface, trials, notes, refusals = history.total, {}, [], []
    windows, declared = windows or backtest_windows(surface), [model_named(model) for model in models]
    for model, own_model in zip(models, declared, strict=True):
        forecast = partial(
            forecast_causes,
            model=model,
            fitting=shared_settings(own_model, declared, fitting or FitSettings()),
            forecasting=shared_settings(own_model, declared, forecasting or ForecastSettings()),
            other_sex=other,
        )
        try:
            trials[model] = _trial(history, forecast, windows, methods, level, ungroup)
            notes += trials[model].cautions
        except MortalityError as error:
            refusals.append(error)
            notes.insert(0, f"{model} was left out: {error}")
    if not trials:
        raise refusals[0] if refusals else MortalityError("No model is named. Give one, such as lc.")

    scores = []
    for series, cause in enumerate((ALL_CAUSES, *history.names)):
        own = history.of_cause(series - 1) if series else surface
        observed = np.concatenate([window.observed(own) for window in windows])
        unchanged = np.concatenate([window.unchanged(own) for window in windows])
        found = []
        for model, trial in trials.items():
            for method, rates in trial.rates.items():
                errors = forecast_errors(own, rates[series], observed, unchanged)
                errors |= dict.fromkeys(_OF_LIFE_TABLES if series else (), np.nan)
                coverage = (
                    np.nan
                    if trial.limits is None
                    else covered(observed, *rates[series] * trial.limits[:, series])
                )
                found.append((model, method, cause, errors, coverage))
        places = ranks(np.array([errors["mape"] for *_, errors, _ in found]))
        scores += [CauseScore(*score, place) for score, place in zip(found, places, strict=True)]
    origins = f", and from {len(windows) - 1} later origin(s)" if len(windows) > 1 else ""
    about = [
        f"Models were {windows[0].described(surface)}{origins}.",
        "rank is by mape within each cause. Errors are forecast less observed; mpe and mape are "
        "percentages of mx, leaving out rates of 0.",
    ]
    if level is not None:
        about.append(
            f"coverage is the percentage of rates within their {level * 100:g}% prediction intervals."
        )
    if ungroup:
        about.append(
            "Models were fitted to single ages, split by Hyman's spline, and scored on the table's groups."
        )
    return CauseBacktest(tuple(scores), tuple(dict.fromkeys((*about, *notes, *surface.notes))))


def _trial(
    history: CauseSurfaces,
    forecast_of: Callable[..., CauseForecast],
    windows: Sequence[Window],
    methods: Sequence[Method],
    level: float | None,
    ungroup: bool,
) -> _Trial:
    rates: dict[Method, list[Floats]] = {method: [] for method in methods}
    limits: list[Floats] = []
    said: list[str] = []
    for window in windows:
        seen = history.take(window.fitted)
        horizon = window.horizon(history.total)
        forecast = forecast_of(seen.ungrouped() if ungroup else seen, horizon=horizon)
        tested = window.of_forecast(history.total, np.arange(len(forecast.total.year), dtype=float)).astype(
            int
        )
        weights = _group_weights(forecast, history.total.age)
        for method in methods:
            rates[method].append(forecast.reconciled(method)[:, tested] @ weights)
        if level is not None:
            limits.append(forecast.relative_limits(level)[:, :, tested] @ weights)
        said += (reworded(note, f"In the backtest: {note}") for note in forecast.cautions())
    joined = {method: np.concatenate(parts, axis=1) for method, parts in rates.items()}
    return _Trial(joined, np.concatenate(limits, axis=2) if limits else None, said)


def _group_weights(forecast: CauseForecast, starts: Floats) -> Floats:
    """From the modelled ages to the groups, by the exposure of the last fitted year."""
    surface = forecast.history.total
    members = np.searchsorted(starts, surface.age, side="right")[:, None] - 1 == np.arange(len(starts))
    people = members * (1.0 if surface.exposure is None else surface.exposure[-1][:, None] + 1e-300)
    return people / people.sum(axis=0)
