"""Damped Newton steps on all the terms at once. The information is summed with no design matrix."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.forecasting.models.gapc_terms import Terms
from mortality_core.forecasting.solvers.likelihoods import Likelihood
from mortality_core.numerics.line_search import halve_step

# The damping of a step, and whether it uses the observed information.
_ATTEMPTS = ((1e-13, True), (1e-13, False), (1e-9, False), (1e-4, False))
_MOST_STEPS, _MOST_HALVINGS = 60, 12


class Solution(NamedTuple):
    terms: Terms
    converged: bool


@dataclass(frozen=True, eq=False)
class Layout:
    """Which terms are estimated, and where each stands in one vector: ax, bx, kt by index, gc.

    `cohort` numbers each cell's cohort and `births` dates them. `penalty` is a quadratic form in gc.
    """

    years: int
    ages: int
    indexes: int
    static: bool
    free_loading: bool
    cohort: Integers | None
    births: Floats
    penalty: Floats | None = None

    @cached_property
    def linear(self) -> "Layout":
        """The same with the loadings held."""
        return replace(self, free_loading=False) if self.free_loading else self

    @cached_property
    def starts(self) -> list[int]:
        sizes = [self.ages] * (self.static + self.free_loading) + [self.years] * self.indexes
        return np.cumsum([0, *sizes]).tolist()

    @property
    def first_index(self) -> int:
        return self.static + self.free_loading

    @property
    def size(self) -> int:
        return self.starts[-1] + len(self.births)

    @cached_property
    def places(self) -> Integers:
        """For each term, the place in the vector of each cell's parameter."""
        year, age = np.indices((self.years, self.ages))
        axes = (
            [age] * self.first_index + [year] * self.indexes + ([] if self.cohort is None else [self.cohort])
        )
        return np.array([start + axis for start, axis in zip(self.starts, axes, strict=False)])

    @cached_property
    def pairs(self) -> tuple[Integers, Integers, Integers]:
        """Each pair of terms, and where each cell's product falls in the upper triangle."""
        first, second = np.array(list(combinations_with_replacement(range(len(self.places)), 2))).T
        return first, second, (self.places[first] * self.size + self.places[second]).ravel()

    def slopes(self, terms: Terms) -> Floats:
        """For each term, the change in each cell's predictor with its parameter."""
        slopes = np.ones(self.places.shape)
        if self.free_loading:
            slopes[int(self.static)] = terms.kt
        slopes[self.first_index : self.first_index + self.indexes] = terms.bx[:, None, :]
        return slopes

    def moved(self, terms: Terms, step: Floats) -> Terms:
        indexes, cohorts = self.starts[self.first_index], self.starts[-1]
        return Terms(
            terms.ax + step[: self.ages] if self.static else terms.ax,
            terms.bx + step[indexes - self.ages : indexes] if self.free_loading else terms.bx,
            terms.kt + step[indexes:cohorts].reshape(self.indexes, self.years).T,
            terms.gc + step[cohorts:],
        )

    def constraints(self, terms: Terms, degree: int) -> list[tuple[slice, Floats]]:
        """What a step leaves alone: each index's sum, the loading's scale, and a polynomial's part in gc."""
        found = []
        if self.free_loading:
            start = self.starts[int(self.static)]
            found.append((slice(start, start + self.ages), terms.bx / np.linalg.norm(terms.bx)))
        if self.static:
            level = np.full((1, self.years), self.years**-0.5)
            found += [(slice(s, s + self.years), level) for s in self.starts[self.first_index : -1]]
        if self.cohort is not None:
            found.append((slice(self.starts[-1], self.size), self.polynomials[: degree + 1]))
        return found

    @cached_property
    def polynomials(self) -> Floats:
        """Orthonormal polynomials in the year of birth, a row for each degree."""
        return np.linalg.qr(np.vander(self.births - self.births.mean(), 4, increasing=True))[0].T


def fisher_scoring(
    layout: Layout, likelihood: Likelihood, start: Terms, degree: int, tolerance: float
) -> Solution:
    """Maximise the likelihood, leaving the part of gc that is a polynomial of `degree` as it starts.

    Beside a cohort term, a step in a free loading is followed by solving afresh for all else (variable
    projection). On the ridge where a trend passes between kt and gc, bx moves in a straight line while kt
    runs off to infinity and returns with the other sign; so this crosses what joint steps would crawl along.
    """

    def moved(step: Floats) -> tuple[float, tuple[Terms, Floats]]:
        reached = layout.moved(terms, step)
        if projected:
            reached = _linear_fit(layout.linear, reached, weight * predictor + score, weight, degree)
        its_predictor, its_loss = _evaluated(layout, likelihood, reached)
        return its_loss, (reached, its_predictor)

    terms = start
    predictor, loss = _evaluated(layout, likelihood, terms)
    for _ in range(_MOST_STEPS):
        score, weight = likelihood.working(predictor)
        system = _System(layout, terms, score, weight, degree)
        step = system.step()
        if step is None:
            break
        gain = float(step @ system.gradient)
        projected = layout.free_loading and layout.cohort is not None and gain > tolerance
        trial = halve_step(moved, step, loss + 1e-13 * abs(loss), _MOST_HALVINGS, divisor=3)
        if not trial.accepted:
            return Solution(terms, gain < 100 * tolerance)
        loss, (terms, predictor) = trial.loss, trial.workings
        if gain < tolerance + 1e-14 * abs(loss):
            return Solution(terms, True)
    return Solution(terms, False)


