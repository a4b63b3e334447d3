"""Survival and life expectancy at any age, whole or fractional."""

from copy import copy
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.arrays import Floats, Integers, ratio, sum_onwards
from mortality_core.errors import MortalityError, require_choice, shown
from mortality_core.lifetables.building import as_life_table
from mortality_core.lifetables.conversion import single_ages
from mortality_core.lifetables.endings import CUT_SHORT, doubt_about_ending
from mortality_core.lifetables.gate import NEGLIGIBLE, Rival, guarded, require_no_serious_caution
from mortality_core.lifetables.tails import Tail, ends_on_a_plateau, tail_of
from mortality_core.limits import require_at_most
from mortality_core.tables.sources import TableLike

_MOST_PAYMENTS = 50_000_000
Assumption = Literal["udd", "constant", "balducci"]
ASSUMPTION_NAMES = {
    "udd": "uniform deaths",
    "constant": "a constant force",
    "balducci": "Balducci's assumption",
}


class SurvivalCurve:
    """One life table as a function of age, whole or fractional.

    A number that rests materially on what the table does not give, such as ages past its end, is refused.

    Parameters
    ----------
    life : LifeTable, or anything that `life_table` takes
        It must have one group. Groups of ages are first split into single ages.
    assume : {"udd", "constant", "balducci"}, optional
        How deaths fall within a year. By default they are uniform, but life expectancy keeps the table's
        own ax. A year in which all die has uniform deaths under every assumption.
    accept : bool
        Give numbers even if they rest on a serious caution. Read `notes` in that case.

    Examples
    --------
    >>> import mortality_core as mc
    >>> curve = mc.SurvivalCurve(mc.bundled_table("ELT15 male"))
    >>> round(float(curve.expectancy(65)), 1)
    14.3
    """

    def __init__(self, life: TableLike, assume: Assumption | None = None, *, accept: bool = False) -> None:
        if assume is not None:
            require_choice("assume", assume, Assumption)
        self.life = single_ages(as_life_table(life).single("Survival"))
        self.assume = assume
        self._accept, self._is_trusted = accept, False
        tail, self._rival_tails = tail_of(self.life)
        self._follow(tail)
        # A held force serves for the last years of longer lives, but not for a question about those years.
        is_held = not accept and ends_on_a_plateau(self.life)
        self._oldest_asked = self.life.age[-1] + 1 if is_held else np.inf

    def __repr__(self) -> str:
        return f"<SurvivalCurve: {self.life._headline()}>"

    def _follow(self, tail: Tail | None) -> None:
        table = self.life.schedule()
        self._table = table if tail is None else tail.after(table)
        self.is_open = bool(np.isinf(self._table.n[-1]))
        self.end = float(self._table.age[-1] + (0 if self.is_open else self._table.n[-1]))
        self.open_force = float(self._table.mx[-1])

    @property
    def notes(self) -> tuple[str, ...]:
        """The table's notes, and how it ends."""
        return (*self.life.notes, f"Last row: {self.life.row_notes[-1]}")

    def _trusted(self) -> Self:
        if self._is_trusted:
            return self
        if not self._accept:
            require_no_serious_caution(self.life.notes, apart_from=CUT_SHORT)
        return self._twin

    def _rivals(self) -> list[Rival]:
        # Where no law was sound there is no estimate to accept.
        if self._is_trusted or (self._accept and not np.isnan(self.life["ex"][-1])):
            return []
        return self._rival_curves

    @cached_property
    def _twin(self) -> Self:
        twin = copy(self)
        twin._is_trusted = True
        return twin

    @cached_property
    def _rival_curves(self) -> list[Rival]:
        rivals = []
        for tail in self._rival_tails:
            curve = object.__new__(type(self))
            curve.life, curve.assume, curve._is_trusted = self.life, self.assume, True
            curve._oldest_asked = np.inf
            curve._follow(tail)
            rivals.append(Rival(curve, doubt_about_ending(self.life)))
        return rivals

    def survivors(self, age: ArrayLike) -> Floats:
        """l(x) on a radix of 1."""
        ages = np.asarray(age, float)
        return (
            self._survivors(ages) if self._is_trusted else guarded(lambda curve: curve._survivors(ages), self)
        )

    def _survivors(self, age: Floats) -> Floats:
        if self.assume in (None, "udd"):
            alive = np.interp(age, *self._knots)
            return alive * np.exp(-self.open_force * np.maximum(age - self.end, 0)) if self.is_open else alive
        row, part = self._located(age)
        return self._table.lx[row] * self._surviving(row, part)

    def alive_at(self, age: ArrayLike) -> Floats:
        """l(x) at ages from which something is measured, where there must be someone alive."""
        ages = np.asarray(age, float)
        first = self._table.age[0]
        if (wrong := ~(ages >= first)).any():
            raise MortalityError(
                f"age is {shown(float(ages[wrong][0]))}; the table starts at {first:g}. Ask from there."
            )
        if (ages > self._oldest_asked).any():
            raise MortalityError(doubt_about_ending(self.life))
        alive = self.survivors(ages)
        if (wrong := ~(alive > 1e-290)).any():
            raise MortalityError(
                f"age is {shown(float(ages[wrong][0]))}, which nobody in the table reaches. "
                f"Ask for an age below {min(self.end, ages[wrong].min()):g}."
            )
        return alive

    def probability(self, age: ArrayLike, years: ArrayLike) -> Floats:
        """The chance of surviving so many years from an age."""
        if not (np.asarray(years) >= 0).all():
            raise MortalityError(f"years is {shown(float(np.min(years)))}; it cannot be negative.")
        reached = np.add(age, years)
        chance = guarded(lambda curve: curve.survivors(reached) / curve.alive_at(age), self)
        if ((reached > self._oldest_asked) & (chance > NEGLIGIBLE)).any():
            raise MortalityError(doubt_about_ending(self.life))
        return chance

    def expectancy(self, age: ArrayLike, curtate: bool = False) -> Floats:
        """The years left, on average; with `curtate`, the whole years."""
        return guarded(lambda curve: curve._expectancy(np.asarray(age, float), curtate), self)

    def _expectancy(self, ages: Floats, curtate: bool) -> Floats:
        alive = self.alive_at(ages)
        if curtate:
            return self.discounted_survivors(ages + 1, 1.0, 1, np.inf) / alive
        row, part = self._located(ages)
        in_year = self._years_in_interval[row]
        if part.any():
            in_year = in_year * ratio(self._area(row, part), self._area(row, 0 * part), 0)
        years = self._table.lx[row] * in_year + self._years_after[row]
        return np.where(self.is_open & (ages >= self.end), 1 / self.open_force, years / alive)

    def discounted_survivors(self, start: Floats, discount: float, frequency: int, count: float) -> Floats:
        """The sum of discount^t · l(start + t) over `count` times t that are 1/frequency apart, from 0."""
        if not self._is_trusted:
            return guarded(lambda curve: curve.discounted_survivors(start, discount, frequency, count), self)
        distinct = set(start.ravel().tolist())
        payments = len(distinct) * min(count, len(self._table.age) * frequency)
        require_at_most(payments, _MOST_PAYMENTS, "Ages times payments", "Ask for fewer ages at a time.")
        totals = {age: self._discounted(age, discount, frequency, count) for age in distinct}
        return np.array([totals[age] for age in start.ravel().tolist()]).reshape(start.shape)

    def _discounted(self, start: float, discount: float, frequency: int, count: float) -> float:
        listed = int(min(count, max(np.ceil((self.end - start) * frequency), 0)))
        times = np.arange(listed) / frequency
        total = float(discount**times @ self.survivors(start + times))
        if not self.is_open or listed == count:
            return total
        # In the open interval the terms form a geometric series.
        log_step = (np.log(discount) - self.open_force) / frequency
        if log_step >= 0 and np.isinf(count):
            raise MortalityError(
                f"interest is {1 / discount - 1:.4g}, which outweighs the open interval's death rate, so the "
                "value is infinite. Add term=, or close=truncate."
            )
        series = np.expm1(log_step * (count - listed)) / np.expm1(log_step) if log_step else count - listed
        later = listed / frequency
        return total + float(discount**later * self.survivors(start + later) * series)

    def _located(self, age: Floats) -> tuple[Integers, Floats]:
        """Each age's row, and the share of that interval already passed; in an open one, the years."""
        row = np.maximum(np.searchsorted(self._table.age, age, side="right") - 1, 0)
        width, passed = self._table.n[row], age - self._table.age[row]
        return row, np.where(np.isinf(width), passed, np.minimum(passed / width, 1))

    def _surviving(self, row: Integers, part: Floats) -> Floats:
        qx, share = self._table.qx[row], np.minimum(part, 1)
        surviving = 1 - share * qx
        if self.assume == "constant":
            surviving = np.where(qx < 1, (1 - qx) ** share, surviving)
        elif self.assume == "balducci":
            surviving = np.where(qx < 1, ratio(1 - qx, 1 - (1 - share) * qx), surviving)
        return np.where(np.isinf(self._table.n[row]), np.exp(-self.open_force * part), surviving)

    def _area(self, row: Integers, part: Floats) -> Floats:
        """The integral of survival from `part` to the end of the interval, in shares of its width."""
        qx, part = self._table.qx[row], np.minimum(part, 1)
        uniform = (1 - part) * (1 - qx * (1 + part) / 2)
        if self.assume in (None, "udd"):
            return uniform
        usable = (qx > 1e-9) & (qx < 1)
        q = np.where(usable, qx, 0.5)
        if self.assume == "constant":
            log_p = np.log1p(-q)
            return np.where(usable, np.exp(part * log_p) * np.expm1((1 - part) * log_p) / log_p, uniform)
        return np.where(usable, -(1 - q) / q * np.log1p(-(1 - part) * q), uniform)

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        """The ages between which uniform deaths make survivors a straight line, and the survivors there."""
        age, lx = self._table.age, self._table.lx
        return (age, lx) if self.is_open else (np.append(age, self.end), np.append(lx, 0))

    @cached_property
    def _years_in_interval(self) -> Floats:
        table = self._table
        if self.assume is None:
            return table.years_in_interval
        rows = np.arange(len(table.age))
        return np.where(np.isinf(table.n), table.ax, self._area(rows, 0.0 * rows) * table.n)

    @cached_property
    def _years_after(self) -> Floats:
        """The years lived in all the rows after each."""
        return np.append(sum_onwards(self._table.lx * self._years_in_interval)[1:], 0)
