"""The one engine behind Lee-Carter, its cohort extensions, Plat and the Cairns-Blake-Dowd models."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.errors import MortalityError, require_choice
from mortality_core.forecasting.cohorts import cohorts_of
from mortality_core.forecasting.estimate import Estimate, Model
from mortality_core.forecasting.models.gapc_terms import Terms, joined
from mortality_core.forecasting.models.local_trends import evidence_of, local_trend
from mortality_core.forecasting.settings import FitSettings
from mortality_core.forecasting.simulation.index_projection import IndexedEstimate
from mortality_core.forecasting.solvers.alternating_newton import alternating_newton, level_start
from mortality_core.forecasting.solvers.fisher_scoring import (
    Layout,
    Solution,
    effective_size,
    fisher_scoring,
    least_squares_start,
)
from mortality_core.forecasting.solvers.likelihoods import Likelihood, Link, likelihood_of
from mortality_core.forecasting.surface import Surface

Loading = Callable[[Floats], Floats]
"""A period index's weight at each age, from the ages less their mean."""

# Falls in deviance at which to stop. Steps on all terms converge quadratically, and turns linearly.
_STEP_TOLERANCE = 1e-5
_TURN_TOLERANCE = 1e-11
_REFIT_STEP_TOLERANCE = 1.0
_REFIT_TURN_TOLERANCE = 0.05
_ROUGH_TOLERANCE = 20.0
USUAL_SHRINKAGE = 1.0
_USUAL_PACE = 0.015
# A fit is not projected if more than this share of the trend in rates has passed between kt and gc,
_TRADED_TREND = 0.25
# or if a cohort effect is larger than this, for then it stands in for the shape over age.
_LARGEST_COHORT_EFFECT = 1.0


@dataclass(frozen=True, kw_only=True)
class Structure(Model):
    """link(rate) = ax + Σ loading(age)·kt + gc.

    `loadings` is a function for each index, or `free` for a single one whose bx is estimated. `static` says
    whether there is an ax; each index then sums to 0. With a `cohort_degree` there is a gc, which holds no
    polynomial of that degree, and which `cohort_index` carries on.
    """

    loadings: tuple[Loading, ...] | Literal["free"]
    link: Link = "log"
    static: bool = True
    cohort_degree: int | None = None
    cohort_index: str = "ar1"

    def __post_init__(self) -> None:
        require_choice("link", self.link, Link)
        if isinstance(self.loadings, str):
            require_choice("loadings", self.loadings, Literal["free"])

    @property
    def free_loading(self) -> bool:
        return self.loadings == "free"

    @property
    def indexes(self) -> int:
        return 1 if self.free_loading else len(self.loadings)

    @property
    def uses(self) -> tuple[str, ...]:
        if self.cohort_degree is None:
            return ("index",)
        return ("index", "cohort_index", "shrink", *(("cohort_trend",) if self.free_loading else ()))

    @property
    def has_age_parameters(self) -> bool:
        return self.static

    @property
    def fewest_ages(self) -> int:
        return self.indexes + (0 if self.cohort_degree is None else 2)

    def estimate(self, surface: Surface, settings: FitSettings) -> Estimate:
        estimate = self._estimate(surface, settings)
        if self.free_loading and surface._is_sparse:
            return replace(estimate, for_forecasts=partial(self._with_a_smooth_loading, surface, settings))
        return estimate

    def _with_a_smooth_loading(self, surface: Surface, settings: FitSettings) -> Estimate:
        """With few deaths a free bx follows the chance of one or two ages, and kt loses the trend."""
        pace = local_trend(evidence_of(surface), np.inf, _USUAL_PACE).pace
        loading = partial(_as_given, pace / np.abs(pace).sum())
        found = replace(self, loadings=(loading,)).estimate(surface, settings).projected
        note = "Deaths are too few for a free bx, so the forecast takes it from each age's smoothed trend."
        return replace(found, notes=(note, *found.notes))

    def _estimate(self, surface: Surface, settings: FitSettings) -> Estimate:
        problem = _Problem(self, surface, settings)
        if self.cohort_degree is None:
            return problem.estimate(problem.solve(0), 0)
        if self.free_loading:
            estimate = _with_a_ridge(problem, settings)
        else:
            estimate = problem.estimate(problem.solve(self.cohort_degree), self.cohort_degree)
        if settings.shrink is not None or problem.layout.penalty is not None:
            return estimate

        if self.free_loading and not estimate.converged and settings.cohort_trend != "free":
            return problem.shrunk(
                "No maximum was found with unshrunk cohort effects, even under the constraint."
            )
        if estimate.for_forecasts is not None:
            return replace(estimate, for_forecasts=partial(problem.without_doubt, estimate))
        if doubt := problem.doubt_about_cohorts(estimate):
            return replace(
                estimate, notes=(*estimate.notes, doubt), for_forecasts=partial(problem.shrunk, doubt)
            )
        return estimate


