"""Mortality and fertility past the last year of their tables."""

from dataclasses import dataclass, field, replace

import numpy as np

from mortality_core.causes import Method, cause_surfaces, forecast_causes
from mortality_core.causes.surfaces import rates_table
from mortality_core.errors import MortalityError, require_choice
from mortality_core.forecasting import (
    FitSettings,
    ForecastSettings,
    fit_model,
    forecast_fit,
    surface_from_table,
)
from mortality_core.lifetables.building import AxChoice
from mortality_core.lifetables.closing import Closing
from mortality_core.notes import NOT_CONVERGED, caution
from mortality_core.population.fertility import birth_rates, single_age_fertility
from mortality_core.population.survival import cohort_hazards, lives
from mortality_core.population.years import Yearly
from mortality_core.tables import Table
from mortality_core.tables.causes import all_causes

CONSTANT = "constant"


@dataclass(frozen=True)
class MortalityBasis:
    """How life tables are built, and the `model` that carries them on. Causes are forecast one by one."""

    model: str = CONSTANT
    reconcile: Method | None = None
    source: str | None = None
    ax: AxChoice = "auto"
    close: Closing = "auto"
    remainder: str | None = None
    ungroup: bool = False
    fitting: FitSettings = field(default_factory=FitSettings)
    forecasting: ForecastSettings = field(default_factory=ForecastSettings)

    def __post_init__(self) -> None:
        require_choice("reconcile", self.reconcile, Method | None)
        require_choice("ax", self.ax, AxChoice)
        require_choice("close", self.close, Closing)


def mortality_outlook(
    table: Table, top: int, last_year: int, basis: MortalityBasis, other_sex: Table | None = None
) -> tuple[Yearly, list[str]]:
    """One sex's cohort hazards, forecast to `last_year` if there is a model."""
    total = all_causes(table, basis.source, basis.remainder)
    if basis.remainder and total is table:
        raise MortalityError("remainder= needs mortality by cause. Remove it.")
    if basis.reconcile and (total is table or basis.model == CONSTANT):
        raise MortalityError("reconcile= needs mortality by cause, and a model= to forecast it. Remove it.")
    life = lives(total, basis.source, basis.ax, basis.close)
    given, notes = cohort_hazards(life, top), list(life.notes)
    if life.age.max() < top:
        notes.append(f"From age {life.age.max():g} on, the force of mortality is constant.")
    if basis.model == CONSTANT:
        return given, notes
    if not (horizon := _horizon(given, last_year, f"model={basis.model}")):
        return given, [_not_needed(f"model={basis.model}", "mortality", given), *notes]
    sexes = [table] if other_sex is None else [table, other_sex]
    if total is table:
        surface, *others = (surface_from_table(of_sex, source=basis.source) for of_sex in sexes)
        fit = fit_model(surface, basis.model, basis.fitting, others=others)
        forecast = forecast_fit(fit, horizon, basis.forecasting)
        rates, remarks = forecast.rates, forecast.notes
    else:
        histories = [
            cause_surfaces(of_sex, source=basis.source, remainder=basis.remainder) for of_sex in sexes
        ]
        history, *other = (one.ungrouped() if basis.ungroup else one for one in histories)
        causes = forecast_causes(
            history, basis.model, horizon, basis.fitting, basis.forecasting, other_sex=next(iter(other), None)
        )
        method = basis.reconcile or causes.usual_method
        forecast, rates = causes.total, causes.reconciled(method)[0]
        remarks = (causes.method_note(method), *causes.cautions(method), *forecast.notes)
    ahead = rates_table(forecast.surface, forecast.labels, {"mx": rates})
    rule: AxChoice = "auto" if basis.ax == "fraction" else basis.ax
    hazards = cohort_hazards(lives(ahead, None, rule, basis.close), top)
    return _joined(given, hazards), [f"It is forecast after {given.years[-1]}.", *remarks, *notes]


def fertility_outlook(table: Table, top: int, last_year: int, model: str) -> tuple[Yearly, list[str]]:
    """Fertility by single age, forecast to `last_year` if there is a model."""
    rates = birth_rates(table)
    given = single_age_fertility(rates, top)
    if model == CONSTANT:
        return given, list(rates.notes)
    if not (horizon := _horizon(given, last_year, f"fertility={model}")):
        return given, [_not_needed(f"fertility={model}", "fertility", given), *rates.notes]
    surface = surface_from_table(rates, measure="asfr")
    forecast = forecast_fit(fit_model(surface, model), horizon)
    if forecast.rates.max() > 1:
        raise MortalityError(
            f"fertility={model} forecasts over 1 birth per woman a year. Use fertility=constant."
        )
    ahead = single_age_fertility(rates_table(surface, forecast.labels, {"asfr": forecast.rates}), top)
    note = (
        f"After {given.years[-1]}, it is forecast from the years since {surface.year[0]} by "
        f"{forecast.fit.model.name}: total fertility goes from {given.values[-1].sum():.2f} to "
        f"{ahead.values[-1].sum():.2f} in {ahead.years[-1]}."
    )
    failed = (
        []
        if forecast.fit.converged
        else [
            caution("the fit to fertility did not converge. Try fertility=lc.", NOT_CONVERGED, serious=True)
        ]
    )
    return _joined(given, ahead), [note, *failed, *rates.notes]


def _horizon(given: Yearly, last_year: int, option: str) -> int:
    if not len(given.years):
        raise MortalityError(
            f"{option} needs rates by year. Add a year column with several years, or remove it."
        )
    return max(last_year - int(given.years[-1]), 0)


def _not_needed(option: str, argument: str, given: Yearly) -> str:
    return (
        f"{option} has no effect, as the table runs to {given.years[-1]}. "
        f"To forecast from an earlier year, cut it with {argument}.years=."
    )


def _joined(given: Yearly, ahead: Yearly) -> Yearly:
    later = ahead.years > given.years[-1]
    years, values = (
        np.append(given.years, ahead.years[later]),
        np.concatenate([given.values, ahead.values[later]]),
    )
    return replace(given, years=years, values=values)
