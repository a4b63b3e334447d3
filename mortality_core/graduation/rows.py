"""From a table's rows to the ones that are smoothed, and from the smooth back to every row."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.diagnostics import FittedRates, Observations, as_kind
from mortality_core.diagnostics.findings import require_level
from mortality_core.errors import MortalityError
from mortality_core.graduation.crude import Crude, Smooth
from mortality_core.laws.problem import sample_of
from mortality_core.limits import require_at_most
from mortality_core.tables import Table

_MOST_ROWS = 400
_LOWEST_RATE, _HIGHEST_RATE = 1e-12, 30.0
# An open group with no rate of its own takes that of this many years into it.
_INTO_OPEN_GROUP = 3


@dataclass(frozen=True, eq=False)
class Graduation:
    """`figures` are what the method chose or estimated, such as `lambda`, with any `std_errors`.

    `log_errors` are the standard errors of the log rates, NaN where a rate was kept or extended.
    """

    method: str
    fitted: FittedRates
    figures: Mapping[str, float]
    std_errors: Mapping[str, float]
    log_errors: Floats
    converged: bool

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.fitted.notes, *self.fitted.observed.notes)

    @property
    def n(self) -> int:
        return int(self.fitted.used.sum())

    @property
    def loglik(self) -> float:
        """Poisson's, or that of normal log rates."""
        seen, rows = self.fitted.observed, self.fitted.used
        return (
            sample_of([(seen, rows)])
            .loss("poisson" if seen.has_counts else "log")
            .loglik(self.fitted.mx[rows])
        )

    @property
    def aic(self) -> float:
        return 2 * self.fitted.parameter_count - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(np.log(self.n)) * self.fitted.parameter_count - 2 * self.loglik

    def with_limits(self, level: float = 0.95) -> FittedRates:
        """The fitted rates, with pointwise limits as the columns `mx_lower` and `mx_upper`, or those of qx."""
        require_level(level)
        seen = self.fitted.observed
        margin = np.minimum(NormalDist().inv_cdf(0.5 + level / 2) * self.log_errors, 100)
        limits = {
            f"{seen.kind}_{side}": as_kind(self.fitted.mx * np.exp(sign * margin), seen.kind, seen.n)
            for side, sign in (("lower", -1), ("upper", 1))
        }
        note = f"The limits are pointwise, at {level * 100:g}%, and take the smoothing as known."
        return replace(self.fitted, extra={**self.fitted.extra, **limits}, notes=(*self.fitted.notes, note))


def with_every_age(seen: Observations) -> Observations:
    """Single ages that have no row, as in a pivot table, get one with no rate."""
    table = seen.table
    if (table.n[:-1] != 1).any() or (table.age % 1).any() or (np.diff(table.age) == 1).all():
        return seen
    age = np.arange(table.age[0], table.age[-1] + 1)
    there = np.isin(age, table.age)

    def spread(values: Floats, blank: float) -> Floats:
        wider = np.full(len(age), blank)
        wider[there] = values
        return wider

    keys = {name: np.repeat(labels[:1], len(age)) for name, labels in table.keys.items()}
    whole = Table({"age": age, "n": spread(table.n, 1.0)}, keys, sex=table.sex, name=table.name)
    deaths, exposure = (
        None if counts is None else spread(counts, 0.0) for counts in (seen.deaths, seen.exposure)
    )
    return Observations(whole, seen.kind, spread(seen.values, np.nan), deaths, exposure, seen.notes)


