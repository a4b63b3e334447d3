"""Fitted rates beside the crude ones: what every law and every graduation gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import Booleans, Floats, ratio
from mortality_core.diagnostics.observations import Observations, as_mx
from mortality_core.numerics.likelihoods import poisson_deviances
from mortality_core.presentation import Presentable, labelled_axes
from mortality_core.tables import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class FittedRates(Presentable):
    """`values` are of the same kind as the observations, mx or qx, for each of their rows.

    `leverage` is the diagonal of the hat matrix: how far each row's fitted value follows its own
    observation. It sums to the effective number of parameters, and is NaN for a row that was left
    out of the fit. `extra` holds further columns, such as confidence bounds.
    """

    observed: Observations
    values: Floats
    leverage: Floats
    notes: tuple[str, ...] = ()
    extra: Mapping[str, Floats] = field(default_factory=dict)

    @cached_property
    def mx(self) -> Floats:
        return as_mx(self.values, self.observed.kind, self.observed.n)

    @cached_property
    def used(self) -> Booleans:
        """The rows that were fitted and can be compared."""
        seen = self.observed
        comparable = seen.known & (self.mx > 0) & (seen.has_counts | (seen.values > 0))
        return comparable & np.isfinite(self.leverage)

    @property
    def parameter_count(self) -> float:
        """The effective number of parameters."""
        return float(self.leverage[self.used].sum())

    @cached_property
    def expected(self) -> Floats | None:
        """The deaths that the fitted rates give, if there is exposure."""
        return None if self.observed.exposure is None else self.observed.exposure * self.mx

    @cached_property
    def residual(self) -> Floats:
        """(actual - expected deaths) / √expected, or ln(observed / fitted) with rates alone."""
        seen = self.observed
        if seen.deaths is not None and self.expected is not None:
            return np.where(seen.known, ratio(seen.deaths - self.expected, np.sqrt(self.expected)), np.nan)
        rows = seen.known & (seen.values > 0) & (self.values > 0)
        return np.log(np.where(rows, seen.values, np.nan)) - np.log(np.where(rows, self.values, np.nan))

    @property
    def deviance(self) -> float:
        """Poisson deviance, or the sum of squared log ratios with rates alone."""
        if self.observed.deaths is None or self.expected is None:
            return float((self.residual[self.used] ** 2).sum())
        return float(poisson_deviances(self.observed.deaths[self.used], self.expected[self.used]).sum())

    @property
    def r2(self) -> float:
        """The share of the variance of the log rates that the fit explains. Rates of 0 are left out."""
        rows = self.used & (self.observed.values > 0)
        if rows.sum() < 2:
            return np.nan
        logs = np.log(self.observed.values[rows])
        if np.ptp(logs) < 1e-12:
            return np.nan
        return float(1 - ((logs - np.log(self.values[rows])) ** 2).mean() / logs.var())

    def to_table(self) -> Table:
        """A tidy table that `life_table` builds from the fitted rates, under the keys of the source."""
        seen = self.observed
        columns = {"age": seen.age, "n": seen.n, seen.kind: self.values, **self.extra}
        columns |= {"observed": seen.values, "residual": self.residual}
        if seen.deaths is not None and seen.exposure is not None:
            columns |= {"deaths": seen.deaths, "exposure": seen.exposure}
            meaning = "residual is (deaths - expected) / SQRT(expected)"
        else:
            meaning = "residual is LN(observed / fitted)"
        columns["leverage"] = self.leverage
        bare = replace(seen.table, columns=columns, faults={}, others={}, beyond={}, notes=())
        return bare.noted(
            *self.notes, *seen.notes, f"{meaning}; leverage sums to the number of parameters fitted."
        )

    def to_frame(self) -> "pd.DataFrame":
        """The columns of `to_table`."""
        return self.to_table().to_frame()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The observed rates as points and the fitted ones as a line, on a log scale."""
        seen, closed = self.observed, ~self.observed._is_open
        ax = labelled_axes(ax, "Age", seen.kind, log=True)
        shown = closed & seen.known & (seen.values > 0)
        ax.plot(seen.age[shown], seen.values[shown], ".", label="Observed")
        ax.plot(seen.age[closed], self.values[closed], label="Fitted")
        ax.legend()
        return ax

    def _headline(self) -> str:
        kind, age, count = self.observed.kind, self.observed.age, self.parameter_count
        return f"{kind} at ages {age[0]:g} to {age[-1]:g}, with {count:.3g} parameters"


class Fitted(Presentable):
    """A result that has fitted rates. They are what it shows, and what it passes on as a table."""

    fitted: FittedRates

    def to_table(self) -> Table:
        """The fitted rates beside the observed ones, ready for `life_table`."""
        return self.fitted.to_table()

    def to_frame(self) -> "pd.DataFrame":
        """The fitted rates beside the observed ones."""
        return self.fitted.to_frame()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The observed rates as points and the fitted ones as a line, on a log scale."""
        return self.fitted.plot(ax)
