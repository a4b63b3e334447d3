"""Scoring models and reconciliation methods together, on years that the models did not see."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.causes.forecast import CauseForecast, forecast_causes
from mortality_core.causes.reconciliation import METHODS, Method
from mortality_core.causes.surfaces import CauseSurfaces
from mortality_core.errors import MortalityError
from mortality_core.forecasting import FitSettings, ForecastSettings, Window, covered, forecast_errors, ranks
from mortality_core.tables.causes import ALL_CAUSES

_OF_LIFE_TABLES = ("e0_rmse", "edagger_rmse")


@dataclass(frozen=True)
class CauseScore:
    """`rank` is by MAPE, among all the models and methods for this cause."""

    model: str
    reconcile: Method
    cause: Any
    errors: dict[str, float]
    coverage: float
    rank: int


@dataclass(frozen=True)
class CauseBacktest:
    """Scores in order of cause, with the total first, then of model and method."""

    scores: tuple[CauseScore, ...]
    notes: tuple[str, ...]

    @property
    def of_total(self) -> list[CauseScore]:
        """The all-cause scores, best first."""
        return sorted(
            (score for score in self.scores if score.cause == ALL_CAUSES), key=lambda score: score.rank
        )


@dataclass(frozen=True, eq=False)
class _Trial:
    """One model's rates by method, and its relative limits, as (series, test years of every window, age)."""

    rates: dict[Method, Floats]
    limits: Floats | None
    cautions: list[str]


def backtest_causes(
    history: CauseSurfaces,
    models: Sequence[str],
    windows: Sequence[Window],
    *,
    methods: Sequence[Method] = METHODS,
    fitting: FitSettings | None = None,
    forecasting: ForecastSettings | None = None,
    level: float | None = 0.95,
    ungroup: bool = False,
) -> CauseBacktest:
    """Every model with every method. With `ungroup`, models see single ages and are scored on the groups."""
    surface, trials, notes, refusals = history.total, {}, [], []
    for model in models:
        try:
            trials[model] = _trial(history, model, windows, methods, fitting, forecasting, level, ungroup)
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
            f"coverage is the percentage within each series' {level * 100:g}% limits, moved with it."
        )
    if ungroup:
        about.append(
            "Models were fitted to single ages, split by Hyman's spline, and scored on the table's groups."
        )
    return CauseBacktest(tuple(scores), tuple(dict.fromkeys((*about, *notes, *surface.notes))))


def _trial(
    history: CauseSurfaces,
    model: str,
    windows: Sequence[Window],
    methods: Sequence[Method],
    fitting: FitSettings | None,
    forecasting: ForecastSettings | None,
    level: float | None,
    ungroup: bool,
) -> _Trial:
    rates: dict[Method, list[Floats]] = {method: [] for method in methods}
    limits: list[Floats] = []
    cautions: list[str] = []
    for window in windows:
        seen = history.take(window.fitted)
        horizon = window.horizon(history.total)
        forecast = forecast_causes(
            seen.ungrouped() if ungroup else seen, model, horizon, fitting, forecasting
        )
        tested = window.of_forecast(history.total, np.arange(len(forecast.total.year), dtype=float)).astype(
            int
        )
        weights = _group_weights(forecast, history.total.age)
        for method in methods:
            rates[method].append(forecast.reconciled(method)[:, tested] @ weights)
        if level is not None:
            limits.append(forecast.relative_limits(level)[:, :, tested] @ weights)
        cautions += forecast.cautions()
    joined = {method: np.concatenate(parts, axis=1) for method, parts in rates.items()}
    return _Trial(joined, np.concatenate(limits, axis=2) if limits else None, cautions)


def _group_weights(forecast: CauseForecast, starts: Floats) -> Floats:
    """From the modelled ages to the groups, by the exposure of the last fitted year."""
    surface = forecast.history.total
    members = np.searchsorted(starts, surface.age, side="right")[:, None] - 1 == np.arange(len(starts))
    people = members * (1.0 if surface.exposure is None else surface.exposure[-1][:, None] + 1e-300)
    return people / people.sum(axis=0)
