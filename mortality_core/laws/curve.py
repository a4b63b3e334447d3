"""A law with its parameters, fitted or typed, and the rates that it gives at any age."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.arrays import Floats
from mortality_core.diagnostics.observations import RateKind, as_kind
from mortality_core.errors import MortalityError, listed, require_choice, shown
from mortality_core.laws.automatic_differentiation import Dual
from mortality_core.laws.catalogue import HUMP_AGE
from mortality_core.laws.intervals import At, Intervals, closed_intervals, open_interval
from mortality_core.laws.law import Law
from mortality_core.limits import MAX_AGE
from mortality_core.notes import caution
from mortality_core.tables import Table
from mortality_core.tables.human_envelope import possible_rates

FittedTo = Literal["mx", "qx", "mux"]
END_OF_CHILDHOOD = 10
_ADULT_AGES = (30, 90)


@dataclass(frozen=True, eq=False)
class LawCurve:
    """`at` is how the law meets an interval. If it was fitted, `span` is the first and last age of the
    data and `fitted_to` their kind. `mux` stands for any rates that were given at exact ages.
    """

    law: Law
    parameters: Mapping[str, float]
    at: At = "middle"
    span: tuple[float, float] | None = None
    fitted_to: FittedTo | None = None

    def __post_init__(self) -> None:
        require_choice("at", self.at, At)
        if self.fitted_to is not None:
            require_choice("fitted_to", self.fitted_to, FittedTo)
        names = self.law.names
        if missing := [name for name in names if name not in self.parameters]:
            raise MortalityError(
                f"{self.law.name} has no value for {listed(missing)}. Give each of {listed(names)}, "
                f"as in {missing[0]}=0.001."
            )
        if unknown := [name for name in self.parameters if name not in names]:
            raise MortalityError(
                f"{self.law.name} has no parameter {shown(unknown[0])}. Give {listed(names)}."
            )
        for parameter in self.law.parameters:
            value = self.parameters[parameter.name]
            if not np.isfinite(value) or (value < 0 and parameter.scale != "linear"):
                raise MortalityError(
                    f"{parameter.name} of {self.law.name} is {shown(value)}; it must be a number from 0 up."
                )
            if value < parameter.lower == 1 and parameter.term != HUMP_AGE:
                raise MortalityError(
                    f"{parameter.name} of {self.law.name} is {shown(value)}, but it must be 1 or more in "
                    f"{self.law.formula[:90]}. If your formula has EXP(b*x), give EXP(b) for it."
                )

    def _constants(self) -> list[Dual]:
        return [Dual(np.full((1, 1), float(self.parameters[name])), {}) for name in self.law.names]

    def _mean_force(self, intervals: Intervals) -> Floats:
        with np.errstate(all="ignore"):
            return intervals.rates(self.law, self._constants())[0][0]

    def force(self, age: Floats) -> Floats:
        """The force of mortality at exact ages, unchecked."""
        return self._mean_force(Intervals(age[:, None], np.ones((len(age), 1)), False))

    def of_intervals(self, age: Floats, n: Floats, kind: RateKind) -> Floats:
        """mx or qx of intervals, of which the last may be open; NaN where the law falls below 0."""
        require_choice("kind", kind, RateKind)
        closed, mx = np.isfinite(n), np.empty(len(age))
        # Where the force is steep, as in infancy, a law fitted at midpoints is right only at midpoints.
        at = "whole" if (kind, self.fitted_to, self.at) == ("mx", "qx", "middle") else self.at
        integrated = self.fitted_to == "qx" or (kind == "qx" and self.fitted_to is None)
        mx[closed] = self._mean_force(
            closed_intervals(self.law, age[closed], n[closed], kind, at, integrated)
        )
        if not closed.all():
            at = self.at if self.law.models == "mu" else "middle"
            mx[~closed] = self._mean_force(open_interval(float(age[-1]), at))
        return as_kind(np.where(mx >= 0, mx, np.nan), kind, n)

    def rates(self, ages: ArrayLike, n: float = 1.0) -> Table:
        """`mux` at each exact age, and `mx` and `qx` for the `n` years that follow it."""
        if self.fitted_to == "mux":
            return replace(self, at="middle", fitted_to=None).rates(ages, n)
        age = np.asarray(ages, float).ravel()
        if not len(age) or not ((age >= 0) & (age <= MAX_AGE)).all():
            raise MortalityError(
                f"ages are {listed(age.tolist(), 60) or 'missing'}. Give ages from 0 to 150."
            )
        if not 0 < n <= MAX_AGE:
            raise MortalityError(f"n is {shown(n)}; the width of an interval must be above 0, up to 150.")
        width = np.full(len(age), float(n))
        mux = self.force(age)
        mx, qx = self.of_intervals(age, width, "mx"), self.of_intervals(age, width, "qx")
        if not (sound := (mux >= 0) & (mx >= 0) & (qx >= 0)).all():
            raise MortalityError(
                f"{self.law.name} gives a negative rate, or none, at age {age[sound.argmin()]:g}. "
                "Check its parameters, or leave that age out."
            )
        notes = [f"{self.law.name}: {self.law.formula}."]
        if (certain := np.isinf(mx)).any():
            notes.append(f"The law reaches qx = 1 at age {age[certain].min():g}; there it has no mx.")
        if self.span and ((age < self.span[0]) | (age > self.span[1])).any():
            notes.append(
                f"It was fitted at ages {self.span[0]:g} to {self.span[1]:g}; others are extrapolated."
            )
        if self.span and age.min() < END_OF_CHILDHOOD <= self.span[0]:
            text = f"the fit had no children in it, so do not use its rates below age {self.span[0]:g}."
            notes.append(caution(text, "extrapolation"))
        adult = (age >= _ADULT_AGES[0]) & (age <= _ADULT_AGES[1])
        lowest, highest = possible_rates(age[adult])
        if not self.span and adult.any() and ((mux[adult] > highest).all() or (mux[adult] < lowest).all()):
            text = "these are not human rates. Check the parameters against the formula, where x is true age."
            notes.append(caution(text, "not human"))
        return Table({"age": age, "n": width, "mux": mux, "mx": mx, "qx": qx}, notes=tuple(notes))
