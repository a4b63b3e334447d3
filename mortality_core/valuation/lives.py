"""The lives on which payments depend, and the chance that they are alive at each time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.arrays import Floats, Integers
from mortality_core.cache import cached
from mortality_core.errors import MortalityError
from mortality_core.lifetables import LifeTable, SurvivalCurve, single_ages
from mortality_core.lifetables.building import as_life_table
from mortality_core.lifetables.gate import Rival
from mortality_core.lifetables.survival import ASSUMPTION_NAMES, Assumption
from mortality_core.notes import cautions
from mortality_core.tables import Table
from mortality_core.tables.sources import TableLike, as_table
from mortality_core.tables.table import SelectRows
from mortality_core.valuation.select_tables import by_attained_age, entrants_table, is_select

Mortality: TypeAlias = SurvivalCurve | TableLike
# Payments are listed until their discounted chance has fallen by e to this power.
_NEGLIGIBLE = 36
_SMALLEST_EXPONENT = -600


class Life(Protocol):
    """One life in each of many cases, such as ages or simulated futures."""

    def __len__(self) -> int: ...

    def surviving(self, times: Floats, cases: slice) -> Floats:
        """The chance of being alive at each time, as a matrix of cases by times."""

    def horizon(self, force: float) -> float:
        """The years after which no payment matters, given the force at which payments lose value."""


def years_in_open_interval(open_force: float, force: float) -> float:
    """How long payments matter at a constant force of mortality; infinite if their sum has no end."""
    years = _NEGLIGIBLE / (open_force + force) if open_force + force > 0 else np.inf
    return years if -years * max(open_force, -force) > _SMALLEST_EXPONENT else np.inf


@dataclass(frozen=True, eq=False)
class TableLife:
    """A life of each of `ages` on its own curve, `curves[curve_of_case]`, known to be alive until `since`."""

    curves: tuple[SurvivalCurve, ...]
    curve_of_case: Integers
    ages: Floats
    since: Floats

    def __len__(self) -> int:
        return len(self.ages)

    @property
    def table(self) -> LifeTable:
        return self.curves[0].life

    @property
    def notes(self) -> tuple[str, ...]:
        within_year = f"Within a year: {ASSUMPTION_NAMES[self.curves[0].assume or 'udd']}."
        # Lives selected at many ages would each repeat the same notes in other words.
        if len(self.curves) > 1:
            shared = set(self.curves[0].notes).intersection(self.curves[-1].notes)
            kept = (note for note in self.curves[0].notes if note in shared)
            doubts = cautions(note for curve in self.curves for note in curve.notes)
            return (*doubts, *kept, "Each age is an age at entry to the select table.", within_year)
        return (*self.curves[0].notes, within_year)

    def surviving(self, times: Floats, cases: slice) -> Floats:
        curve_of, ages, since = self.curve_of_case[cases], self.ages[cases, None], self.since[cases, None]
        chance = np.empty((len(ages), len(times)))
        for place in np.unique(curve_of):
            rows, curve = curve_of == place, self.curves[place]
            later = np.maximum(times, since[rows]) if since.any() else times
            chance[rows] = curve.survivors(ages[rows] + later) / curve.alive_at(ages[rows] + since[rows])
        return chance

    def horizon(self, force: float) -> float:
        def of(place: int, curve: SurvivalCurve) -> float:
            listed = max(curve.end - self.ages[self.curve_of_case == place].min(), self.since.max())
            return listed + (years_in_open_interval(curve.open_force, force) if curve.is_open else 0)

        return max(of(place, curve) for place, curve in enumerate(self.curves))

    def take(self, cases: Integers) -> Self:
        """Some of the cases, in any order and as often as wanted."""
        used, curve_of = np.unique(self.curve_of_case[cases], return_inverse=True)
        curves = tuple(self.curves[place] for place in used)
        return type(self)(curves, curve_of, self.ages[cases], self.since[cases])

    def accepted(self) -> Self:
        """The same life past the gate, for a result that has room for the cautions."""
        return replace(
            self, curves=tuple(_curves(curve.life, curve.assume, True)[0] for curve in self.curves)
        )

    def _trusted(self) -> Self:
        return replace(self, curves=tuple(curve._trusted() for curve in self.curves))

    def _rivals(self) -> list[Rival]:
        """The first rivals of all the curves make one rival, the second rivals the next, and so on."""
        each, rivals = [curve._rivals() for curve in self.curves], []
        for rank in range(max(map(len, each))):
            curves = (
                own[rank].basis if rank < len(own) else curve._trusted()
                for own, curve in zip(each, self.curves, strict=True)
            )
            first = next(own[rank] for own in each if rank < len(own))
            rivals.append(replace(first, basis=replace(self, curves=tuple(curves))))
        return rivals


def as_life(source: Mortality, age: ArrayLike) -> TableLife:
    """A life of each age on one table. On a select table these are ages at entry."""
    ages = np.asarray(age, float).ravel()
    if not len(ages):
        raise MortalityError("age is empty. Give a number, or several.")
    if not np.isfinite(ages).all():
        raise MortalityError(f"age {np.isfinite(ages).argmin() + 1} of {len(ages)} is missing. Fill it in.")
    if isinstance(source, SurvivalCurve):
        return TableLife((source,), np.zeros(len(ages), np.intp), ages, 0 * ages)
    table = as_table(source)
    (entrants_table(table, ages[0].item()) if is_select(table) else table).single("A valuation")
    return lives_by_group(table, ages, _built)[0]


def lives_by_group(
    table: Table,
    ages: Floats,
    build: Callable[[Table], LifeTable],
    *,
    rows: SelectRows | None = None,
    assume: Assumption | None = None,
    accept: bool = False,
) -> list[TableLife]:
    """The lives on each group of a table. `build` makes life tables of its rates."""
    table, ages = by_attained_age(table, rows), ages.ravel()
    tables, curve_of_case = [table], np.zeros(len(ages), np.intp)
    if is_select(table):
        entries, curve_of_case = np.unique(ages, return_inverse=True)
        tables = [entrants_table(table, entry) for entry in entries.tolist()]
    by_entry = [_curves(build(part), assume, accept) for part in tables]
    return [TableLife(curves, curve_of_case, ages, 0 * ages) for curves in zip(*by_entry, strict=True)]


_built = cached(as_life_table)


@cached
def _curves(life: LifeTable, assume: Assumption | None, accept: bool) -> list[SurvivalCurve]:
    groups = [life] if life.group_count == 1 else single_ages(life).groups()
    return [SurvivalCurve(group, assume, accept=accept) for group in groups]


@dataclass(frozen=True, eq=False)
class Status:
    """The share of a benefit that is due, given who is alive. The lives are independent.

    It is a sum of `shares`, each counted while all the lives that it lists are alive. The last survivor
    of two is {(0,): 1, (1,): 1, (0, 1): -1}.
    """

    lives: Sequence[Life]
    shares: Mapping[tuple[int, ...], float]

    @classmethod
    def of(cls, life: Life) -> Self:
        return cls((life,), {(0,): 1})

    @property
    def begins_on_a_death(self) -> bool:
        """Whether nothing is due while all are alive, as for a reversionary annuity."""
        return sum(self.shares.values()) == 0

    def horizon(self, force: float) -> float:
        each = [life.horizon(force) for life in self.lives]
        return max(min(each[life] for life in lives) for lives in self.shares)

    def expected(self, surviving: Sequence[Floats]) -> Floats:
        """The mean share due, from each life's chances of being alive."""
        return np.asarray(sum(share * all_alive(surviving, lives) for lives, share in self.shares.items()))


def all_alive(surviving: Sequence[Floats], lives: Sequence[int]) -> Any:
    """The chance that all of some lives are alive; 1 for none."""
    return prod(surviving[life] for life in lives)