def _as_given(loading: Floats, ages: Floats) -> Floats:
    return loading


class _Problem:
    """A structure on a surface."""

    def __init__(self, model: Structure, surface: Surface, settings: FitSettings) -> None:
        self.model, self.surface, self.notes = model, surface, list[str]()
        self.likelihood, self.settings = likelihood_of(surface, model.link), settings
        self.seen: Integers = np.empty(0, np.intp)
        shape = (len(surface.year), len(surface.age), model.indexes)
        self.layout = Layout(*shape, model.static, model.free_loading, None, np.empty(0))
        if model.cohort_degree is not None:
            self._add_cohorts(settings.shrink)

    def shrunk(self, reason: str) -> Estimate:
        found = self.model._estimate(self.surface, replace(self.settings, shrink=USUAL_SHRINKAGE))
        return replace(found, notes=(reason, *found.notes))

    def without_doubt(self, estimate: IndexedEstimate) -> Estimate:
        held = estimate.projected
        assert isinstance(held, IndexedEstimate)
        doubt = self.doubt_about_cohorts(held)
        return self.shrunk(doubt) if doubt else held

    def held(self, start: Terms, reason: str) -> IndexedEstimate:
        note = f"gc has no trend (Hunt and Villegas's constraint), {reason}."
        return replace(self.estimate(self.solve(1, start), 1, note), figures={"cohort_trend": "zero"})

    def doubt_about_cohorts(self, estimate: IndexedEstimate) -> str:
        """Why unshrunk cohort effects should not be projected, if they should not."""
        layout, cells = self.layout, int(self.likelihood.used.sum())
        assert layout.cohort is not None
        remedy = f"so forecasts use shrink={USUAL_SHRINKAGE:g}."
        if cells < 2 * estimate.npar:
            return f"There are only {cells} cells for {estimate.npar:g} parameters, {remedy}"
        past_the_corners = np.bincount(layout.cohort[self.surface.rates > 0], minlength=len(self.seen)) >= 3
        # Beside a free loading, one runaway corner can meet the constraint alone and set the others' trend.
        largest = np.abs(estimate.terms.gc[past_the_corners | layout.free_loading]).max(initial=0)
        if largest > _LARGEST_COHORT_EFFECT and (
            not layout.free_loading or self.settings.cohort_trend != "free"
        ):
            return f"Unshrunk cohort effects reach {largest:.2g}, too large to be real, {remedy}"
        if not estimate.converged and self.settings.cohort_trend != "free":
            return f"No maximum was found with unshrunk cohort effects, {remedy}"
        return ""

    def _add_cohorts(self, shrink: float | None) -> None:
        surface, cohorts = self.surface, cohorts_of(self.surface)
        number = cohorts.of(surface.year)
        self.seen = np.flatnonzero(np.bincount(number[surface.rates > 0]))
        if len(self.seen) < 5:
            raise MortalityError(
                f"{self.model.name} needs deaths in 5 cohorts, and there are {len(self.seen)}. "
                "Keep more ages or years, lower clip=, or use lc."
            )
        cohort = np.minimum(np.searchsorted(self.seen, number), len(self.seen) - 1)
        if (unseen := (self.seen[cohort] != number) & self.likelihood.used).any():
            self.likelihood = likelihood_of(surface.blanked(unseen), self.model.link)
            self.notes.append(f"Cohorts with no deaths were left out: {len(np.unique(number[unseen]))}.")
        cells = int(self.likelihood.used.sum())
        layout = replace(self.layout, cohort=cohort, births=self.seen.astype(float))
        if not cohorts.aligned and not shrink:
            if shrink == 0:
                raise MortalityError(
                    "shrink is 0, but cohorts cannot be told apart unless the age groups are as wide as the "
                    "step in years. Remove shrink=, or make single ages with UNGROUP_AGES."
                )
            shrink = USUAL_SHRINKAGE
            self.notes.append(
                "The age groups are not as wide as the step in years, so cohorts are not identified."
            )
        elif shrink is None and cells <= layout.size:
            shrink = USUAL_SHRINKAGE
            self.notes.append(f"There are only {cells} cells for {layout.size} parameters.")
        if shrink:
            weight = self.likelihood.empirical()[1].sum() / len(self.seen)
            layout = replace(layout, penalty=shrink * weight * np.eye(len(self.seen)))
            self.notes.append(
                f"Cohort effects are shrunk towards 0 (shrink={shrink:g}); npar is the effective number."
            )
        self.layout = layout

    def solve(self, degree: int, start: Terms | None = None, tolerance: float = _STEP_TOLERANCE) -> Solution:
        layout, likelihood, loadings = self.layout, self.likelihood, self.model.loadings
        if layout.free_loading and layout.cohort is None:
            start, converged = alternating_newton(likelihood, level_start(likelihood), _TURN_TOLERANCE)
            if converged:
                return Solution(start.centred(), True)
            start = (start if np.isfinite(start.predictor()).all() else level_start(likelihood)).centred()
        elif start is None:
            centred = self.surface.middles - self.surface.middles.mean()
            shapes = (np.ones_like,) if isinstance(loadings, str) else loadings
            start = least_squares_start(
                layout, likelihood, np.array([shape(centred) for shape in shapes]), degree
            )
        return fisher_scoring(layout, likelihood, start, degree, tolerance)

    def refit(self, terms: Terms, degree: int, block: Likelihood) -> tuple[Terms, int]:
        layout, count = self.layout, len(block.observed)
        if layout.free_loading and layout.cohort is None:
            refits, converged = alternating_newton(block, terms.repeated(count), _REFIT_TURN_TOLERANCE)
            if converged.all():
                return refits, 0
        found = [
            fisher_scoring(layout, block.one(i), terms, degree, _REFIT_STEP_TOLERANCE) for i in range(count)
        ]
        return joined([one.terms.repeated() for one in found]), sum(not one.converged for one in found)

    def estimate(self, solution: Solution, degree: int, *notes: str) -> IndexedEstimate:
        layout, terms = self.layout, solution.terms
        return IndexedEstimate(
            surface=self.surface,
            likelihood=self.likelihood,
            predictor=terms.predictor(layout.cohort),
            npar=effective_size(layout, self.likelihood, terms, degree),
            converged=solution.converged,
            notes=(*self.notes, *notes),
            terms=terms,
            refit=partial(self.refit, terms, degree),
            static=layout.static,
            free_loading=layout.free_loading,
            seen=self.seen,
            cohort_index=self.model.cohort_index,
        )