def least_squares_start(layout: Layout, likelihood: Likelihood, bx: Floats, degree: int) -> Terms:
    """The other terms that go with these loadings, fitted to the empirical predictor."""
    values, weight = likelihood.empirical()
    zero = Terms(np.zeros(layout.ages), bx, np.zeros((layout.years, len(bx))), np.zeros(len(layout.births)))
    return _linear_fit(layout.linear, zero, weight * values, weight, degree)


def _linear_fit(layout: Layout, start: Terms, weighted: Floats, weight: Floats, degree: int) -> Terms:
    step = _System(layout, start, weighted - weight * start.predictor(layout.cohort), weight, degree).step()
    return start if step is None else layout.moved(start, step)


def effective_size(layout: Layout, likelihood: Likelihood, terms: Terms, degree: int) -> float:
    """The number of parameters less the constraints, and less what a penalty takes away."""
    count = layout.size - sum(len(rows) for _, rows in layout.constraints(terms, degree))
    if layout.penalty is None:
        return count
    _, weight = likelihood.working(terms.predictor(layout.cohort))
    cohorts = slice(layout.starts[-1], None)
    pulls = np.zeros((layout.size, len(layout.births)))
    pulls[cohorts] = layout.penalty
    solved = _System(layout, terms, 0 * weight, weight, degree).solve(pulls, 1e-9)
    return count if solved is None else count - float(np.trace(solved[cohorts]))


def _evaluated(layout: Layout, likelihood: Likelihood, terms: Terms) -> tuple[Floats, float]:
    predictor = terms.predictor(layout.cohort)
    penalty = 0.0 if layout.penalty is None else float(terms.gc @ layout.penalty @ terms.gc)
    return predictor, likelihood.loss(predictor) + penalty


def _sums(places: Integers, values: Floats, size: int) -> Floats:
    return np.asarray(np.bincount(places, values.ravel(), size), float)


class _System:
    """The equations for one step, of which only the upper triangle is filled."""

    def __init__(self, layout: Layout, terms: Terms, score: Floats, weight: Floats, degree: int) -> None:
        size, slopes = layout.size, layout.slopes(terms)
        first, second, cells = layout.pairs
        self.layout, self.score = layout, score
        self.gradient = _sums(layout.places.ravel(), slopes * score, size)
        products = (slopes * weight)[first] * slopes[second]
        self.information = _sums(cells, products, size * size).reshape(size, size)
        if layout.penalty is not None:
            cohorts = slice(layout.starts[-1], None)
            self.information[cohorts, cohorts] += layout.penalty
            self.gradient[cohorts] -= layout.penalty @ terms.gc
        self.scale = self.information.diagonal() + 1e-12 * weight.mean()
        rows = []
        for part, block in layout.constraints(terms, degree):
            # This makes the matrix definite, and has no effect on a step that keeps the constraints.
            self.information[part, part] += block.T @ (self.scale[part].mean() * block)
            rows.append(np.zeros((len(block), size)))
            rows[-1][:, part] = block
        self.constraints = np.concatenate(rows).T if rows else np.zeros((size, 0))

    def step(self) -> Floats | None:
        """Newton's step where the likelihood is concave, else Fisher's, damped as little as will do."""
        for damping, exact in _ATTEMPTS[not self.layout.free_loading :]:
            if (solved := self.solve(self.gradient[:, None], damping, exact)) is not None:
                return solved[:, 0]
        return None

    def solve(self, right: Floats, damping: float, exact: bool = False) -> Floats | None:
        from scipy.linalg.lapack import dpotrf, dpotrs

        layout, matrix = self.layout, self.information.copy()
        matrix.flat[:: layout.size + 1] += damping * self.scale
        if exact:
            index = layout.starts[layout.first_index]
            matrix[index - layout.ages : index, index : index + layout.years] -= self.score.T
        factor, failed = dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
        if failed:
            return None
        solved = dpotrs(factor, np.hstack([right, self.constraints]), lower=True)[0]
        free, pushes = solved[:, : right.shape[1]], solved[:, right.shape[1] :]
        if not np.isfinite(solved).all():
            return None
        try:
            return free - pushes @ np.linalg.solve(self.constraints.T @ pushes, self.constraints.T @ free)
        except np.linalg.LinAlgError:
            return None
