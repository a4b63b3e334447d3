"""A whole life table from one or two figures."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.deficient.log_quadratic import (
    HIGHEST_Q5,
    LEVELS,
    LOWEST_Q5,
    SHAPES,
    dying_between,
    model_schedule,
    roots,
)
from mortality_core.errors import MortalityError, require_choice, shown
from mortality_core.lifetables.engine import Schedule, rate_from_birth
from mortality_core.notes import caution
from mortality_core.presentation import Presentable, labelled_axes
from mortality_core.tables import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Sex = Literal["male", "female", "both"]
_FIGURES: dict[str, Callable[[Schedule], Floats]] = {
    "q1": lambda schedule: schedule.qx[..., 0],
    "q5": lambda schedule: dying_between(schedule, 0, 5),
    "q45": lambda schedule: dying_between(schedule, 15, 60),
    "e0": lambda schedule: schedule.ex[..., 0],
}
# Nearly all the tables behind the model have a k within this of 0.
_USUAL_SHAPE = 4
_NEWTON_STEPS = 4


@dataclass(frozen=True, eq=False, repr=False)
class ModelLifeTable(Presentable):
    """`sex`, `q1`, `q5`, `q45` and `e0` are as in `model_life_table`, whether given or implied.

    `k` is the table's shape: above 0, adults die more than 5q0 would suggest.
    """

    sex: str
    q1: float
    q5: float
    q45: float
    e0: float
    k: float
    notes: tuple[str, ...]
    _schedule: Schedule

    def to_table(self) -> Table:
        """`age n mx`, which any function of a life table takes."""
        columns = {name: getattr(self._schedule, name) for name in ("age", "n", "mx")}
        return Table(columns, sex=self.sex, notes=self.notes, open_is_stated=True)

    def to_frame(self) -> "pd.DataFrame":
        return self.to_table().to_frame()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The death rates by age."""
        ax = labelled_axes(ax, "Age", "Death rate", log=True)
        ax.step(self._schedule.age, self._schedule.mx, where="post")
        return ax

    def _headline(self) -> str:
        return f"{self.sex}, q5 {self.q5:.4f}, q45 {self.q45:.4f}, e0 {self.e0:.2f}"


def model_life_table(
    sex: Sex,
    *,
    q1: float | None = None,
    q5: float | None = None,
    q45: float | None = None,
    e0: float | None = None,
) -> ModelLifeTable:
    """The log-quadratic model life table that has one or two given figures.

    Parameters
    ----------
    sex
        "male", "female" or "both".
    q1, q5
        The probabilities of dying before age 1 and before age 5.
    q45
        The probability of dying between ages 15 and 60, 45q15.
    e0
        Life expectancy at birth.

    Examples
    --------
    >>> import mortality_core as mc
    >>> round(mc.model_life_table("female", q5=0.05, q45=0.2).e0, 1)
    66.8
    """
    require_choice("sex", sex, Sex)
    stated = {"q1": q1, "q5": q5, "q45": q45, "e0": e0}
    given = {name: value for name, value in stated.items() if value is not None}
    _require_figures(given)
    h, k = _level_and_shape(sex, given)
    schedule = model_schedule(sex, h, k, rate_from_birth(q1, 1, sex) if q1 and q5 else None)
    figures = {name: float(figure(schedule)) for name, figure in _FIGURES.items()}
    return ModelLifeTable(sex, **figures, k=k, notes=_notes(given, figures["q5"], k), _schedule=schedule)


def _require_figures(given: Mapping[str, float]) -> None:
    if not 1 <= len(given) <= 2:
        raise MortalityError(
            f"{len(given)} figures are given. Give one or two of q1, q5, q45 and e0, as in q5=0.05."
        )
    for name, value in given.items():
        if name != "e0" and not 0 < value < 1:
            per_thousand = f" If it is per thousand, write {value / 1000:g}." if 1 <= value < 1000 else ""
            raise MortalityError(f"{name} is {shown(value)}; it must lie between 0 and 1.{per_thousand}")
    if not LOWEST_Q5 <= given.get("q5", LOWEST_Q5) <= HIGHEST_Q5:
        raise MortalityError(
            f"q5 is {shown(given['q5'])}; the model covers {LOWEST_Q5} to {HIGHEST_Q5}. Check its unit."
        )
    if given.get("q1", 0) >= given.get("q5", 1):
        raise MortalityError(
            f"q1 is {given['q1']:g} and q5 is {given['q5']:g}. q5 counts deaths from birth, so it must be "
            "the larger. Check both."
        )


def _level_and_shape(sex: str, given: Mapping[str, float]) -> tuple[float, float]:
    """The first figure sets the level h, and a second figure of adults the shape k."""
    first, *others = sorted(given, key=["q5", "q1", "q45", "e0"].index)

    def gap(name: str, h: Floats | float, k: Floats | float) -> Floats:
        return _FIGURES[name](model_schedule(sex, h, k)) - given[name]

    if first == "q45" and others:
        levels = roots(lambda h: gap("e0", h, _shapes_for(sex, h, given["q45"])), LEVELS)
        found = [(h, float(_shapes_for(sex, np.array(h), given["q45"]))) for h in levels]
        found = [(h, k) for h, k in found if abs(gap("q45", h, k)) < 1e-6]
    else:
        levels = [float(np.log(given["q5"]))] if first == "q5" else roots(lambda h: gap(first, h, 0), LEVELS)
        found = [(h, 0.0) for h in levels]
        if found and others and others != ["q1"]:
            found = [(levels[-1], k) for k in roots(lambda k: gap(others[0], levels[-1], k), SHAPES)]
    if not found:
        figures = " and ".join(f"{name} = {shown(float(value))}" for name, value in given.items())
        remedy = "Check that both are for the same people." if others else "Check it, or give q5 too."
        raise MortalityError(f"No table of the model has {figures}. {remedy}")
    return min(reversed(found), key=lambda pair: abs(pair[1]))


def _shapes_for(sex: str, h: Floats, q45: float) -> Floats:
    """The k that gives 45q15 at each level, by Newton's method on the nearly straight log hazard."""
    k, step = np.zeros(h.shape), 1e-4
    for _ in range(_NEWTON_STEPS):
        dying = _FIGURES["q45"](model_schedule(sex, h, np.stack([k, k + step])))
        here, beside = np.log(-np.log1p(-np.minimum(dying, 1 - 1e-12)))
        slope = np.maximum((beside - here) / step, 0.05)
        k = np.clip(k + (np.log(-np.log1p(-q45)) - here) / slope, *SHAPES)
    return k


def _notes(given: Mapping[str, float], q5: float, k: float) -> tuple[str, ...]:
    figures = " and ".join(f"{name} = {value:g}" for name, value in given.items())
    notes = [
        f"The log-quadratic model of Wilmoth and others (2012) for {figures}: 5q0 is {q5:.4g}, k {k:.3g}."
    ]
    if not given.keys() & {"q45", "e0"}:
        notes.append("Adult mortality is inferred from child mortality alone. Add q45= if it is known.")
    if abs(k) <= _USUAL_SHAPE:
        return (*notes, "The model does not hold where HIV is common: it understates young adults' deaths.")
    cause = "as where HIV is common or in war" if k > 0 else "as when adult deaths are missed"
    text = f"k is {k:.1f}: adult mortality is far too {'high' if k > 0 else 'low'} for this q5, {cause}."
    return (caution(f"{text} The rates by age are not reliable.", "outside the model", serious=True), *notes)
