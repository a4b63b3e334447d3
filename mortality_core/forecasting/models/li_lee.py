"""Li and Lee's model: a trend that several populations share, and each one's passing departure from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.errors import MortalityError
from mortality_core.forecasting.estimate import Estimate, Model
from mortality_core.forecasting.models.gapc_terms import Terms, joined
from mortality_core.forecasting.models.lee_carter_svd import classic_terms, filled_log_rates
from mortality_core.forecasting.settings import FitSettings
from mortality_core.forecasting.simulation.index_projection import IndexedEstimate
from mortality_core.forecasting.simulation.time_series import common_and_reverting
from mortality_core.forecasting.solvers.likelihoods import Likelihood, likelihood_of
from mortality_core.forecasting.surface import Surface
from mortality_core.notes import caution


@dataclass(frozen=True, kw_only=True)
class LiLee(Model):
    """`others` are the rest of the group."""

    others: tuple[Surface, ...] = ()

    _fits_groups = True

    @property
    def uses(self) -> tuple[str, ...]:
        return ("adjust",)

    def _among(self, others: Sequence[Surface]) -> Model:
        return replace(self, others=tuple(others))

    def estimate(self, surface: Surface, settings: FitSettings) -> Estimate:
        group = _summed([surface, *(_like(surface, other) for other in self.others)])
        adjust = "e0" if settings.adjust == "auto" else settings.adjust
        common, _, solved = classic_terms(group, likelihood_of(group), adjust)
        likelihood = likelihood_of(surface)
        terms, by_common, by_both = _with_own_factor(common, likelihood)
        how = "summed deaths and exposure" if group.deaths is not None else "mean rates"
        notes = [f"bx1 and kt1 are common to {len(self.others) + 1} population(s), from their {how}."]
        if not solved.all():
            notes.append(f"In {(~solved).sum()} year(s) kt1 could not be adjusted.")
        if not self.others:
            notes.append(
                caution("li-lee is for several populations. Give a table with two or more.", "one group")
            )
        return IndexedEstimate(
            surface=surface,
            likelihood=likelihood,
            predictor=terms.predictor(),
            npar=3 * len(surface.age) + 2 * len(surface.year) - 4,
            converged=True,
            method="singular value decomposition of log rates",
            figures={"common_explained": by_common, "variance_explained": by_both},
            notes=tuple(notes),
            terms=terms,
            refit=partial(_refit, terms),
            process=(common_and_reverting, "kt1 follows a random walk with drift, and kt2 an AR(1) process."),
        )


def _like(surface: Surface, other: Surface) -> Surface:
    """Another population in the years and ages that are fitted for this one."""
    ages, years = np.isin(other.age, surface.age), np.isin(other.year, surface.year)
    if ages.sum() < len(surface.age) or years.sum() < len(surface.year):
        raise MortalityError(
            "li-lee needs the same ages and years in every population. Keep those that they share, with "
            "ages= and years=."
        )
    return other.take(years, ages)


def _summed(group: Sequence[Surface]) -> Surface:
    """The group as one population. Without exposure each counts equally, and a blank in one is a blank."""
    first = replace(group[0], sex=group[0].sex if len({one.sex for one in group}) == 1 else None)
    counts = [(one.deaths, one.exposure) for one in group if one.deaths is not None]
    if len(counts) < len(group):
        return replace(first, rates=np.mean([one.rates for one in group], axis=0), deaths=None, exposure=None)
    deaths, exposure = np.array(counts).sum(axis=0)
    return replace(first, rates=ratio(deaths, exposure), deaths=deaths, exposure=exposure)


def _with_own_factor(common: Terms, likelihood: Likelihood) -> tuple[Terms, float, float]:
    """The terms, and the shares of variance that the common factor and both factors explain."""
    logs = filled_log_rates(likelihood)
    common = replace(common.centred(), ax=logs.mean(axis=0))
    left, sizes, right = np.linalg.svd(logs - common.predictor(), full_matrices=False)
    own: Floats = left[:, :1] * sizes[0]
    terms = Terms(common.ax, np.vstack([common.bx, right[:1]]), np.hstack([common.kt, own]), common.gc)
    whole = ((logs - common.ax) ** 2).sum()
    by_common, by_both = (1 - float(ratio(rest @ rest, whole, 0)) for rest in (sizes, sizes[1:]))
    return terms.upright(), by_common, by_both


def _refit(fitted: Terms, block: Likelihood) -> tuple[Terms, int]:
    """The common factor rests on the whole group, and is kept."""
    common = replace(fitted, bx=fitted.bx[:1], kt=fitted.kt[:, :1])
    refits = (_with_own_factor(common, block.one(i))[0] for i in range(len(block.observed)))
    return joined([one.signed_like(fitted).repeated() for one in refits]), 0
