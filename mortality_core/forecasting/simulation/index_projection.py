"""An estimate made of indexes, which is projected by carrying each on as a time series."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.forecasting.cohorts import cohorts_of
from mortality_core.forecasting.estimate import Estimate, LogRateProjection, Parameter, Paths
from mortality_core.forecasting.models.gapc_terms import Terms, joined
from mortality_core.forecasting.settings import ForecastSettings
from mortality_core.forecasting.simulation.time_series import (
    Process,
    described,
    forecaster,
    mirrored_normals,
    order_of,
)
from mortality_core.forecasting.solvers.likelihoods import Likelihood, log_rates_from
from mortality_core.notes import NOT_CONVERGED, caution


@dataclass(frozen=True, eq=False, kw_only=True)
class IndexedEstimate(Estimate):
    """`refit` fits a block of resamples and counts its failures. `seen` numbers the cohorts of `terms.gc`.

    A model may have a `process` of its own for its indexes, with a note of it, and may leave `unexplained`
    an error of this size in each age's log rate.
    """

    terms: Terms
    refit: Callable[[Likelihood], tuple[Terms, int]]
    static: bool = True
    free_loading: bool = True
    seen: Integers = field(default_factory=lambda: np.empty(0, np.intp))
    cohort_index: str = "rw"
    process: tuple[Callable[[Floats, Integers, int], Process], str] | None = None
    unexplained: Floats | None = None

    @property
    def reported_scale(self) -> Floats:
        """What makes a free bx sum to 1; or its sizes, if there are several or its signs all but cancel."""
        if not self.free_loading:
            return np.ones(len(self.terms.bx))
        total, sizes = self.terms.bx.sum(axis=1), np.abs(self.terms.bx).sum(axis=1)
        if len(total) > 1:
            return np.copysign(np.where(sizes > 0, sizes, 1), total)
        return np.where(np.abs(total) > 1e-6 * sizes, total, np.where(sizes > 0, sizes, 1))

    def parameters(self) -> list[Parameter]:
        age, year = self.surface.age, self.surface.year.astype(float)
        terms = self.terms.rescaled(self.reported_scale)
        found = [Parameter("ax", "age", age, terms.ax)] if self.static else []
        suffixes = range(1, len(terms.bx) + 1) if len(terms.bx) > 1 else [""]
        if self.free_loading:
            found += [Parameter(f"bx{s}", "age", age, bx) for s, bx in zip(suffixes, terms.bx, strict=True)]
        found += [Parameter(f"kt{s}", "year", year, kt) for s, kt in zip(suffixes, terms.kt.T, strict=True)]
        if len(self.seen):
            cohorts = cohorts_of(self.surface)
            found.append(Parameter("gc", "cohort", cohorts.first_birth + cohorts.unit * self.seen, terms.gc))
        return found

    def project(self, steps: int, settings: ForecastSettings) -> LogRateProjection:
        fitted, link = self.terms.repeated(), self.likelihood.link
        order, at = order_of("index", settings.index), self.surface.positions
        several = "indexes follow, with correlated shocks," if fitted.kt.shape[2] > 1 else "index follows"
        period = (
            (lambda kt: self.process[0](kt, at, steps))
            if self.process
            else forecaster(order, fitted.kt, at, steps)
        )
        process = period(fitted.kt)
        notes = [self.process[1] if self.process else f"The period {several} {described(order)}."]
        if not process.converged:
            notes.append(caution(f"{described(order)} did not converge. Try index=rw.", NOT_CONVERGED))
        cohorts = _CohortPaths(self, steps, settings) if len(self.seen) else None
        ahead = replace(self.terms, kt=process.mean[0], gc=cohorts.central if cohorts else self.terms.gc)
        central = ahead.predictor(cohorts.cells if cohorts else None)
        notes += cohorts.notes if cohorts else []

        def draw(rng: np.random.Generator, paths: int, refits: int) -> Paths:
            blocks = [self.refit(block) for block in self.resamples(settings, rng, refits)] if refits else []
            terms = joined([found for found, _ in blocks] or [fitted])
            refit = np.arange(paths) % len(terms.ax)
            kt = period(terms.kt).draw(rng, refit, settings.drift == "uncertain")
            gc = cohorts.draw(terms.gc, rng, refit) if cohorts else None
            ax, bx = (terms.ax[refit], terms.bx[refit]) if refits else (terms.ax, terms.bx)
            own = self.unexplained
            errors = 0.0 if own is None else own * mirrored_normals(rng, paths, own.shape)

            def sampler(step: int) -> Floats:
                predictor = np.einsum("pi,pia->pa", kt[:, step], bx) if refits else kt[:, step] @ bx[0]
                predictor += ax
                if own is not None and step:
                    predictor += errors
                if cohorts and gc is not None:
                    predictor += gc[:, cohorts.cells[step]]
                return log_rates_from(predictor, link)

            return Paths(sampler, sum(failures for _, failures in blocks))

        return LogRateProjection(log_rates_from(central, link), draw, tuple(notes), ahead)


class _CohortPaths:
    """Effects for every cohort alive in the years ahead: as fitted, or carried on past the last one seen."""

    def __init__(self, estimate: IndexedEstimate, steps: int, settings: ForecastSettings) -> None:
        seen, surface = estimate.seen, estimate.surface
        self.uncertain = settings.drift == "uncertain"
        self.cells = np.maximum(cohorts_of(surface).of(surface.years_ahead(steps)) - seen[0], 0)
        at = np.arange(seen[-1] - seen[0] + 1)
        # A cohort with no deaths between two that have some takes a straight line between them.
        self.spread = np.array([np.interp(at, seen - seen[0], unit) for unit in np.eye(len(seen))])
        fitted = (estimate.terms.gc @ self.spread)[None, :, None]
        order = order_of("cohort_index", settings.cohort_index or estimate.cohort_index)
        self.process = forecaster(order, fitted, at, max(int(self.cells.max() - at[-1]), 1), quick=True)
        process = self.process(fitted)
        self.central = np.append(fitted, process.mean[0, 1:])
        self.notes = [f"The effects of new cohorts follow {described(order)}."]
        if not process.converged:
            text = f"{described(order)} did not converge. Try cohort_index=ar1."
            self.notes.append(caution(text, NOT_CONVERGED))

    def draw(self, gc: Floats, rng: np.random.Generator, refit: Integers) -> Floats:
        known = gc @ self.spread
        ahead = self.process(known[..., None]).draw(rng, refit, self.uncertain)
        return np.concatenate([known[refit], ahead[:, 1:, 0]], axis=1)