def _with_a_ridge(problem: _Problem, settings: FitSettings) -> IndexedEstimate:
    """A free loading beside a cohort term: a trend can pass between kt and gc at almost no cost."""
    trendless = problem.solve(1, tolerance=_ROUGH_TOLERANCE).terms
    held = partial(problem.held, trendless)
    if settings.cohort_trend == "zero":
        return held("as asked")
    if settings.cohort_trend == "auto" and problem.layout.penalty is not None:
        return held("as it is shrunk")
    free = problem.solve(0, trendless)
    if settings.cohort_trend == "auto" and not free.converged:
        return held("as no maximum was found without it")
    note = "The trend of gc is free: Hunt and Villegas's constraint was not used."
    estimate = replace(problem.estimate(free, 0, note), figures={"cohort_trend": "free"})
    whole, own = (float((t.kt[-1, 0] - t.kt[0, 0]) * t.bx.mean()) for t in (trendless, free.terms))
    if settings.cohort_trend == "free" or abs(own - whole) <= _TRADED_TREND * abs(whole):
        return estimate
    reason = "as the free maximum trades trend between kt and gc"
    return replace(
        estimate,
        notes=(*estimate.notes, f"Forecasts use cohort_trend=zero, {reason}."),
        for_forecasts=partial(held, reason),
    )
