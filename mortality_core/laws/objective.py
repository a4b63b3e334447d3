"""A law set against data: the rows that a loss can use, and the search for the best parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.diagnostics import Observations, as_mx
from mortality_core.diagnostics.observations import RateKind
from mortality_core.errors import MortalityError
from mortality_core.laws.intervals import At, Intervals, closed_intervals
from mortality_core.laws.law import Law
from mortality_core.laws.losses import LIKELIHOODS, Binomial, Loss, LossName, Poisson, Squares, lives_at_risk
from mortality_core.laws.start_values import Sketch
from mortality_core.limits import require_at_most
from mortality_core.numerics.gauss_newton import Optimum, minimise

_MOST_READINGS = 25_000


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows that are fitted, from one group or several. With rates alone, the counts are NaN."""

    kind: RateKind
    age: Floats
    n: Floats
    values: Floats
    deaths: Floats
    exposure: Floats

    def loss(self, name: LossName) -> Loss:
        if name == "poisson":
            return Poisson(self.deaths, self.exposure)
        if name == "binomial":
            return Binomial(self.deaths, lives_at_risk(self.deaths, self.exposure, self.n), self.n)
        return Squares(name, self.values, self.kind, self.n)

    def sketch(self, loss: LossName) -> Sketch:
        rate: Floats
        if loss in LIKELIHOODS:
            # A part of a death stands in for none, but counts for little.
            rate, weight = np.maximum(self.deaths, 0.3) / self.exposure, self.deaths + 0.01
        else:
            rate, weight = as_mx(self.values, self.kind, self.n), np.ones(len(self.age))
        middle = self.age + self.n / 2
        rows = np.argsort(middle, kind="stable")
        rows = rows[rate[rows] > 0]
        return Sketch(middle[rows], np.clip(rate[rows], 1e-30, 1e3), weight[rows])


def sample_of(parts: Sequence[tuple[Observations, Booleans]]) -> Sample:
    """Some rows of each group, end to end."""

    def column(name: str) -> Floats:
        whole = ((getattr(seen, name), rows) for seen, rows in parts)
        return np.concatenate([np.full(rows.sum(), np.nan) if v is None else v[rows] for v, rows in whole])

    return Sample(parts[0][0].kind, *map(column, ("age", "n", "values", "deaths", "exposure")))


def usable_rows(seen: Observations, loss: LossName) -> tuple[Booleans, list[str]]:
    """The rows that a loss can use, and a note for each reason to leave one out."""
    reasons = {
        "an open group has no middle": seen._is_open,
        "a qx of 1 only closes the table": (seen.values >= 1) & (seen.kind == "qx"),
        "there is no rate or no exposure": ~seen.known,
        f"loss={loss} cannot use a rate of 0": (seen.values == 0) & (loss in ("log", "relative")),
    }
    rows, notes = np.ones(len(seen.age), bool), []
    for reason, unusable in reasons.items():
        if (left_out := rows & unusable).any():
            notes.append(f"The fit leaves out {seen.ages_of(left_out)}: {reason}.")
            rows = rows & ~unusable
    return rows, notes


@dataclass(frozen=True, eq=False)
class Problem:
    law: Law
    sample: Sample
    loss_name: LossName
    at: At

    @cached_property
    def loss(self) -> Loss:
        return self.sample.loss(self.loss_name)

    @cached_property
    def intervals(self) -> Intervals:
        rows = self.sample
        intervals = closed_intervals(self.law, rows.age, rows.n, rows.kind, self.at, rows.kind == "qx")
        what = "The number of ages at which the law must be read"
        require_at_most(
            intervals.ages.size, _MOST_READINGS, what, "Use fewer rows, or intervals of one width."
        )
        return intervals

    def rates(self, working: Floats) -> tuple[Floats, Floats]:
        """Central rates and their derivatives, for rows of working parameters."""
        return self.intervals.rates(self.law, self.law.natural(working))

    def evaluate(self, working: Floats) -> tuple[Floats, Floats, Floats]:
        mx, slopes = self.rates(working)
        loss, residual, weight = self.loss.terms(mx)
        slopes *= weight[:, None]
        return np.where(mx.min(axis=1) > 0, loss, np.inf), residual, slopes

    def equations(self, working: Floats) -> Floats:
        """At an optimum, these rows times the residuals are 0: one for each parameter within its bounds."""
        return self.evaluate(working[None])[2][0, ~self.law.on_bound(working)]

    def solve(self, starts: Floats | None = None, held: Booleans | None = None) -> Optimum:
        """The best working values from the law's own starts or those given. `held` keep their first start."""
        law = self.law
        logged = np.array([parameter.scale != "linear" for parameter in law.parameters])
        with np.errstate(all="ignore"):
            if starts is None:
                starts = self.starts()
            lower, upper = law.bounds
            if held is not None:
                lower, upper = np.where(held, starts[0], lower), np.where(held, starts[0], upper)
            best = minimise(self.evaluate, starts, (lower, upper), logged, self.loss.noise)
        if best is None:
            raise MortalityError(
                f"{law.name} cannot come near these rates. Check their unit, or keep the ages that it "
                f"suits, as in ages={law.suits}."
            )
        return best

    def starts(self) -> Floats:
        return self.law.working(np.array(self.law.starts(self.sample.sketch(self.loss_name)), float))
