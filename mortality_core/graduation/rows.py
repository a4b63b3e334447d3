"""From a table's rows to the ones that are smoothed, and from the smooth back to every row."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.diagnostics import FittedRates, Observations, as_kind
from mortality_core.diagnostics.cautions import cautions_on_rates
from mortality_core.errors import MortalityError
from mortality_core.graduation.crude import Crude, Smooth
from mortality_core.graduation.missing_ages import MOST_ROWS
from mortality_core.graduation.result import Graduation
from mortality_core.limits import require_at_most
from mortality_core.notes import NOT_CONVERGED, caution

_LOWEST_RATE, _HIGHEST_HAZARD = 1e-12, 30.0
# Adults' log rates rise by about 0.1 a year. A line outside these slopes is not to be carried far.
_LEAST_SLOPE, _GREATEST_SLOPE, _FAR = 0.03, 0.2, 5
# An open group with no rate of its own takes that of this many years into it.
_INTO_OPEN_GROUP = 3


class Rows:
    """Which rows are smoothed (`inside`), and which are `kept` as observed; the others are extended."""

    def __init__(self, seen: Observations, keep_infancy: bool, fewest: int = 3) -> None:
        require_at_most(len(seen.age), MOST_ROWS, "The number of ages", "Group them into years.")
        self.seen = seen
        is_open = seen._is_open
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
        fitted = FittedRates(seen, np.where(self.closing, 1, values), leverage)
        notes = (*self._cautions(method, smooth, fitted), *smooth.notes, *self._remarks(bounded != log_mx))
        fitted = replace(fitted, notes=notes)
        errors = np.sqrt(self._placed(smooth.variance))
        return Graduation(method, fitted, smooth.figures, smooth.errors, errors, smooth.converged)

    def _cautions(self, method: str, smooth: Smooth, fitted: FittedRates) -> Iterator[str]:
        if not smooth.converged:
            text = f"the fit by {method} did not converge. Smooth more, or keep the ages with deaths."
            yield caution(text, NOT_CONVERGED, serious=True)
        by_standard = method in ("standard", "brass")
        remedy = "Choose another standard." if by_standard else "Smooth less, or keep fewer ages with ages=."
        if self.has_infancy and not self.infancy.any() and not by_standard:
            remedy = "Add infancy=keep, or smooth less."
        yield from cautions_on_rates(fitted, remedy)
        within = self.middle[self.inside]
        slope = np.diff(smooth.log_mx)[-1] / np.diff(within)[-1]
        is_far = self.middle[~self.kept & ~self.closing][-1] > max(within[-1] + _FAR, 70)
        if is_far and smooth.log_mx[-1] < np.log(0.3) and not _LEAST_SLOPE < slope < _GREATEST_SLOPE:
            text = (
                f"past age {within[-1]:.0f} the curve rises by {np.expm1(max(slope, 0)):.0%} a year, "
                "where about 10% is usual. Smooth more, or use a law or a standard table."
            )
            yield caution(text, "extrapolation", serious=True)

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
