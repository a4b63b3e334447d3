"""How a table ends: whether its last row is an open group or just stops, and the years left from there."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from enum import IntEnum
from functools import cached_property
from typing import Literal

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers, ratio
from mortality_core.lifetables.old_age import Kannisto, fitted_kannisto
from mortality_core.lifetables.separation_factors import constant_force_share
from mortality_core.tables.human_envelope import possible_expectancy, possible_rates
from mortality_core.tables.plausibility import TOY_ROWS

Closing = Literal["auto", "rate", "law", "truncate", "ex"]

# A table has reached old age at this age, or at this force, and may then end by any convention.
OLD_AGE, OLD_FORCE = 99, 0.4
# From this age an open group with no usable rate is left to the law, as is usual, with no serious caution.
USUAL_OPEN_AGE = 80
_YOUNGEST_FOR_A_LAW = 50
_FEW_DEATHS = 10
_FEWEST_CONSTANT_ROWS, _LOWEST_CONSTANT_FORCE = 5, 0.0099
# More than any age band has, so that a force that is constant only from some age on is still seen.
_LAST_CONSTANT_ROWS, _MOST_STEPS = 20, 4


class Way(IntEnum):
    """How the years past the last age were found."""

    AX = 0  # an open group with its own ax
    RATE = 1  # an open group, or a row in old age, with its own rate
    CONSTANT = 2  # a constant force, as stated or as the whole table has
    ALL_DIE = 3
    OWN_EX = 4
    LAW = 5  # an open group whose rate is missing, or rests on very few deaths
    CARRIED_ON = 6  # cut short, and carried on by the law
    UNKNOWN = 7  # cut short where no law is sound


_STATED = {"rate": Way.CONSTANT, "law": Way.LAW, "truncate": Way.ALL_DIE, "ex": Way.OWN_EX}


@dataclass(frozen=True)
class LastRow:
    """What each table's last row holds, with NaN for what it lacks. `rate` is mx, or the mean force of a qx.

    `all_die` says that its qx is 1, `is_stated_open` that a label or a blank n made it an open group, and
    `was_cut` that an earlier function carried this table on. No law follows exits that are not deaths.
    """

    rate: Floats
    ax: Floats
    ex: Floats
    deaths: Floats
    all_die: Booleans
    _: KW_ONLY
    is_probability: bool = False
    is_stated_open: bool = False
    was_cut: bool = False
    are_deaths: bool = True


@dataclass(frozen=True)
class Ending:
    """For each table, the way it was closed and its last life expectancy, NaN where that way gave none.

    `own_rate` is the last row's, where it holds for the `width` of that row alone.
    """

    way: Integers
    expectancy: Floats
    own_rate: Floats
    width: float


def last_width(n: Floats) -> float:
    """The width of the last interval; for an open one, that of the one before."""
    finite = n[np.isfinite(n)]
    return float(finite[-1]) if len(finite) else 1.0


def last_interval(age: Floats, n: Floats, closed_mx: Floats, last: LastRow, close: Closing) -> Ending:
    """The ending of tables that share their ages."""
    signs, width = _Signs(age, n, closed_mx, last), last_width(n)
    is_cut = signs.is_one_interval()
    way = signs.way(is_cut) if close == "auto" else np.full(len(last.rate), _STATED[close])
    by_law = np.full(len(way), np.nan)
    if is_by_law(way).any():
        by_law = np.where(is_cut, signs.law.expectancy_after(last.rate, width), signs.expected)
        by_law[~signs.law.is_fitted] = np.nan
    is_group = width > 1 and len(age) > 1
    within = width * constant_force_share(width * closed_mx[:, -1]) if is_group else width / 2
    by_rate = ratio(1, last.rate)
    expectancy = np.choose(way, [last.ax, by_rate, by_rate, within, last.ex, by_law, by_law, np.nan])
    is_old = (last.rate >= OLD_FORCE) | (age[-1] >= OLD_AGE)
    has_own_rate = is_cut | (np.isfinite(n[-1]) & ((way == Way.UNKNOWN) | ((way == Way.RATE) & is_old)))
    if last.was_cut and close == "auto" and age[-1] < OLD_AGE:
        way = np.where(np.isin(way, (Way.AX, Way.RATE, Way.OWN_EX)), Way.CARRIED_ON, way)
    return Ending(way, expectancy, np.where(has_own_rate, last.rate, np.nan), width)


def is_by_law(way: Integers | Floats) -> Booleans:
    return (way == Way.LAW) | (way == Way.CARRIED_ON)


def is_open_group(age: Floats, n: Floats, mx: Floats) -> bool:
    """Whether one table's last rate, under a label that does not say, is that of all the older ages."""
    if not mx[-1] > 0:
        return bool(np.isinf(n[-1]))
    blank, closed = np.full(1, np.nan), np.nan_to_num(mx[None, :-1])
    last = LastRow(mx[-1:], blank, blank, blank, np.zeros(1, bool))
    return not _Signs(age, n, closed, last).is_one_interval()[0]


