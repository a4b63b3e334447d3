"""Graduation by reference to a standard table: a few parameters bend its curve to the data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.diagnostics import observations
from mortality_core.errors import MortalityError, within
from mortality_core.graduation.crude import Crude, Smooth
from mortality_core.lifetables import SurvivalCurve, life_table
from mortality_core.lifetables.endings import CUT_SHORT
from mortality_core.notes import Severity, cautions, kind_of, reworded
from mortality_core.numerics.gauss_newton import minimise
from mortality_core.tables import Table

Relation = Literal["auto", "ratio", "power", "linear", "shift"]
# A parameter's start, and its lower and upper bounds.
Parameters = Mapping[str, tuple[float, float, float]]
_FORMULAS = {
    "ratio": "mx = a*standard",
    "power": "mx = a*standard^b",
    "linear": "mx = a + b*standard",
    "shift": "mx(x) = standard(x + k)",
}
_FURTHEST_SHIFT = 30
# A standard that stops at this age or later is carried on by a law, since few deaths lie past it.
_CARRIED_ON_FROM = 90


class Standard:
    """A standard table as a function of age, from `first` up to `end`, where its rates stop."""

    def __init__(self, table: Table) -> None:
        with within("standard"):
            self.life = life_table(table.single("A standard"))
            self._last = float(self.life.age[-1])
            stops = bool(self.life.cut_short[0]) and self._last < _CARRIED_ON_FROM
            has_last_rate = stops and observations(table).known[-1] and np.isfinite(table.n[-1])
            if has_last_rate:
                self.life = life_table(table, close="rate")
        self.name = ", ".join(filter(None, [table.name, table.group_name()])) or "the standard"
        self.curve = SurvivalCurve(self.life, accept=True)
        self.first = float(self.life.age[0])
        goes_on = not stops and (self.curve.is_open or self.life.cut_short[0])
        self.end = np.inf if goes_on else self._last + (float(table.n[-1]) if has_last_rate else 0)

    def require_covers(self, start: Floats, n: Floats) -> tuple[str, ...]:
        """Refuse intervals outside the standard. Gives its serious cautions, and any note on its end."""
        reached = start + np.where(np.isinf(n), 0, n)
        if (
            start.min() < self.first
            or reached.max() > self.end
            or self.curve.survivors(reached.max()) < 1e-200
        ):
            last = (self.end if np.isfinite(self.end) else self._last) - 1
            raise MortalityError(
                f"The standard has rates from age {self.first:g} to {last:g}, but the table runs from "
                f"{start.min():g} to {start.max():g}. Add ages={self.first:g}-{last:g}, or choose another."
            )
        doubts = (note for note in cautions(self.life.notes, Severity.SERIOUS) if kind_of(note) != CUT_SHORT)
        notes: list[str] = [reworded(note, f"{note} This concerns the standard.") for note in doubts]
        if reached.max() > self._last + 1 and np.isinf(self.end):
            notes.append(f"The standard has no rates past age {self._last:g}, so those are extrapolated.")
        return tuple(notes)

    def rates(self, start: Floats, n: Floats, central: bool) -> Floats:
        """Central rates, or else the mean force, which is what a qx gives."""
        alive, left = self.curve.survivors(start), self.curve.survivors(start + n)
        if not central:
            return np.log(alive / left) / n
        lived = alive * self.curve.expectancy(start) - left * self.curve.expectancy(start + n)
        return ratio(alive - left, lived)


@dataclass(frozen=True, eq=False)
class Curve:
    """Log rates as a function of named parameters."""

    log_mx: Callable[..., Floats]
    parameters: Parameters

    def slopes(self, values: Floats) -> Floats:
        """By central differences: parameters × rows."""
        steps = np.diag([1e-6 * min(high - low, 1) for _, low, high in self.parameters.values()])
        return np.array(
            [(self.log_mx(*values + h) - self.log_mx(*values - h)) / (2 * h.sum()) for h in steps]
        )

    def described(self, crude: Crude, values: Floats, converged: bool) -> Smooth:
        log_mx, slopes = self.log_mx(*values), self.slopes(values)
        weights = crude.weights(log_mx)
        size = np.sqrt((slopes**2 * weights).sum(axis=1))[:, None] + 1e-150
        inverse = np.linalg.pinv((slopes * weights / size) @ (slopes / size).T) / (size * size.T)
        spread = np.maximum((slopes * (inverse @ slopes)).sum(axis=0), 0)
        dispersion = crude.dispersion(log_mx, len(values))
        figures = dict(zip(self.parameters, values.tolist(), strict=True))
        errors = dict(zip(figures, np.sqrt(inverse.diagonal() * dispersion).tolist(), strict=True))
        held = [name for name, value in figures.items() if value in self.parameters[name][1:]]
        notes = tuple(f"{name} is on its bound; the standard may not suit these data." for name in held)
        errors = {name: error for name, error in errors.items() if name not in held}
        return Smooth(log_mx, spread * weights, spread * dispersion, figures, errors, notes, converged)

    def fitted(self, crude: Crude) -> Smooth:
        """By Poisson likelihood, or by least squares on log rates."""

        def evaluate(points: Floats) -> tuple[Floats, Floats, Floats]:
            log_mx = self.log_mx(*points[0])
            weights = crude.weights(log_mx)
            residual = ratio(crude.excess(log_mx, weights), np.sqrt(weights), 0)
            loss = crude.deviance(log_mx) if np.isfinite(log_mx).all() else np.inf
            return np.array([loss]), residual[None], (self.slopes(points[0]) * np.sqrt(weights))[None]

        start, lower, upper = np.array(list(self.parameters.values()), float).T
        noise = 1e-22 * crude.count if crude.exposure is None else 1e-14 * crude.values.sum()
        with np.errstate(all="ignore"):
            first = np.clip(start, lower, upper)[None]
            best = minimise(evaluate, first, (lower, upper), np.zeros(len(start), bool), noise)
            if best is None:
                raise MortalityError("The standard has a rate of 0 at these ages. Graduate it first.")
            return self.described(crude, best.working, best.converged)


def by_standard(crude: Crude, standard: Standard, relation: Relation, central: bool) -> Smooth:
    """`auto` is the better by BIC of `ratio` and `power`."""
    if relation == "auto":
        tried: tuple[Relation, ...] = ("ratio", "power") if crude.telling > 2 else ("ratio",)
        best = crude.best_of(tried, lambda one: by_standard(crude, standard, one, central))
        return replace(best, notes=(*best.notes, "The relation was chosen by BIC, from ratio and power."))
    if relation in ("power", "linear") and crude.telling < 2:
        raise MortalityError(f"relation={relation} needs deaths at two ages or more. Use relation=ratio.")
    start = crude.x - crude.n / 2
    notes = standard.require_covers(start, crude.n)
    rates = standard.rates(start, crude.n, central)
    if not (rates > 0).all():
        raise MortalityError(
            f"The standard has a rate of 0 at age {start[rates.argmin()]:g}. Graduate it first."
        )
    logs = np.log(rates)
    if crude.exposure is None:
        level = float(np.exp((crude.values - logs)[crude.known].mean()))
    else:
        level = float(crude.values.sum() / (crude.exposure @ rates))
    if relation in ("ratio", "power"):
        power = {"b": (1, -10, 10)} if relation == "power" else {}
        smooth = Curve(lambda a, b=1: a + b * logs, {"a": (np.log(level), -100, 100), **power}).fitted(crude)
        a = float(np.exp(smooth.figures["a"]))
        errors = {**smooth.errors, "a": a * smooth.errors.get("a", np.nan)}
        smooth = replace(smooth, figures={**smooth.figures, "a": a}, errors=errors)
    elif relation == "linear":
        reach = level * rates.max()
        bounds = {"a": (0, -reach, reach), "b": (level, 0, 100 * level)}
        smooth = Curve(lambda a, b: np.log(a + b * rates), bounds).fitted(crude)
    else:
        smooth = _shifted(crude, standard, central)
    about = f"By reference to {standard.name}: {_FORMULAS[relation]}, with "
    about += ", ".join(f"{name} = {value:.6g}" for name, value in smooth.figures.items())
    return replace(smooth, notes=(f"{about}.", *smooth.notes, *notes))


def _shifted(crude: Crude, standard: Standard, central: bool) -> Smooth:
    """An age rating. Ages that it takes outside the standard have the standard's first or last rate."""
    from scipy.interpolate import PchipInterpolator

    ages = np.arange(standard.first, standard.life.age[-1])
    if len(ages) < 2:
        raise MortalityError("relation=shift needs a standard of three ages or more. Choose a longer one.")
    curve = PchipInterpolator(
        ages + 0.5, np.log(np.maximum(standard.rates(ages, np.ones(len(ages)), central), 1e-12))
    )

    def log_mx(k: float) -> Floats:
        return curve(np.clip(crude.x + k, ages[0] + 0.5, ages[-1] + 0.5))

    start = min(range(-_FURTHEST_SHIFT, _FURTHEST_SHIFT + 1), key=lambda k: crude.deviance(log_mx(k)))
    smooth = Curve(log_mx, {"k": (start, -_FURTHEST_SHIFT, _FURTHEST_SHIFT)}).fitted(crude)
    moved = crude.x + smooth.figures["k"]
    outside = moved[0] < ages[0] or moved[-1] > ages[-1] + 1
    note = "Ages shifted outside the standard take its first or last rate."
    return replace(smooth, notes=(*smooth.notes, note)) if outside else smooth
