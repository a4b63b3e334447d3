"""Lee and Carter's own method: a singular value decomposition, then each year's index adjusted."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mortality_core.arrays import Booleans, Floats, ratio
from mortality_core.errors import MortalityError
from mortality_core.forecasting.estimate import Estimate, Model
from mortality_core.forecasting.models.gapc_terms import Terms, joined
from mortality_core.forecasting.settings import Adjustment, FitSettings
from mortality_core.forecasting.simulation.index_projection import IndexedEstimate
from mortality_core.forecasting.solvers.alternating_newton import alternating_newton, level_start
from mortality_core.forecasting.solvers.likelihoods import Likelihood, Squares, likelihood_of
from mortality_core.forecasting.surface import Surface
from mortality_core.lifetables import schedule_from_rates
from mortality_core.progress import progress

_ADJUSTED = {
    "none": "kt is not adjusted.",
    "deaths": "kt is adjusted to give each year's total deaths.",
    "poisson": "kt is adjusted by Poisson likelihood in each year.",
    "e0": "kt is adjusted to give each year's life expectancy at the first age.",
}
_MOST_ROUNDS = 40


@dataclass(frozen=True, kw_only=True)
class Decomposition(Model):
    @property
    def uses(self) -> tuple[str, ...]:
        return ("adjust", "index")

    def estimate(self, surface: Surface, settings: FitSettings) -> Estimate:
        likelihood, adjust = likelihood_of(surface), _adjustment(surface, settings)
        terms, explained, solved = classic_terms(surface, likelihood, adjust)
        notes = [_ADJUSTED[adjust]]
        if not solved.all():
            notes.append(f"In {(~solved).sum()} year(s) no kt does that, and it is not adjusted.")
        if surface.deaths is not None and (surface.rates == 0).any():
            notes.append("For its logarithm, a cell with no deaths counts as half a death at most.")

        return IndexedEstimate(
            surface=surface,
            likelihood=likelihood,
            predictor=terms.predictor(),
            npar=2 * len(surface.age) + len(surface.year) - 2,
            converged=True,
            method="singular value decomposition of log rates",
            figures={"variance_explained": explained},
            notes=tuple(notes),
            terms=terms,
            refit=partial(_refit, surface, adjust, terms),
        )


def _adjustment(surface: Surface, settings: FitSettings) -> Adjustment:
    if settings.adjust == "auto":
        return "poisson" if settings.period == "bms" and surface.deaths is not None else "none"
    return settings.adjust


def _refit(surface: Surface, adjust: Adjustment, fitted: Terms, block: Likelihood) -> tuple[Terms, int]:
    refits = (classic_terms(surface, block.one(i), adjust)[0] for i in range(len(block.observed)))
    return joined([one.signed_like(fitted).repeated() for one in refits]), 0


def filled_log_rates(likelihood: Likelihood) -> Floats:
    """Log rates whose blanks hold their least-squares fit, and so have no pull on a decomposition."""
    logs, used = likelihood.empirical()[0], likelihood.used
    if used.all():
        return logs
    squares = Squares(logs, used * 1.0, "log")
    return np.where(used, logs, alternating_newton(squares, level_start(squares), 1e-14)[0].predictor())


def classic_terms(
    surface: Surface, likelihood: Likelihood, adjust: Adjustment
) -> tuple[Terms, float, Booleans]:
    """The terms, the share of variance explained, and the years in which the adjustment has a solution."""
    if adjust in ("deaths", "poisson") and surface.deaths is None:
        raise MortalityError(f"adjust={adjust} needs deaths and exposure. Add them, or use adjust=e0.")
    logs = filled_log_rates(likelihood)
    ax = logs.mean(axis=0)
    left, sizes, right = np.linalg.svd(logs - ax, full_matrices=False)
    terms = Terms(ax, right[:1], left[:, :1] * sizes[0], np.empty(0))
    explained = float(ratio(sizes[0] ** 2, sizes @ sizes, 1))
    if adjust == "none":
        return terms, explained, np.ones(len(logs), bool)

    def expectancy(predictor: Floats) -> Floats:
        return schedule_from_rates(surface.age, np.exp(np.clip(predictor, -100, 7)), surface.sex).ex[:, 0]

    target = expectancy(logs) if adjust == "e0" else np.empty(0)

    def gap(kt: Floats) -> Floats:
        predictor = ax + kt[:, None] * right[0]
        if adjust == "e0":
            return expectancy(predictor) - target
        return likelihood.working(predictor)[0] @ (right[0] if adjust == "poisson" else np.ones(len(ax)))

    kt, solved = _roots(gap, terms.kt[:, 0], 1 / np.abs(right[0]).max())
    return replace(terms, kt=kt[:, None]), explained, solved


def _roots(gap: Callable[[Floats], Floats], start: Floats, unit: float) -> tuple[Floats, Booleans]:
    """Newton's method in every year at once. `unit` is the change in kt that moves a log rate by 1."""
    kt, nudge = start, 1e-6 * unit
    for _ in range(_MOST_ROUNDS):
        here = gap(kt)
        step = np.clip(ratio(-here * nudge, gap(kt + nudge) - here, unit), -unit / 2, unit / 2)
        kt = kt + step
        if (solved := np.abs(step) < 1e-8 * unit).all():
            break
    return np.where(solved, kt, start), solved


def booth_maindonald_smith(surface: Surface, settings: FitSettings) -> tuple[int, str]:
    """The first year from which a straight kt loses least against the fitted one, and a note of it."""
    adjust, ratios = _adjustment(surface, settings), []
    fewest = max(-(-settings.shortest // surface.step), 4)
    starts = range(len(surface.year) - fewest + 1)
    if len(starts) < 2:
        return int(
            surface.year[0]
        ), f"period=bms keeps all years, as it keeps {fewest} at least; see shortest=."
    for start in starts:
        period = surface.take(slice(start, None))
        period = period.take(ages=(period.rates > 0).sum(axis=0) > 1)
        if len(period.age) == 0:
            break
        likelihood = likelihood_of(period)
        terms, time = classic_terms(period, likelihood, adjust)[0], period.positions[:, None]
        line = terms.kt.mean() + (terms.kt[-1] - terms.kt[0]) / time[-1] * (time - time.mean())
        total, base = (likelihood.deviances(t.predictor()).sum() for t in (replace(terms, kt=line), terms))
        ratios.append(float(ratio(total, base, np.inf)))
        progress("Choosing the period", start + 1, len(starts))
    first = int(surface.year[np.argmin(ratios)])
    return first, f"The period from {first} was chosen by Booth, Maindonald and Smith's ratio of deviances."
