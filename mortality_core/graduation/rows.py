"""From a table's rows to the ones that are smoothed, and from the smooth back to every row."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.diagnostics import FittedRates, Observations, as_kind
from mortality_core.errors import MortalityError, shown
from mortality_core.graduation.crude import Crude, Smooth
from mortality_core.laws.objective import sample_of
from mortality_core.levels import normal_margin
from mortality_core.limits import MAX_AGE, require_at_most
from mortality_core.numerics.information_criteria import aic, bic
from mortality_core.tables import Table

_MOST_ROWS = 400
_LOWEST_RATE, _HIGHEST_HAZARD = 1e-12, 30.0
_UNCONVERGED = "The fit did not converge, so do not rely on it. Smooth more, or keep the ages with deaths."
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
        return aic(-2 * self.loglik, self.fitted.parameter_count)

    @property
    def bic(self) -> float:
        return bic(-2 * self.loglik, self.fitted.parameter_count, self.n)

    def with_limits(self, level: float = 0.95) -> FittedRates:
        """The fitted rates, with pointwise limits as `mx_lower` and `mx_upper`, or those of qx."""
        seen = self.fitted.observed
        margin = np.minimum(normal_margin(level) * self.log_errors, 100)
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
    return _on_ages(seen, age, np.ones(len(age)))


def can_be_extended(seen: Observations) -> bool:
    """Whether the rows just stop, with no open group and no closing qx of 1."""
    return bool(np.isfinite(seen.n[-1]) and not (seen.kind == "qx" and seen.values[-1] >= 1))


def extended_to(seen: Observations, last_age: float | None) -> Observations:
    """Rows with no rate, each as wide as the last, up to `last_age`; a curve then fills them in."""
    if last_age is None:
        return seen
    if not 0 <= last_age <= MAX_AGE:
        raise MortalityError(f"extend is {shown(last_age)}; it must be an age up to {MAX_AGE}.")
    if last_age <= seen.age[-1]:
        return seen
    if not can_be_extended(seen):
        raise MortalityError(
            f"extend= cannot go past age {seen.age[-1]:g}, which closes the table. Drop it with ages=."
        )
    width = seen.n[-1]
    count = int((last_age - seen.age[-1]) / width + 1e-9)
    require_at_most(count, _MOST_ROWS, "The number of ages to add", "Group the ages into years.")
    age = np.append(seen.age, seen.age[-1] + width * np.arange(1, count + 1))
    note = (
        f"The rates from age {seen.age[-1] + width:g} to {age[-1]:g} lie past the data, and are extrapolated."
    )
    longer = _on_ages(seen, age, np.full(len(age), width))
    return replace(longer, notes=(*seen.notes, note)) if count else seen


def _on_ages(seen: Observations, age: Floats, n: Floats) -> Observations:
    """The observations among more ages. Each new row has the width `n`, and no rate."""
    table = seen.table
    there = np.isin(age, table.age)

    def spread(values: Floats, blank: float | Floats) -> Floats:
        wider = np.full(len(age), blank)
        wider[there] = values
        return wider

    keys = {name: np.repeat(labels[:1], len(age)) for name, labels in table.keys.items()}
    whole = Table({"age": age, "n": spread(table.n, n)}, keys, sex=table.sex, name=table.name)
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
        below_one_later = np.cumsum(seen.values[::-1] < 1)[::-1] > 0
        self.closing: Booleans = (is_open | ((seen.values >= 1) & ~below_one_later)) & (seen.kind == "qx")
        self.has_infancy = bool(seen.age[0] == 0 and seen.n[0] == 1 and seen.known[0] and seen.mx[0] > 0)
        self.infancy = (seen.age == 0) & (keep_infancy and self.has_infancy and seen.known.sum() > fewest + 1)
        self.kept = self.infancy | (is_open & seen.known & (seen.mx > 0))
        self.used = seen.known & ~is_open & ~self.infancy
        if self.used.sum() < fewest or not (seen.mx[self.used] > 0).any():
            raise MortalityError(
                f"Graduation needs rates at {fewest} ages or more, and some deaths; the table has "
                f"{self.used.sum()} such ages, {(seen.mx[self.used] > 0).sum()} with deaths. Add more."
            )
        first, last = np.flatnonzero(self.used)[[0, -1]]
        self.inside = slice(first, last + 1)
        self.middle = seen.age + np.where(is_open, _INTO_OPEN_GROUP, seen.n / 2)

    def crude(self) -> Crude:
        seen, inside = self.seen, self.inside
        known = self.used[inside]
        rows = (self.middle[inside], seen.n[inside], known)
        if seen.deaths is None or seen.exposure is None:
            return Crude(*rows, np.log(self._without_zeros())[inside], None)
        return Crude(
            *rows, np.where(known, seen.deaths[inside], 0), np.where(known, seen.exposure[inside], 0)
        )

    def _without_zeros(self) -> Floats:
        """A rate of 0 has no log, and leaving it out would bias the curve up: it shares a neighbour's."""
        rates, rows = np.ones(len(self.used)), np.flatnonzero(self.used)
        positive = rows[self.seen.mx[rows] > 0]
        nearest = np.abs(rows[:, None] - positive).argmin(axis=1)
        rates[rows] = (self.seen.mx[positive] / np.bincount(nearest))[nearest]
        return rates

    def graduation(self, method: str, smooth: Smooth) -> Graduation:
        """The smooth, with a rate for every row of the table."""
        seen = self.seen
        log_mx = self._extended(smooth.log_mx)
        # A qx must stay clear of 1, which would end the table.
        highest = _HIGHEST_HAZARD / seen.n.clip(max=10) if seen.kind == "qx" else self._highest_rate()
        bounded = np.clip(log_mx, np.log(_LOWEST_RATE), np.log(highest))
        values = np.where(self.kept, seen.values, as_kind(np.exp(bounded), seen.kind, seen.n))
        leverage = np.where(self.used, self._placed(smooth.leverage), np.where(self.infancy, 1, np.nan))
        notes = (*[_UNCONVERGED] * (not smooth.converged), *smooth.notes, *self._remarks(bounded != log_mx))
        fitted = FittedRates(seen, np.where(self.closing, 1, values), leverage, notes)
        errors = np.sqrt(self._placed(smooth.variance))
        return Graduation(method, fitted, smooth.figures, smooth.errors, errors, smooth.converged)

    def _highest_rate(self) -> float:
        return max(_HIGHEST_HAZARD, float(self.seen.mx[self.seen.known].max()))

    def _placed(self, values: Floats) -> Floats:
        every = np.full(len(self.middle), np.nan)
        every[self.inside] = values
        return every

    def _extended(self, log_mx: Floats) -> Floats:
        """Straight lines beyond the curve's ends; the one into old age never falls."""
        x, within = self.middle, self.middle[self.inside]
        slopes = np.diff(log_mx) / np.diff(within)
        extended = np.where(
            x < within[0],
            log_mx[0] + slopes[0] * (x - within[0]),
            log_mx[-1] + max(slopes[-1], 0) * (x - within[-1]),
        )
        extended[self.inside] = log_mx
        return extended

    def _remarks(self, held: Booleans) -> list[str]:
        seen, free = self.seen, ~self.kept & ~self.closing
        pooled = self.used & (seen.mx == 0) & (not seen.has_counts)
        remarks = {
            "Age 0 was kept as observed, since infancy is not on the curve of the other ages.": self.infancy,
            "The open group at {} was kept as observed.": self.kept & ~self.infancy,
            "The qx of 1 at {} closes the table, and was kept.": self.closing,
            "With no rate or no exposure at {}, the curve fills in.": free & ~self.used,
            "A rate of 0 has no logarithm, so at {} it was pooled with the nearest rate above 0.": pooled,
            "The curve runs off at {}, and was held within bounds. ages= leaves those out.": free & held,
        }
        return [text.format(seen.ages_of(rows)) for text, rows in remarks.items() if rows.any()]
