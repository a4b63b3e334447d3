"""What a forecast by cause comes to: expectancy, standardised rates and the years that each cause costs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.causes.forecast import CauseForecast
from mortality_core.causes.reconciliation import Method
from mortality_core.causes.surfaces import rates_table
from mortality_core.forecasting.life_tables import life_tables, observed_life_tables
from mortality_core.lifetables import LifeTable, decrement_table, life_table
from mortality_core.presentation import Presentable, frame_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Deletion:
    """One year's life table, and for each cause the expectancy at its first age without that cause."""

    is_forecast: bool
    row: int
    year: Any
    life: LifeTable
    deleted: Floats

    @property
    def gains(self) -> Floats:
        return self.deleted - self.life["ex"][0]


@dataclass(frozen=True, eq=False, repr=False)
class CauseSummary(Presentable):
    """`rates` are those of `method`. `ex_ahead` has every method's; life expectancy is at the first age.

    `weights` are the age shares of the last year's exposure, or of its life table if there is none.
    """

    forecast: CauseForecast
    method: Method
    rates: Floats
    weights: Floats
    ex_past: Floats
    edagger_past: Floats
    ex_ahead: dict[Method, Floats]
    edagger_ahead: Floats
    deletions: tuple[Deletion, ...]

    def to_frame(self) -> "pd.DataFrame":
        """Life expectancy and e† in each year forecast."""
        columns = {
            "year": self.forecast.total.labels,
            "ex": self.ex_ahead[self.method],
            "edagger": self.edagger_ahead,
        }
        return frame_of(columns, self._notes())

    def _headline(self) -> str:
        return f"life expectancy from {self.ex_past[-1]:.2f} to {self.ex_ahead[self.method][-1]:.2f}"

    def _notes(self) -> list[str]:
        return list(self.forecast.notes(self.method))


def summarise_causes(forecast: CauseForecast, method: Method | None = None) -> CauseSummary:
    """Life expectancy, past and forecast, and the years gained by deleting each cause.

    Causes are deleted in the last year with a full set of rates, and in the last year forecast.

    Examples
    --------
    >>> import mortality_core as mc
    >>> summary = mc.summarise_causes(mc.forecast_causes(mc.made_up_causes(), "lc", 10))
    >>> bool((summary.deletions[0].gains > 0).all())
    True
    """
    method = forecast._checked(method)
    surface, fit = forecast.history.total, forecast.total.fit
    every = {each: forecast.reconciled(each) for each in forecast._methods}
    ahead = {each: life_tables(surface, rates[0]) for each, rates in every.items()}
    fitted = fit.rates[np.maximum(np.arange(len(surface.year)) - len(surface.year) + len(fit.rates), 0)]
    past = observed_life_tables(surface, surface.rates, fitted)
    people = (
        past.Lx[-1] if surface.exposure is None or not surface.exposure[-1].any() else surface.exposure[-1]
    )
    deletions = (
        _deletion(forecast, False, surface.labels(surface.year), forecast.history.rates),
        _deletion(forecast, True, forecast.total.labels, every[method]),
    )
    return CauseSummary(
        forecast,
        method,
        every[method],
        ratio(people, people.sum()),
        past.ex[:, 0],
        past.edagger,
        {each: tables.ex[:, 0] for each, tables in ahead.items()},
        ahead[method].edagger,
        tuple(deletion for deletion in deletions if deletion),
    )


def _deletion(forecast: CauseForecast, is_forecast: bool, years: list[Any], rates: Floats) -> Deletion | None:
    complete = np.flatnonzero(~np.isnan(rates[0]).any(axis=1) & (rates[0, :, -1] > 1e-6))
    if not len(complete):
        return None
    row, surface = int(complete[-1]), forecast.history.total
    life = life_table(rates_table(surface, [years[row]], {"mx": rates[0, [row]]}))
    table = decrement_table(rates_table(surface, [years[row]], {"mx": rates[:, [row]]}, forecast.names))
    return Deletion(is_forecast, row, years[row], life, table["ex_deleted"][table.starts[:-1]])
