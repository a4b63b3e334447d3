"""Lee and Carter's own method: a singular value decomposition, then each year's index adjusted."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mortality_core.arrays import Booleans, Floats, ratio
from mortality_core.errors import MortalityError
from mortality_core.forecasting.estimate import Estimate, Model
from mortality_core.forecasting.models.gapc_terms import Terms, joined
from mortality_core.forecasting.settings import Adjustment, FitSettings
from mortality_core.forecasting.simulation.index_projection import IndexedEstimate
from mortality_core.forecasting.solvers.alternating_newton import by_turns, level_start
from mortality_core.forecasting.solvers.likelihoods import Likelihood, Squares, likelihood_of
from mortality_core.forecasting.surface import Surface
from mortality_core.lifetables import schedule_from_rates
from mortality_core.progress import progress

_ADJUSTED = {
    "none": "kt is not adjusted.",
    "deaths": "kt is adjusted to give each year's total deaths.",
    "poisson": "kt is adjusted by Poisson likelihood in each year.",
    "e0": "kt is adjusted to give each year's expectancy at the first age.",
}
_MOST_ROUNDS = 40


@dataclass(frozen=True, kw_only=True)
class Decomposition(Model):
    @property
    def uses(self) -> tuple[str, ...]:
        return ("adjust", "index")

    def estimate(self, surface: Surface, settings: FitSettings) -> Estimate:
        likelihood, adjust = likelihood_of(surface), _adjustment(surface, settings)
        terms, explained, solved = _classic(surface, likelihood, adjust)
        notes = [_ADJUSTED[adjust]]
        if not solved.all():
            notes.append(f"In {(~solved).sum()} year(s) no kt does that, and it is not adjusted.")
        if surface.deaths is not None and (surface.rates == 0).any():
            notes.append("For its logarithm, a cell with no deaths counts as half a death at most.")

        def refit(block: Likelihood) -> tuple[Terms, int]:
            refits = (_classic(surface, block.one(i), adjust)[0] for i in range(len(block.observed)))
            # A singular vector has either sign.
            aligned = (one.rescaled(np.copysign(1, one.bx @ terms.bx[0])) for one in refits)
            return joined([one.repeated() for one in aligned]), 0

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
            refit=refit,
        )


def _adjustment(surface: Surface, settings: FitSettings) -> Adjustment:
    if settings.adjust == "auto":
        return "poisson" if settings.period == "bms" and surface.deaths is not None else "none"
    if settings.adjust in ("deaths", "poisson") and surface.deaths is None:
        raise MortalityError(
            f"adjust={settings.adjust} needs deaths and exposure. Add them, or use adjust=e0."
        )
    return settings.adjust


def _classic(surface: Surface, likelihood: Likelihood, adjust: Adjustment) -> tuple[Terms, float, Booleans]:
    """The terms, the share of variance explained, and the years in which the adjustment has a solution."""
    logs, used = likelihood.empirical()[0], likelihood.used
    if not used.all():
        # Filled with their least-squares fit, the blanks have no pull on the decomposition.
        squares = Squares(logs, used * 1.0, "log")
        logs = np.where(used, logs, by_turns(squares, level_start(squares), 1e-14)[0].predictor())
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
        terms, time = _classic(period, likelihood, adjust)[0], period.positions[:, None]
        line = terms.kt.mean() + (terms.kt[-1] - terms.kt[0]) / time[-1] * (time - time.mean())
        total, base = (likelihood.deviances(t.predictor()).sum() for t in (replace(terms, kt=line), terms))
        ratios.append(float(ratio(total, base, np.inf)))
        progress("Choosing the period", start + 1, len(starts))
    first = int(surface.year[np.argmin(ratios)])
    return first, f"The period from {first} was chosen by Booth, Maindonald and Smith's ratio of deviances."
