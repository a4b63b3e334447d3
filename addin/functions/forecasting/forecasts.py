"""Stochastic mortality models: fitting them, forecasting with them, and testing the forecasts."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from addin.framework.arguments import Number, Text, Tidy
from addin.framework.declarations import worksheet_function
from addin.framework.options import option
from addin.framework.results import Result, columns_of, sex_note, summary_result, table_result
from addin.functions.causes.backtest import CauseBacktestOptions, cause_backtest
from addin.functions.forecasting.options import (
    MODEL_HELP,
    SURFACE_HELP,
    FitOptions,
    ForecastOptions,
    backtest_for,
    by_surface,
    fit_for,
    forecast_for,
    model_names,
)
from mortality_core.cache import cached
from mortality_core.errors import MortalityError
from mortality_core.forecasting import (
    MODELS,
    Fit,
    Forecast,
    Surface,
    cohort_expectancy,
    period_expectancy,
    rate_errors,
)
from mortality_core.forecasting.forecast import Past
from mortality_core.forecasting.settings import MOST_HORIZON
from mortality_core.limits import MAX_AGE
from mortality_core.tables import Table

_CATEGORY = "Forecasts and populations"
_KENYA = 'MORTALITY_TABLE("UN Kenya mortality", "sex=female; years=1950-2020")'
_LEADING_SCORES = ("model", "rmse", "mpe", "mape", "theil_u", "e0_rmse", "edagger_rmse", "coverage", "rank")
_History = Annotated[Table, Tidy(SURFACE_HELP, unnamed="mx")]
_Model = Annotated[str, Text(MODEL_HELP)]


@dataclass(frozen=True)
class FitOutputOptions(FitOptions):
    output: Literal["summary", "parameters", "fitted", "errors"] = option(
        "summary", "The summary, the parameters, the fitted rates, or their errors."
    )


@dataclass(frozen=True)
class ForecastOutputOptions(ForecastOptions):
    output: Literal["rates", "expectancy", "cohort-expectancy"] = option(
        "rates", "The rates, or life expectancy and e† by period or by cohort."
    )
    age: float | None = option(
        None,
        "The age of the life expectancy; by default the first.",
        low=0,
        high=MAX_AGE,
        only={"output": ("expectancy", "cohort-expectancy")},
    )
    past: Past = option(
        "none", "Put the table's own years in front, for LIFETABLE with cohort=.", only={"output": ("rates",)}
    )


@dataclass(frozen=True)
class BacktestOptions(CauseBacktestOptions):
    output: Literal["models", "horizons", "ages"] = option(
        "models", "A row for each model, or for each model and horizon or age."
    )
    rank_by: Literal["mape", "rmse", "log_rmse", "theil_u", "e0_rmse", "edagger_rmse"] = option(
        "mape", "The measure that ranks the models.", only={"output": ("models",)}
    )


def _parameters(fit: Fit) -> Result:
    terms, index = fit.parameters, list[Any]()
    for term in terms:
        whole = term.at.astype(int)
        index += (
            fit.surface.labels(whole)
            if term.axis == "year"
            else [whole, term.at][bool((term.at % 1).any())].tolist()
        )
    columns = {
        "term": [term.term for term in terms for _ in term.at],
        "index": index,
        "value": np.concatenate([term.values for term in terms]),
    }
    return table_result(columns, (f"{fit.model.formula}.", *fit.notes))


def _fit_result(table: Table, fit: Fit, output: str) -> Result:
    surface = fit.surface
    if output == "summary":
        return summary_result(fit.figures.items(), fit.notes)
    if output == "parameters":
        return _parameters(fit)
    if output == "errors":
        errors = rate_errors(
            fit.rates, np.where(np.isnan(fit.residuals), np.nan, surface.rates), surface.widths
        )
        return summary_result(
            errors.items(), ("Errors are fitted less observed mx, in the cells used.", *fit.notes)
        )
    return table_result(fit._cells(), (*sex_note(table), *fit.notes))


@worksheet_function(_CATEGORY, example=f'=MORTALITY_FIT({_KENYA}, "apc")')
def mortality_fit(table: _History, model: _Model = "auto", *, options: FitOutputOptions) -> Result:
    """Fit a stochastic mortality model to deaths and exposure, or to rates, by age and year.

    The summary has `loglik deviance npar nobs aic bic converged`. `output=parameters` gives `term index
    value`; `output=fitted` gives `year age mx observed residual`, with deviance residuals; `output=errors`
    gives the mean and the integrated errors of the fitted rates. With rates alone the fit is by least squares
    on their logarithms. MORTALITY_MODELS lists the models.
    """
    return by_surface(
        table, options, lambda s: _fit_result(table, fit_for(s, model, options, table), options.output)
    )


@worksheet_function(_CATEGORY, example=f'=LEE_CARTER({_KENYA}, "output=parameters")')
def lee_carter(table: _History, options: FitOutputOptions) -> Result:
    """Fit log m = ax + bx·kt: by Poisson likelihood to deaths and exposure, or by SVD to rates alone.

    `adjust=` or `period=bms` asks for the SVD whatever the table holds; its summary adds
    `variance_explained`. The outputs are those of MORTALITY_FIT.
    """
    classic = options.adjust != "auto" or options.period == "bms" or options.loss == "log"

    def fitted(surface: Surface) -> Result:
        model = "lc-svd" if classic or surface.deaths is None else "lc"
        return _fit_result(table, fit_for(surface, model, options), options.output)

    return by_surface(table, options, fitted)


_rate_cells = cached(Forecast._cells)


def _forecast_result(table: Table, forecast: Forecast, options: ForecastOutputOptions) -> Result:
    if options.output == "rates":
        cells, notes = _rate_cells(forecast, options.level, options.past)
        return table_result(cells, (*sex_note(table), *notes))
    expectancy = period_expectancy if options.output == "expectancy" else cohort_expectancy
    found = expectancy(forecast, age=options.age, level=options.level)
    notes = (*found.notes, forecast.limits_note(options.level), *forecast.notes)
    return table_result({"year": forecast.surface.labels(found.year), **found.columns}, notes)


@worksheet_function(_CATEGORY, example=f'=MORTALITY_FORECAST({_KENYA}, "auto", 50, "output=expectancy")')
def mortality_forecast(
    table: _History,
    model: _Model = "auto",
    *,
    horizon: Annotated[int, Number("How many years ahead.", low=1, high=MOST_HORIZON, whole=True)],
    options: ForecastOutputOptions,
) -> Result:
    """Forecast death rates or life expectancy, with prediction intervals.

    The model `auto` is the most accurate in our tests, and keeps the two sexes in order if both are given.
    `li-lee` fits all the populations of the table together.

    The rates, `year age mx mx_lower mx_upper`, feed LIFETABLE; `past=observed` or `fitted` puts the table's
    own years in front, so that `cohort=` there can follow people already alive. `output=expectancy` gives
    `year ex ex_lower ex_upper` and the same for e†, at the first age or `age=`. `output=cohort-expectancy`
    gives those for the people who reach that age in each year, as far as the horizon follows them to the last
    age.
    """
    return by_surface(
        table,
        options,
        lambda s: _forecast_result(table, forecast_for(s, model, horizon, options, table), options),
    )


@worksheet_function(_CATEGORY, example=f'=BACKTEST({_KENYA}, "lc,apc,cps", "fit=1950-2000; test=2010-2020")')
def backtest(
    table: _History,
    models: Annotated[str, Text('Models with commas between, as in "lc,plat,auto", or "all".')] = "auto",
    *,
    options: BacktestOptions,
) -> Result:
    """Fit models to early years, forecast later ones, and rank the models by their errors.

    Each model has `rmse mpe mape theil_u e0_rmse edagger_rmse coverage rank`, then `me mse`, the errors
    integrated over age (`ie ise ipe iape`), `log_rmse` and `e0_coverage`. `origins=` rolls the origin on and
    pools the errors. `output=horizons` and `output=ages` break them down. A table with several causes of
    death gives a row for each cause, model and method of reconciliation.
    """
    names = model_names(models)
    if table.is_split_by("cause"):
        if options.output != "models" or options.rank_by != "mape":
            raise MortalityError(
                "output= and rank_by= need a single cause. Pick one with cause=, or remove them."
            )
        return cause_backtest(table, names, options)
    if options.reconcile != BacktestOptions.reconcile or options.remainder or options.ungroup:
        raise MortalityError("reconcile=, remainder= and ungroup= need several causes of death. Remove them.")

    def scored(surface: Surface) -> Result:
        tested = backtest_for(surface, names, options, table)
        if options.output != "models":
            rows = tested.by_horizon() if options.output == "horizons" else tested.by_age()
            remarks = [f"{trial.model}: {trial.remark}" for trial in tested.trials if trial.remark]
            return table_result(columns_of(rows), (*tested.notes, *remarks))
        columns = columns_of(tested.by_model(options.rank_by), _LEADING_SCORES)
        return table_result(columns, tested.notes, [trial.remark for trial in tested.trials])

    return by_surface(table, options, scored)


@worksheet_function(_CATEGORY, example="=MORTALITY_MODELS()")
def mortality_models() -> Result:
    """The models that MORTALITY_FIT, MORTALITY_FORECAST and BACKTEST take, with formulas and options."""
    columns = {
        "model": [model.name for model in MODELS],
        "title": [model.title for model in MODELS],
        "formula": [model.formula for model in MODELS],
        "options": [", ".join(dict.fromkeys(model.uses)) for model in MODELS],
    }
    return table_result(columns, None)
