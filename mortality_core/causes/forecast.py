"""A model for each cause and for the total, and their forecasts made to agree."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from mortality_core.arrays import Booleans, Floats, ratio
from mortality_core.causes.breaks import Breaks, breaks_in
from mortality_core.causes.cautions import cautions_on_fits, cautions_on_method
from mortality_core.causes.outside_total import OutsideTotal, outside_total
from mortality_core.causes.reconciliation import METHODS, Method, reconcile_parts
from mortality_core.causes.surfaces import CauseSurfaces, as_history, rates_table
from mortality_core.errors import MortalityError, listed, require_choice, within
from mortality_core.forecasting import (
    FitSettings,
    Forecast,
    ForecastSettings,
    fit_model,
    forecast_fit,
    model_named,
)
from mortality_core.forecasting.populations import fit_cause
from mortality_core.notes import NOT_CONVERGED, by_severity, kind_of, reworded
from mortality_core.presentation import Presentable, labelled_axes
from mortality_core.progress import progress
from mortality_core.tables import Table
from mortality_core.tables.causes import ALL_CAUSES
from mortality_core.tables.sources import TableLike, as_table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_METHOD_NOTES = {
    "bottom-up": "Reconciled bottom-up: the total is the sum of the causes' own forecasts.",
    "top-down": "Reconciled top-down: the total's own forecast is divided as the causes' forecasts are.",
    "ols": "Reconciled at each age by least squares, with no rate below 0.",
    "mint": "Reconciled at each age by MinT, on the shrunk covariance of the fits' relative residuals, "
    "with no rate below 0.",
}


@dataclass(frozen=True, eq=False, repr=False)
class CauseForecast(Presentable):
    """Arrays are (series, year, age), with the total first and then the causes.

    `causes` holds None for a cause too sparse to model, which keeps its past share of the total, and for
    one that has ended, which has a rate of 0.
    Where no method of reconciliation is named, it is `usual_method`.
    """

    history: CauseSurfaces
    total: Forecast
    causes: tuple[Forecast | None, ...]
    _outside: OutsideTotal | None = None

    @property
    def names(self) -> tuple[Any, ...]:
        return (ALL_CAUSES, *self.history.names)

    @property
    def usual_method(self) -> Method:
        """top-down where the total is the better forecast: that of `auto`, or a second table's. Else mint."""
        return "top-down" if self._outside or self.total.fit.model._borrows_strength else "mint"

    @property
    def _methods(self) -> tuple[Method, ...]:
        return ("top-down",) if self._outside else METHODS

    @cached_property
    def base(self) -> Floats:
        """Each series' own forecast."""
        fitted = np.isin(self.history.total.year, self.total.fit.part.surface.year)
        shares = self._shares(self._breaks.present & fitted & ~self._breaks.ended[:, None])
        usual = self.total.rates / self.total._for_the_shock[-len(self.total.year) :]
        own = np.array(
            [
                share * usual if cause is None else cause.rates
                for cause, share in zip(self.causes, shares, strict=True)
            ]
        )
        # What is left of a shock's excess deaths belongs to the causes that came with it, such as COVID-19.
        came = self._shares(self._came_with_the_shock[:, None] & self.total.fit.part.shocks.lingering)
        own += ratio(came, came.sum(axis=0), 0)[:, None] * np.maximum(self.total.rates - usual, 0)
        return np.array([(self._outside or self.total).rates, *own])

    def _shares(self, years: Booleans) -> Floats:
        """Each cause's share of the total by age, in its own `years` (cause, year)."""
        total, *parts = np.nan_to_num(self.history.rates)
        return ratio((parts * years[:, :, None]).sum(axis=1), years @ total, 0)

    @cached_property
    def _breaks(self) -> Breaks:
        return breaks_in(self.history)

    @cached_property
    def _came_with_the_shock(self) -> Booleans:
        earlier = ~self.total.fit.part.shocks.lingering
        return np.asarray(~(self._breaks.present & earlier).any(axis=1))

    @cached_property
    def errors(self) -> Floats:
        """The fits' residuals over the mean of observed and fitted: near the log ratio, but finite."""
        observed, years = self.history.rates, self.history.total.year
        errors = np.zeros(observed.shape)
        for series, forecast in enumerate(self._forecasts):
            fit = forecast.fit
            used = np.isin(years, fit.part.surface.year)
            seen = observed[series if self._is_modelled(series) else 0][used]
            fitted = fit.rates[fit.part.years]
            errors[series, used] = np.nan_to_num(ratio(2 * (seen - fitted), seen + fitted, 0))
        return errors[:, np.isin(years, self.total.fit.part.surface.year)]

    def reconciled(self, method: Method | None = None) -> Floats:
        """Rates that are never negative, with the causes adding up to the total."""
        method = self._checked(method)
        by_age = zip(self.base.T, self.errors.T, strict=True)
        parts = np.array([reconcile_parts(base, method, errors) for base, errors in by_age]).T
        return np.concatenate([parts.sum(axis=0, keepdims=True), parts])

    def relative_limits(self, level: float) -> Floats:
        """Each series' own lower and upper bounds as multiples of its own forecast, on a new first axis."""
        multiples = []
        for done, forecast in enumerate(self._forecasts):
            multiples.append(ratio(np.array(forecast.limits(level)), forecast.rates, 1))
            progress("Intervals by cause", done + 1, len(self.names))
        return np.stack(multiples, axis=1)

    def to_table(
        self, method: Method | None = None, level: float | None = None, with_base: bool = False
    ) -> Table:
        """`mx` by cause, year and age, with the total last. `level` adds `mx_lower` and `mx_upper`."""
        surface, rates, notes = self.total.surface, self.reconciled(method), self.notes(method)
        measures = {"mx": rates, "base": self.base} if with_base else {"mx": rates}
        if level is not None:
            measures["mx_lower"], measures["mx_upper"] = rates * self.relative_limits(level)
            notes += (self.limits_note(level),)
        return rates_table(surface, self.total.labels, measures, self.names).noted(*notes)

    def to_frame(self) -> "pd.DataFrame":
        return self.to_table().to_frame()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The rates of each cause, and their total, in the last year."""
        ax = labelled_axes(ax, "Age", f"mx in {self.total.labels[-1]}", log=True)
        for name, rates in zip(self.names, self.reconciled(), strict=True):
            ax.plot(self.total.surface.age, rates[-1], label=str(name))
        ax.legend(fontsize="small")
        return ax

    def notes(self, method: Method | None = None) -> tuple[str, ...]:
        method = self._checked(method)
        return (
            self.method_note(method),
            *self.cautions(method),
            *self._notes_of_total(),
            *self._notes_of_causes(),
        )

    def method_note(self, method: Method) -> str:
        return _METHOD_NOTES[self._checked(method)]

    def limits_note(self, level: float) -> str:
        return f"{self.total.limits_note(level)} Reconciling moves each interval in proportion."

    def cautions(self, method: Method | None = None) -> Iterator[str]:
        """What a reader must know before trusting the figures, and those of a method if one is named."""
        of_method = () if method is None else cautions_on_method(self, self._checked(method))
        return chain(cautions_on_fits(self), of_method)

    def _checked(self, method: Method | None) -> Method:
        require_choice("method", method, Method | None)
        if method not in (None, *self._methods):
            raise MortalityError(
                f"A second table's total is kept as it is, so reconcile={method} cannot apply. Remove it."
            )
        return method or self.usual_method

    def _headline(self) -> str:
        return f"{len(self.causes)} causes by {self.total._headline()}"

    def _notes(self) -> list[str]:
        return by_severity(self.notes())

    def _notes_of_total(self) -> tuple[str, ...]:
        return (*(self._outside.notes if self._outside else ()), *self.total.notes)

    def _notes_of_causes(self) -> list[str]:
        """What was done for some causes and not for the total."""
        causes_with: dict[str, list[Any]] = defaultdict(list)
        for name, cause in zip(self.history.names, self.causes, strict=True):
            for note in () if cause is None else cause.notes:
                if note not in self.total.notes and kind_of(note) not in (NOT_CONVERGED, "shock"):
                    causes_with[note].append(name)
        return [reworded(note, f"{listed(names, 80)}: {note}") for note, names in causes_with.items()]

    @property
    def _forecasts(self) -> list[Forecast]:
        return [self.total, *(cause or self.total for cause in self.causes)]

    def _is_modelled(self, series: int) -> bool:
        return series == 0 or self.causes[series - 1] is not None


def forecast_causes(
    history: CauseSurfaces | TableLike,
    model: str,
    horizon: int,
    fitting: FitSettings | None = None,
    forecasting: ForecastSettings | None = None,
    *,
    other_sex: CauseSurfaces | TableLike | None = None,
    total: TableLike | None = None,
) -> CauseForecast:
    """Forecast the death rates of each cause and of their total. `reconciled` makes them add up.

    Parameters
    ----------
    history
        One population's `year`, `age` and `cause`, with `deaths` and `exposure` or with `mx`.
    model
        A name from `MODELS`, such as "auto".
    horizon
        The number of years to forecast.
    fitting, forecasting
        The settings of `fit_model` and `forecast_fit`.
    other_sex
        The same for the other sex. The model "auto" keeps the two totals in order.
    total
        All-cause mortality by year and age from another source, such as the UN. It becomes the total, and
        the causes' forecasts give only their shares. Years after its last are forecast by the same model.

    Examples
    --------
    >>> import mortality_core as mc
    >>> forecast = mc.forecast_causes(mc.made_up_causes(), "auto", 10)
    >>> rates = forecast.reconciled()
    >>> bool(abs(rates[1:].sum(axis=0) - rates[0]).max() < 1e-12)
    True
    """
    history = as_history(history)
    others = (
        [as_history(other_sex).total]
        if other_sex is not None and model_named(model)._borrows_strength
        else []
    )
    whole = forecast_fit(fit_model(history.total, model, fitting, others=others), horizon, forecasting)
    with within("total"):
        outside = None if total is None else outside_total(as_table(total), whole)
    causes: list[Forecast | None] = []
    for number, present in enumerate(breaks_in(history).present):
        causes.append(None)
        # The total has passed with the same ages, years and settings, so only deaths can be wanting.
        with suppress(MortalityError):
            if present[-1]:
                surface = history.of_cause(number).blanked(~present[:, None])
                causes[-1] = forecast_fit(fit_cause(surface, whole.fit), horizon, forecasting)
        progress(f"Fitting {model} by cause", number + 1, len(history.names))
    return CauseForecast(history, whole, tuple(causes), outside)
