"""The scoreboard of docs/methods/forecasting.md: python benchmarks/forecast_accuracy.py [PART ...]

The parts are models, old-ages, unseen, far, shocks and elsewhere. They need ../shared/data.
"""

import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from statistics import NormalDist
from unittest.mock import patch

import timing  # noqa: F401  (keeps NumPy to one core)

# isort: split
import numpy as np
import pandas as pd

import addin
from mortality_core.forecasting import (
    MODELS,
    FitSettings,
    ForecastSettings,
    fit_model,
    forecast_fit,
    period_expectancy,
    surface_from_table,
)
from mortality_core.forecasting.life_tables import life_tables, observed_life_tables
from mortality_core.forecasting.pooled import build, tables

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
ORIGINS, LAST_YEAR, LEVEL = (1985, 1999, 2009), 2019, 0.95
PATHS = ForecastSettings(simulations=400)


@cache
def countries():
    """Each country's women and men."""
    files = sorted((DATA / "hmd").glob("*.csv.gz"))
    return [[surface_from_table(part) for _, part in pd.read_csv(file).groupby("sex")] for file in files]


def scores(surface, other, model, origin, ahead=(1, 20)):
    past, last = surface.take(surface.year <= origin), min(origin + ahead[1], LAST_YEAR)
    later = surface.take((surface.year >= origin + ahead[0]) & (surface.year <= last))
    forecast = forecast_fit(
        fit_model(past, model, others=[other] * (model == "li-lee")), last - origin, PATHS
    )
    rows, old = slice(ahead[0] - 1, None), int(np.searchsorted(surface.age, 65))
    rates, known = forecast.rates[rows], later.rates > 0
    error = np.log(rates / np.where(known, later.rates, rates))
    # The intervals are of the underlying rates, so the Poisson noise of the later deaths is added to them.
    noise = NormalDist().inv_cdf((1 + LEVEL) / 2) ** 2 / np.maximum(rates * later.exposure, 1)
    below, above = (np.sqrt(np.log(bound[rows] / rates) ** 2 + noise) for bound in forecast.limits(LEVEL))
    busy = known & (past.deaths[-5:].mean(axis=0) >= 20)
    seen = observed_life_tables(surface, later.rates, rates).ex
    misses = np.abs(life_tables(surface, rates).ex - seen)
    lower, upper = (period_expectancy(forecast).columns[f"ex_{side}"][rows] for side in ("lower", "upper"))
    outside = np.maximum(lower - seen[:, 0], 0) + np.maximum(seen[:, 0] - upper, 0)
    return {
        "log rates": np.abs(error[known]).mean(),
        "e0": misses[:, 0].mean(),
        "e65": misses[:, old].mean(),
        "rates held": 100 * ((error <= below) & (-error <= above))[busy].mean() if busy.any() else np.nan,
        "e0 held": 100 * (outside == 0).mean(),
        "e0 score": (upper - lower + 2 / (1 - LEVEL) * outside).mean(),
    }


def show(name, rows):
    print(f"{name:24}", pd.DataFrame(rows).mean().round(3).to_dict(), flush=True)


def of_country(pair, model, origins=ORIGINS, youngest=0, **more):
    women, men = (surface.take(ages=surface.age >= youngest) for surface in pair)
    return [
        scores(*sexes, model, origin, **more) for sexes in ((women, men), (men, women)) for origin in origins
    ]


def models():
    for model in (model.name for model in MODELS if not model.youngest):
        show(model, [row for pair in countries() for row in of_country(pair, model)])


def old_ages():
    for model in ("auto", "cbd", "m7"):
        show(
            f"{model} from 60", [row for pair in countries() for row in of_country(pair, model, youngest=60)]
        )


@contextmanager
def pooled_from(rows):
    """Put another table in the place of the frontier's."""
    shipped = tables._rows
    with patch.object(
        tables, "_rows", lambda name: rows if name == tables.AT_THE_FRONTIER else shipped(name)
    ):
        yield


def without_own_country(origins, **more):
    own, found = np.array([build.frontier_rows(pair, origins) for pair in countries()]), []
    for place, pair in enumerate(countries()):
        with pooled_from(np.delete(own, place, axis=0).mean(axis=0)):
            found += of_country(pair, "auto", origins, **more)
    return found


def unseen():
    show("auto, country left out", without_own_country(ORIGINS))


def far():
    show("auto, 31 to 44 years on", without_own_country((1975, 1985), ahead=(31, 44)))


def shocks():
    """The mean error in e0 from 2023 on, of forecasts made in 2020, 2021 and 2022."""
    surfaces = [surface for pair in countries() for surface in pair if surface.year[-1] >= 2023]
    for choice in ("auto", "keep", "exclude", "half"):
        rows = []
        for surface in surfaces:
            later = surface.rates[surface.year >= 2023]
            for origin in (2020, 2021, 2022):
                fit = fit_model(surface.take(surface.year <= origin), "auto", FitSettings(shocks=choice))
                rates = forecast_fit(fit, surface.year[-1] - origin).rates[-len(later) :]
                errors = life_tables(surface, rates).ex - observed_life_tables(surface, later, rates).ex
                rows += [{"e0": abs(error)} for error in errors[:, 0]]
        show(f"shocks={choice}", rows)


def other_data():
    england, five = DATA / "ew_male_1961_2011.csv", DATA / "wpp2024_mx_5x5_6countries.csv"
    for ages in ("0-100", "55-89"):
        yield (
            f"England and Wales, men {ages}",
            england,
            f"ages={ages}; fit=1961-1991; test=1992-2011; origins=10",
        )
    yield (
        "Kenya, UN single ages",
        DATA / "wpp2024_kenya_mx_both_1x1.csv",
        "fit=1990-2009; test=2010-2019; origins=5",
    )
    deaths = pd.read_csv(DATA / "gbd2017_kenya_ten_causes.csv")
    totals = deaths.groupby(["sex", "year", "age"], sort=False).agg({"deaths": "sum", "exposure": "first"})
    periods = pd.read_csv(five)
    for sex in ("female", "male"):
        yield f"Kenya, GBD, {sex}", totals.reset_index(), f"sex={sex}; fit=2000-2010; test=2011-2016"
        yield (
            f"Kenya, UN five-year, {sex}",
            five,
            f"country=Kenya; sex={sex}; fit=1950-1990; test=1990-2020; origins=4",
        )
    others = periods[~periods.country.isin(["Kenya", "Rwanda"])]
    yield "Four other countries, UN five-year", others, "fit=1950-1990; test=1990-2020; origins=4"
    yield "Rwanda, UN five-year", five, "country=Rwanda; fit=1950-1990; test=1990-2020; origins=4"


def elsewhere():
    for name, table, options in other_data():
        head, *rows = addin.call("BACKTEST", table, "auto,blend,lc", options)
        found = pd.DataFrame(rows, columns=head).groupby("model")[["mape", "e0_rmse", "coverage"]].mean()
        print(name, found.astype(float).round(2).to_string(), sep="\n", flush=True)


if __name__ == "__main__":
    parts = {
        part.__name__.replace("_", "-"): part for part in (models, old_ages, unseen, far, shocks, elsewhere)
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
