"""Survival past the start of a table's last row: the likeliest course, and its rivals."""

from dataclasses import dataclass, replace

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.lifetables.closing import OLD_AGE, OLD_FORCE, Way
from mortality_core.lifetables.engine import Schedule
from mortality_core.lifetables.old_age import LAW_ERROR, USUAL_SLOPE, cumulative_hazard, fitted_kannisto
from mortality_core.lifetables.table import LifeTable
from mortality_core.tables.human_envelope import possible_expectancy, usual_expectancy

_HIGHEST_AGE = 130
_SLOPES_OF_OPEN_GROUPS = (0.07, 0.13)
_USUAL_SLOPES = (0.06, 0.16)


@dataclass(frozen=True)
class Tail:
    """A force that rises by Kannisto's law, at the level that gives `expectancy`.

    The first `width` years have `own_rate` on average, if it is not NaN.
    """

    expectancy: float
    slope: float
    own_rate: float
    width: float

    def after(self, table: Schedule) -> Schedule:
        """The table with this tail in the place of its last row."""
        own = self._own_hazards()
        start = self.width if len(own) else 0
        years = np.arange(max(_HIGHEST_AGE - np.floor(table.age[-1] + start), 20) + 1)
        n = np.append(np.full(len(own), start / max(len(own), 1)), np.diff(years))
        low, high = -16.0, 8.0
        for _ in range(4):
            levels = np.linspace(low, high, 33)
            lived = _years_lived(self._hazards(own, levels[:, None], years), n)
            above = int(np.clip((lived > self.expectancy).sum(), 1, len(levels) - 1))
            low, high = levels[above - 1], levels[above]
        level = np.interp(-self.expectancy, -lived, levels)
        qx = np.append(-np.expm1(-self._hazards(own, np.array([[level]]), years)[0, :-1]), 1)
        age = table.age[-1] + np.append(0, np.cumsum(n[:-1])).round(9)
        added = (age, n, qx / (n * (1 - qx / 2)), qx, n / 2)
        given = (table.age, table.n, table.mx, table.qx, table.ax)
        return Schedule(*(np.append(old[:-1], new) for old, new in zip(given, added, strict=True)))

    def _own_hazards(self) -> Floats:
        if np.isnan(self.own_rate):
            return np.empty(0)
        shape = np.exp(self.slope * np.arange(np.ceil(self.width)))
        return self.own_rate * self.width * shape / shape.sum()

    def _hazards(self, own: Floats, levels: Floats, years: Floats) -> Floats:
        later = np.diff(cumulative_hazard(levels, self.slope, years), axis=1)
        return np.hstack([np.broadcast_to(own, (len(levels), len(own))), later])


def _years_lived(hazards: Floats, n: Floats) -> Floats:
    """With uniform deaths in each row, and none left alive after the last."""
    alive = np.exp(-np.cumsum(hazards[:, :-1], axis=1))
    return n[0] / 2 + alive @ ((n[:-1] + n[1:]) / 2)


def ends_on_a_plateau(life: LifeTable) -> bool:
    """Whether one group has reached old age, from where its last force is held with nothing stated."""
    is_old = life.age[-1] >= OLD_AGE or life["mx"][-1] >= OLD_FORCE
    return bool(is_old and life.beyond["way"][-1] in (Way.AX, Way.RATE))


def tail_of(life: LifeTable) -> tuple[Tail | None, list[Tail]]:
    """The tail of a table with one group, or None if its last row stands as printed, and the tail's rivals.

    Rivals agree with all that the user gave. A stated ending has none.
    """
    ending, age = life._ending(life.ends - 1), float(life.age[-1])
    way, width = ending.way[0], ending.width
    own_rate, expectancy = float(ending.own_rate[0]), float(ending.expectancy[0])
    if way == Way.UNKNOWN:
        tail = Tail(usual_expectancy(age), USUAL_SLOPE, own_rate, width)
        return tail, [replace(tail, expectancy=years) for years in (0, possible_expectancy(age)[1])]
    # Kannisto's force stays below 1, and a rising one cannot give lives longer than people's.
    if (
        way in (Way.ALL_DIE, Way.CONSTANT)
        or ends_on_a_plateau(life)
        or not 1.2 < expectancy <= possible_expectancy(age)[1]
    ):
        return None, []
    slope = float(np.clip(fitted_kannisto(life.age, life["mx"][None, :-1]).slope[0], *_USUAL_SLOPES))
    tail, is_stated = Tail(expectancy, slope, own_rate, width), life._close != "auto"
    if is_stated:
        return tail, []
    if way in (Way.LAW, Way.CARRIED_ON):
        # Closing a late open group by a law is standard practice, so only its typical error counts.
        error = LAW_ERROR / 2 if way == Way.LAW else LAW_ERROR
        return tail, [replace(tail, expectancy=expectancy * (1 + sign * error)) for sign in (-1, 1)]
    return tail, [replace(tail, slope=other) for other in _SLOPES_OF_OPEN_GROUPS]