class Rows:
    """Which rows are smoothed (`inside`), and which are `kept` as observed; the others are extended."""

    def __init__(self, seen: Observations, keep_infancy: bool, fewest: int = 3) -> None:
        require_at_most(len(seen.age), _MOST_ROWS, "The number of ages", "Group them into years.")
        self.seen = seen
        is_open = np.isinf(seen.n)
        self.closing: Booleans = (seen.kind == "qx") & (
            is_open | ~(np.cumsum(seen.values[::-1] < 1)[::-1] > 0) & (seen.values >= 1)
        )
        self.has_infancy = bool(seen.age[0] == 0 and seen.n[0] == 1 and seen.known[0] and seen.mx[0] > 0)
        self.infancy = (seen.age == 0) & (keep_infancy and self.has_infancy and seen.known.sum() > fewest + 1)
        self.kept = self.infancy | (is_open & seen.known & (seen.mx > 0))
        self.used = seen.known & ~is_open & ~self.infancy
        if self.used.sum() < fewest or not (seen.mx[self.used] > 0).any():
            raise MortalityError(
                f"Graduation needs rates at {fewest} ages or more, and some deaths; the table has "
                f"{self.used.sum()} such ages, {(seen.mx[self.used] > 0).sum()} with deaths. Add ages or years."
            )
        first, last = np.flatnonzero(self.used)[[0, -1]]
        self.inside = slice(first, last + 1)
        self.middle = seen.age + np.where(is_open, _INTO_OPEN_GROUP, seen.n / 2)

    def crude(self) -> Crude:
        seen, inside = self.seen, self.inside
        known = self.used[inside]
        if seen.deaths is None or seen.exposure is None:
            values, exposure = np.log(self._without_zeros())[inside], None
        else:
            values, exposure = (
                np.where(known, seen.deaths[inside], 0),
                np.where(known, seen.exposure[inside], 0),
            )
        return Crude(self.middle[inside], seen.n[inside], known, values, exposure)

    def _without_zeros(self) -> Floats:
        """A rate of 0 has no logarithm, and leaving it out would bias the curve up: it shares a neighbour's."""
        rates, rows = np.ones(len(self.used)), np.flatnonzero(self.used)
        positive = rows[self.seen.mx[rows] > 0]
        nearest = np.abs(rows[:, None] - positive).argmin(axis=1)
        rates[rows] = (self.seen.mx[positive] / np.bincount(nearest))[nearest]
        return rates

    def graduation(self, method: str, smooth: Smooth, outside: Floats | None = None) -> Graduation:
        """`outside` gives the log rates beyond the smoothed rows; by default the curve's ends are extended."""
        seen, inside, x = self.seen, self.inside, self.middle
        log_mx, errors, leverage = np.full((3, len(x)), np.nan)
        log_mx[inside], errors[inside], leverage[inside] = (
            smooth.log_mx,
            np.sqrt(smooth.variance),
            smooth.leverage,
        )
        slopes = np.diff(smooth.log_mx) / np.diff(x[inside])
        younger = smooth.log_mx[0] + slopes[0] * (x - x[inside][0])
        older = smooth.log_mx[-1] + max(slopes[-1], 0) * (x - x[inside][-1])
        extended = np.where(x < x[inside][0], younger, older)
        extended = extended if outside is None else np.where(np.isfinite(outside), outside, extended)
        log_mx = np.where(np.isnan(log_mx), extended, log_mx)
        highest = (
            max(_HIGHEST_RATE, seen.mx[seen.known].max())
            if seen.kind == "mx"
            else _HIGHEST_RATE / seen.n.clip(max=10)
        )
        bounded = np.clip(log_mx, np.log(_LOWEST_RATE), np.log(highest))
        values = np.where(self.kept | self.closing, seen.values, as_kind(np.exp(bounded), seen.kind, seen.n))
        values = np.where(self.closing, 1, values)
        leverage = np.where(self.used, leverage, np.where(self.infancy, 1, np.nan))
        free = ~self.kept & ~self.closing
        remarks = {
            "Age 0 was kept as observed, since infancy is not on the curve of the other ages.": self.infancy,
            "The open group at {} was kept as observed.": self.kept & ~self.infancy,
            "The qx of 1 at {} closes the table, and was kept.": self.closing,
            "With no rate or no exposure at {}, the curve fills in.": free & ~self.used,
            "A rate of 0 has no logarithm, so at {} it was pooled with the nearest rate above 0.": self.used
            & (seen.mx == 0)
            & (not seen.has_counts),
            "The curve runs off at {}, and was held within bounds. Leave those ages out with ages=.": free
            & (bounded != log_mx),
        }
        notes = [
            *smooth.notes,
            *(text.format(seen.ages_of(rows)) for text, rows in remarks.items() if rows.any()),
        ]
        if not smooth.converged:
            notes.insert(
                0,
                "The fit did not converge, so do not rely on it. Smooth more, or leave out ages with no deaths.",
            )
        fitted = FittedRates(seen, values, leverage, tuple(notes))
        return Graduation(method, fitted, smooth.figures, smooth.errors, errors, smooth.converged)
