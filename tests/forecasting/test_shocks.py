"""Data that hold a pandemic or a war."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from mortality_core.bundled import bundled_table
from mortality_core.forecasting import (
    FitSettings,
    cohort_expectancy,
    fit_model,
    fit_populations,
    forecast_fit,
    period_expectancy,
)
from mortality_core.forecasting.shocks import sudden_rises
from mortality_core.notes import Severity, cautions, kind_of
from mortality_core.tables import select

from support import refusal
from support.surfaces import long_form, simulated


def surface(last, first_shock=2020, last_shock=2022, size=1.0):
    calm = simulated(years=range(1990, last + 1), exposure=1e9, shock=0).surface
    factor = np.where((calm.year >= first_shock) & (calm.year <= last_shock), size, 1)[:, None]
    return replace(calm, deaths=calm.deaths * factor, rates=calm.rates * factor)


def ahead(data, model, shocks="auto"):
    return forecast_fit(fit_model(data, model, FitSettings(shocks=shocks)), 30)


@pytest.mark.parametrize("model", ["auto", "lc"])
@pytest.mark.parametrize("last", range(2019, 2024))
def test_data_that_end_in_the_pandemic_are_cautioned_however_small_it_was(last, model):
    said = [note for note in cautions(ahead(surface(last), model).notes) if kind_of(note) == "shock"]
    assert ["shocks=keep, exclude or half" in note for note in said] == [True] * (2020 <= last <= 2022)


@pytest.mark.parametrize(
    "model, shocks, share", [("lc", "exclude", 0), ("lc", "half", 0.5), ("auto", "half", 0.5)]
)
def test_the_choice_says_how_much_of_the_excess_lasts(model, shocks, share):
    shaken, calm = (ahead(surface(2021, size=size), model, shocks) for size in (1.08, 1))
    assert shaken.rates / calm.rates == approx(1.08**share, rel=1e-4)
    assert np.array(shaken.limits()) / calm.limits() == approx(1.08**share, rel=1e-4)
    assert "shock" not in map(kind_of, shaken.notes)


def test_by_default_auto_lets_the_excess_pass_and_a_named_model_keeps_it():
    def excess(model, shocks="auto"):
        shaken, calm = (ahead(surface(2021, size=size), model, shocks).rates[:, 5] for size in (1.08, 1))
        return shaken / calm

    assert excess("auto") == approx(1.08 ** (0.5 ** (np.arange(1, 31) / 2)), rel=1e-4)
    assert excess("lc")[-1] > 1.08 and excess("auto", "keep")[-1] > 1.08


def test_a_pandemic_that_is_over_does_not_sway_auto():
    assert ahead(surface(2024, size=1.08), "auto").rates == approx(ahead(surface(2024), "auto").rates)


@pytest.mark.parametrize("last_shock, found", [(2005, [2005]), (2007, [2005, 2006, 2007]), (2015, [])])
def test_a_rise_that_passes_is_a_shock_and_one_that_stays_is_not(last_shock, found):
    data = surface(2015, 2005, last_shock, 1.5)
    assert data.year[sudden_rises(data)].tolist() == found


def test_the_return_from_a_year_half_recorded_is_no_shock():
    assert not sudden_rises(surface(2015, 2012, 2012, 0.5)).any()


@pytest.mark.parametrize("size, is_cautioned", [(0.75, True), (0.95, False)])
def test_a_last_year_that_is_incomplete_gets_a_serious_caution(size, is_cautioned):
    said = cautions(ahead(surface(2015, 2015, 2015, size), "lc").notes, Severity.SERIOUS)
    assert any("exclude=2015" in note for note in said) == is_cautioned


def test_the_end_of_a_shock_is_not_taken_for_an_incomplete_year():
    assert not cautions(ahead(surface(2015, 2014, 2014, 1.5), "auto").notes)


def test_three_calm_years_are_enough_to_leave_the_pandemic_out():
    assert ahead(surface(2021, size=1.2).take(slice(-5, None)), "auto").fit.part.surface.year[-1] == 2019


def test_a_rise_in_the_last_decade_is_kept_for_both_sexes():
    fits = fit_populations(select(bundled_table("UN Zimbabwe mortality"), years=(1950, 2000)))
    women, men = (
        period_expectancy(forecast_fit(fits[sex], 10)).columns["ex"][0] for sex in ("female", "male")
    )
    assert 0 < women - men < 6 and "shock" in map(kind_of, fits["female"].notes)


def test_a_choice_that_would_do_nothing_is_refused():
    assert "no effect" in refusal("MORTALITY_FORECAST", long_form(surface(2019)), "", 5, "shocks=exclude")
    assert "end in a shock" in refusal("MORTALITY_FORECAST", long_form(surface(2024)), "", 5, "shocks=half")


@pytest.mark.parametrize("expectancy", [period_expectancy, cohort_expectancy])
def test_life_expectancy_keeps_the_serious_cautions_of_its_forecast(expectancy):
    forecast = ahead(surface(2015, 2015, 2015, 0.75), "lc")
    said = cautions(expectancy(forecast, age=forecast.surface.age[-5]).notes, Severity.SERIOUS)
    assert "incomplete year" in map(kind_of, said)
