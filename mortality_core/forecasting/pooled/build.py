"""Make the pooled tables again: python -m mortality_core.forecasting.pooled.build [FILE ...]

The table by level comes from the bundled UN estimates. That of the frontier is made only if files are named:
one for each country of the Human Mortality Database, with year, sex, age (0 to 100), deaths and exposure.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.bundled import bundled_table
from mortality_core.bundled.united_nations import countries, death_rates_of
from mortality_core.forecasting.models.local_trends import LONG, RECENT, evidence_of, local_trend
from mortality_core.forecasting.pooled.tables import (
    AT_THE_FRONTIER,
    BY_LEVEL,
    FIRST_YEAR,
    FOLDER,
    GROUP_MIDDLES,
    GROUP_STARTS,
)
from mortality_core.forecasting.surface import Surface
from mortality_core.forecasting.surface_input import surface_from_table
from mortality_core.lifetables import schedule_from_rates
from mortality_core.tables import select
from mortality_core.tables.sources import as_table

# The UN's next year, 2020, is one of pandemic, and those after it are projections.
UN_YEARS = np.arange(1950, 2011, 10)
LAST_CALM_YEAR = 2019
_LEVELS, _LEVEL_SD = np.arange(35.0, 90, 5), 3.0
_DECADE_HALF_LIFE = 20
_LOWEST_RATE = 1e-6
_UN_CREDIT = """\
# Estimated from the UN's World Population Prospects 2024 (CC BY 3.0 IGO), estimates for 187 countries.
# From each life expectancy: the spread and the pace of the next decade, and each sex's usual log rates."""
_HMD_CREDIT = """\
# Estimated from the Human Mortality Database (mortality.org): {}.
# Their mean life expectancy, and long and recent yearly falls in log rates, from data up to each year."""


def un_log_rates() -> Floats:
    """As (countries, sexes, years, ages), with women first."""
    years = (UN_YEARS[0], UN_YEARS[-1])
    tables = (bundled_table(death_rates_of(country).name) for country in countries())
    rates = [[select(table, sex=sex, years=years)["mx"] for sex in ("female", "male")] for table in tables]
    return np.log(np.maximum(rates, _LOWEST_RATE)).reshape(len(rates), 2, len(UN_YEARS), -1)


def _middle_half(values: Floats, weights: Floats) -> Floats:
    """The weighted mean of the middle half of each column, which wars and famines do not move."""
    order = np.argsort(values, axis=0, kind="stable")
    shares = weights[order] / weights.sum()
    above = np.cumsum(shares, axis=0)
    kept = np.maximum(np.minimum(above, 0.75) - np.maximum(above - shares, 0.25), 0)
    return 2 * (np.take_along_axis(values, order, axis=0) * kept).sum(axis=0)


def rows_by_level(log_rates: Floats) -> Floats:
    """An edition for each decade, from the decades that had ended by then."""
    levels = schedule_from_rates(GROUP_STARTS, np.exp(log_rates)).ex[..., 0].mean(axis=1)
    paces, rows = -np.diff(log_rates, axis=2).mean(axis=1) / 10, []
    for known in range(1, log_rates.shape[2]):
        level, pace = levels[:, :known], paces[:, :known].reshape(-1, len(GROUP_STARTS))
        best, recency = np.quantile(level, 0.98), 0.5 ** (-10 * np.arange(known) / _DECADE_HALF_LIFE)
        for here in (*_LEVELS[best - 2 > _LEVELS], best):
            weights = (np.exp(-0.5 * ((level - here) / _LEVEL_SD) ** 2) * recency).ravel()
            usual = _middle_half(pace, weights)
            spread = np.sqrt(
                np.average((pace - usual)[:, GROUP_STARTS < 80].mean(axis=1) ** 2, weights=weights)
            )
            sexes = (_middle_half(log_rates[:, sex, :known].reshape(pace.shape), weights) for sex in (0, 1))
            rows.append([UN_YEARS[known], here, spread, *usual, *np.concatenate(list(sexes))])
    return np.array(rows)


def frontier_rows(surfaces: Sequence[Surface], years: Sequence[int]) -> Floats:
    """A row for each year, from the data up to it."""
    rows = []
    for year in years:
        known = [evidence_of(surface.take(surface.year <= year)) for surface in surfaces]
        long, recent = (
            [local_trend(evidence, half_life) for evidence in known] for half_life in (LONG, RECENT)
        )
        level = (
            schedule_from_rates(surfaces[0].age, np.exp([trend.level for trend in recent])).ex[:, 0].mean()
        )
        paces = (np.mean([trend.pace for trend in trends], axis=0) for trends in (long, recent))
        rows.append(
            [year, level, *np.ravel([np.interp(GROUP_MIDDLES, surfaces[0].middles, p) for p in paces])]
        )
    return np.array(rows)


def _write(name: str, credit: str, leading: str, terms: Sequence[str], rows: Floats) -> None:
    heading = ",".join([leading, *(f"{term}_{age:g}" for term in terms for age in GROUP_STARTS)])
    lines = [",".join(f"{round(value, 5):.4g}" for value in row) for row in rows.tolist()]
    (FOLDER / name).write_text("\n".join([credit, heading, *lines, ""]), "utf-8")


def main(files: Sequence[str]) -> None:
    terms = ("pace", "female", "male")
    _write(BY_LEVEL, _UN_CREDIT, "known_by,level,spread", terms, rows_by_level(un_log_rates()))
    if files:
        surfaces = [surface_from_table(part) for file in files for part in as_table(file).split(["year"])]
        rows = frontier_rows(surfaces, range(FIRST_YEAR, LAST_CALM_YEAR + 1))
        names = ", ".join(Path(file).name.split(".")[0] for file in files)
        _write(AT_THE_FRONTIER, _HMD_CREDIT.format(names), "known_by,level", ("long", "recent"), rows)


if __name__ == "__main__":
    main(sys.argv[1:])