@dataclass(frozen=True)
class _Signs:
    """The evidence on tables that share their ages."""

    age: Floats
    n: Floats
    closed_mx: Floats
    last: LastRow

    @cached_property
    def law(self) -> Kannisto:
        return fitted_kannisto(self.age, self.closed_mx)

    @cached_property
    def expected(self) -> Floats:
        """The law's life expectancy at the last age."""
        return self.law.expectancy()

    def way(self, is_cut: Booleans) -> Integers:
        """The first case that holds for each table. Most are settled before a law has to be fitted."""
        way = np.full(len(is_cut), Way.UNKNOWN.value)
        for holds, case in self._cases(is_cut):
            way[holds & (way == Way.UNKNOWN)] = case
            if way.max() < Way.UNKNOWN:
                break
        return way

    def _cases(self, is_cut: Booleans) -> Iterator[tuple[Booleans, Way]]:
        last, age, is_open = self.last, self.age[-1], np.isinf(self.n[-1])
        shortest, longest = possible_expectancy(age)
        if (last.ax > 0).any():
            # Our own "all die within the year", read back.
            yield (self.n[-1] == 1) & (last.ax == 0.5) & (last.all_die | (last.rate == 2)), Way.ALL_DIE
            yield self._ax_is_for_all_ages(), Way.AX
        if not last.are_deaths:
            yield is_open & (last.rate > 0) & (not last.is_probability), Way.CONSTANT
            yield last.all_die, Way.ALL_DIE
            return
        yield self._is_constant(), Way.CONSTANT
        yield ~is_cut & (last.rate * longest >= 1) & ~self._is_low_by_chance(), Way.RATE
        # A life expectancy of half the width is only a way of printing that all die.
        yield (last.ex > (0 if is_open else 0.75 * self.n[-1])) & (last.ex <= longest), Way.OWN_EX
        yield np.isnan(last.rate) & ~is_open & self._dies_out(), Way.ALL_DIE
        is_sound = self.law.is_fitted & (self.expected <= longest) & (age >= _YOUNGEST_FOR_A_LAW)
        is_sound &= (self.expected >= shortest) | (age >= USUAL_OPEN_AGE)
        yield is_sound & ~is_cut & (age >= OLD_AGE or (is_open and age >= USUAL_OPEN_AGE)), Way.LAW
        yield is_sound, Way.CARRIED_ON

    def _has_few_deaths(self) -> Booleans:
        return self.last.deaths < _FEW_DEATHS

    def _ax_is_for_all_ages(self) -> Booleans:
        """Rows cut from a longer table end with the ax of one interval, which is no life expectancy."""
        last = self.last
        is_short = np.where(last.rate > 0, last.ax * last.rate < 0.75, ~(last.ax > 0.6 * self.expected))
        is_short &= (last.ax < last_width(self.n)) & ~last.all_die & (not last.is_stated_open)
        return (last.ax > 0) & ~is_short & ((self.n[-1] != 1) | (last.ax != 0.5))

    def _is_constant(self) -> Booleans:
        """A constant force, as in a textbook. Rounded rates of the young are equal too, but far smaller."""
        if len(self.age) < _FEWEST_CONSTANT_ROWS:
            return np.zeros(len(self.last.rate), bool)
        # ax in infancy moves the first rate a little, and a last qx gives a force and not a central rate.
        rates, last = self.closed_mx[:, 1:][:, -_LAST_CONSTANT_ROWS:], self.last.rate
        is_level = np.ptp(rates, axis=1) <= 1e-9 * rates[:, -1]
        if is_level.any():
            # Real rates that were filled down are not an exercise with a few steps.
            is_level &= (np.abs(np.diff(self.closed_mx[:, 1:])) > 1e-9).sum(axis=1) <= _MOST_STEPS
        return is_level & (np.abs(last - rates[:, -1]) < 0.02 * last) & (last > _LOWEST_CONSTANT_FORCE)

    def is_one_interval(self) -> Booleans:
        """Whether the last rate is the next step of those before it, and not that of all older ages."""
        last, age, is_open = self.last, self.age[-1], np.isinf(self.n[-1])
        # All die in an open group, so a qx below 1 beside a bare age is that of one more group.
        if is_open and last.is_probability and not last.is_stated_open and age < OLD_AGE:
            return (last.rate > 0) & (last.rate < OLD_FORCE)
        # From 85, five years and all the rest have rates too alike to tell apart.
        if age >= OLD_AGE or (is_open and age >= (USUAL_OPEN_AGE if last.is_stated_open else 85)):
            return np.zeros(len(last.rate), bool)
        # An open group's rate is 1 over its life expectancy, so `openness` is near 1 for one, and near `step`
        # for one more interval. The bounds are those that part the UN's tables best, cut and joined.
        openness, step = last.rate * self.expected, self.law.force(last_width(self.n) / 2) * self.expected
        if is_open:
            chance = np.nan_to_num(np.exp(ratio(2, np.sqrt(last.deaths))), nan=1)
            is_next_step = openness < np.minimum(step**0.45, 0.6 if last.is_stated_open else 0.85)
            return is_next_step & (openness * chance < 0.85) & (last.rate > 0) & self.law.is_fitted
        # Open groups start at round ages, so at another age it takes a plain jump to show one.
        least = np.where((age % 5 == 0) | (step < 0.7), np.minimum(step**0.45, 0.97), 1.3)
        # A probability below 1 is never an open group's, and neither is a rate far above one's.
        could_be_open = (openness >= least) & (openness < 2.5) & (not last.is_probability)
        is_erratic = (self._has_few_deaths() | (openness > 2.5)) & (len(self.age) > TOY_ROWS) & (age < 90)
        return (is_erratic & (last.rate >= 0)) | (~could_be_open & (last.rate < OLD_FORCE))

    def _is_low_by_chance(self) -> Booleans:
        if not (are_few := self._has_few_deaths()).any():
            return are_few
        return are_few & self.law.is_fitted & (self.last.rate * self.expected < 0.6)

    def _dies_out(self) -> Booleans:
        """Whether all could really die in a last row that has no rate."""
        if self.age[-1] + self.n[-1] > OLD_AGE or len(self.age) == 1:
            return np.ones(len(self.last.rate), bool)
        rate, width = self.closed_mx[:, -1], self.n[-2]
        is_exercise = (len(self.age) <= TOY_ROWS) | (rate > possible_rates(self.age[-1])[1])
        were_few_left = (width > 1) & (rate * width > 0.6)
        return (rate >= OLD_FORCE) | (self.last.all_die & (is_exercise | were_few_left))
