"""Rates that are out of line with those at the ages beside them, by more than chance or nature explains."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers

FEWEST_RATES = 5
_MOST_SEARCHES = 25
_LONGEST_RUN = 3
_NOISE_WINDOW = 9
# How far past both its neighbours a rate must lie, in logarithms. The margin grows with the roughness of the
# table, since crude national rates show real cohort effects of a third.
_LEAST_MARGIN, _ROUGH_MARGIN, _MARGIN_PER_ROUGHNESS = 0.07, 0.34, 25
# Where rates turn or end, and where tables change their method, the margin is a factor of 2.
_WIDE_MARGIN = 0.7
_CHILDHOOD_ENDS, _HUMP_ENDS, _HUMP_OF_GROUPS_ENDS, _OLDEST_AGES = 5, 30, 50, 95
# With the margin, the rate at age 1 may be 5 times the next, and that of ages 1 to 4 twenty times.
_FALL_AFTER_AGE_1, _FALL_AFTER_AGES_1_TO_4 = np.log(2.5), np.log(10)
# At the oldest ages the lives are too few to judge, unless the rates there have been smoothed.
_SMOOTHED = 0.1
# Standard deviations. An estimate from a few neighbours is itself uncertain, so it takes more.
_POISSON_DEVIATIONS, _ESTIMATED_DEVIATIONS = 5.0, 7.0
_LEAST_JUMP = np.log(4)
_MEDIAN_DEVIATION = 0.6745
_LEAST_RATE = 1e-12


@dataclass(frozen=True, eq=False)
class Schedule:
    """Central rates past infancy, each out by at most its `rounding`. `exposure` is NaN where not known."""

    age: Floats
    n: Floats
    rate: Floats
    rounding: Floats
    exposure: Floats

    def __len__(self) -> int:
        return len(self.age)

    def take(self, rows: Integers | Booleans) -> "Schedule":
        return Schedule(
            *(cells[rows] for cells in (self.age, self.n, self.rate, self.rounding, self.exposure))
        )

    @cached_property
    def position(self) -> Floats:
        """The middle age, stretched in childhood so that log rates are nearly straight there too."""
        middle = self.age + self.n / 2
        return middle + 10 * np.log(np.minimum(middle, 10))

    @cached_property
    def logs(self) -> Floats:
        return np.log(np.maximum(self.rate, _LEAST_RATE))

    def line(self, first: Integers, second: Integers, at: Integers) -> Floats:
        """The log rates at some rows, on the line through two others."""
        x, y = self.position, self.logs
        share = (x[at] - x[first]) / np.where(first == second, np.inf, x[second] - x[first])
        return y[first] + share * (y[second] - y[first])

    @cached_property
    def running_median(self) -> Floats:
        return np.median(self.rate[_around(len(self), _LONGEST_RUN + 1)], axis=1)

    @cached_property
    def _root_survivors(self) -> Floats:
        """Up to a factor, the root of the years lived. Sampling noise in √rate varies as its inverse."""
        hazard = self.n * self.running_median
        return np.sqrt(self.n * np.exp(-np.minimum(np.cumsum(hazard) - hazard / 2, 30)))

    @cached_property
    def _misses(self) -> Floats:
        """For each inner row, how far √rate is from its neighbours', on that common scale."""
        inner = np.arange(1, len(self) - 1)
        line = np.exp(self.line(inner - 1, inner + 1, inner) / 2)
        return np.abs(np.sqrt(self.rate[inner]) - line) * self._root_survivors[inner]

    def scatter(self, rows: Integers) -> float:
        """The standard deviation of √rate at some rows, from the rows nearby, or from all if that is more."""
        inner = np.arange(1, len(self) - 1)
        distance = np.maximum(rows[0] - inner, inner - rows[-1])
        others = inner[distance > 1][np.argsort(distance[distance > 1], kind="stable")]
        if not len(near := others[: 2 * _NOISE_WINDOW]):
            return 0.0
        typical = max(np.median(self._misses[some - 1]) for some in (near, others))
        typical /= _MEDIAN_DEVIATION * self._root_survivors[rows].min()
        around = np.r_[near, near - 1, near + 1]
        if (self.rate[np.setdiff1d(around, rows)] == 0).any():
            # Some ages have no deaths, so the lower rates nearby stand for one death or two.
            rates = self.rate[np.union1d(around, rows)]
            typical = max(typical, np.sqrt(np.quantile(rates[rates > 0], 0.25)) / 2 if rates.any() else 0)
        return float(typical)

    def exceeds_chance(self, rows: Integers, expected: Floats) -> bool:
        """Whether every one of some rates is too far from what is expected for sampling noise."""
        misses = np.abs(np.sqrt(self.rate[rows]) - np.sqrt(expected))
        poisson = _POISSON_DEVIATIONS * np.sqrt(1.5 / (4 * self.exposure[rows]))
        deviations = np.where(np.isnan(poisson), _ESTIMATED_DEVIATIONS, _POISSON_DEVIATIONS)
        return bool((misses > np.fmax(poisson, deviations * self.scatter(rows))).all())

    def roughness(self, rows: Integers, expected: Floats) -> float:
        """The scatter as a share of the rate."""
        return 2 * self.scatter(rows) / float(np.sqrt(max(expected.min(), _LEAST_RATE)))


def _around(count: int, reach: int) -> Integers:
    """For each row, those within reach, with the ends reflected."""
    rows = np.abs(np.arange(count)[:, None] + np.arange(-reach, reach + 1))
    return np.clip(np.minimum(rows, 2 * (count - 1) - rows), 0, None)


def outlying(schedule: Schedule) -> Booleans:
    """The rows out of line. The worst is set aside first, since it makes its neighbours look odd too."""
    kept = np.ones(len(schedule), bool)
    for _ in range(_MOST_SEARCHES):
        if kept.sum() < FEWEST_RATES or (run := _worst_run(schedule.take(kept))) is None:
            break
        kept[np.flatnonzero(kept)[run]] = False
    return ~kept


def _worst_run(schedule: Schedule) -> Integers | None:
    single_ages = np.median(schedule.n) <= 1
    longest = _LONGEST_RUN if single_ages and len(schedule) > 4 * _LONGEST_RUN else 1
    candidates = [
        run for length in range(1, longest + 1) for run in _runs_beyond_neighbours(schedule, length)
    ]
    if not candidates:
        return None
    usual = schedule.running_median
    oddness = np.abs(schedule.logs - np.log(np.maximum(usual, _LEAST_RATE)))
    for rows, excess, line in sorted(candidates, key=lambda run: -(oddness[run[0]].min() + run[1])):
        roughness = schedule.roughness(rows, line)
        if schedule.age[rows[-1]] >= _OLDEST_AGES and roughness > _SMOOTHED:
            continue
        is_large = excess > min(_MARGIN_PER_ROUGHNESS * roughness, _ROUGH_MARGIN)
        if is_large and schedule.exceeds_chance(rows, line) and schedule.exceeds_chance(rows, usual[rows]):
            return rows
    return None


def _runs_beyond_neighbours(schedule: Schedule, length: int) -> list[tuple[Integers, float, Floats]]:
    """Each run of rows that all lie outside what its two sides allow; by how much; and the line past it."""
    last = len(schedule) - 1
    rows = np.arange(last + 2 - length)[:, None] + np.arange(length)
    rows = rows if length == 1 else rows[1:-1]
    age, is_group = schedule.age[rows], schedule.n[rows] > 1
    before, after = rows[:, :1] - 1, rows[:, -1:] + 1
    is_first, is_last = before < 0, after > last
    # At an end of the table, the one side that there is stands for both.
    left, far_left = np.where(is_first, [after, after + 1], [before, (before - 1).clip(0)])
    right, far_right = np.where(is_last, [before, before - 1], [after, (after + 1).clip(0, last)])
    is_end = is_first | is_last
    may_turn = is_end | (age < np.where(is_group, _HUMP_OF_GROUPS_ENDS, _HUMP_ENDS))

    sides = [np.broadcast_to(schedule.logs[side], rows.shape) for side in (left, right)]
    trends = [schedule.line(left, far_left, rows), schedule.line(right, far_right, rows)]
    fall = np.where(is_group, _FALL_AFTER_AGES_1_TO_4, _FALL_AFTER_AGE_1) * (is_first & (age < 2))
    allowed = np.array([*sides, sides[0] + fall, *(np.where(may_turn, trend, sides[0]) for trend in trends)])
    blur = schedule.rounding[rows] + np.maximum(schedule.rounding[left], schedule.rounding[right])
    lowest, highest = (np.log(np.maximum(schedule.rate[rows] + by, _LEAST_RATE)) for by in (-blur, blur))
    excess = np.maximum(lowest - allowed.max(axis=0), allowed.min(axis=0) - highest)

    is_wide = is_end | (age < _CHILDHOOD_ENDS) | (age >= _OLDEST_AGES)
    margin = np.select([is_wide, may_turn], [_WIDE_MARGIN, _ROUGH_MARGIN], _LEAST_MARGIN)
    line = np.where(is_end, trends[0].clip(sides[0] - 2, sides[0] + 2), schedule.line(left, right, rows))
    found = np.flatnonzero((excess > margin).all(axis=1))
    return [(rows[run], float(excess[run].min()), np.exp(line[run])) for run in found]


def expected_rates(schedule: Schedule, rows: Integers, sound: Booleans) -> Floats:
    """The rates of some rows on a parabola through the log rates of the nearest `sound` ones."""
    usable = np.flatnonzero(sound & (schedule.rate > 0))
    expected = np.full(len(rows), np.nan)
    for place, row in enumerate(rows.tolist() if len(usable) > 2 else ()):
        reach = 2 if schedule.n[row] > 1 else 3
        below, above = usable[usable < row][-reach:], usable[usable > row][:reach]
        near = np.append(below, above)
        degree = 2 if len(below) and len(above) and len(near) > 3 else 1
        offsets = schedule.position[near] - schedule.position[row]
        expected[place] = np.exp(np.polyfit(offsets, schedule.logs[near], degree)[-1])
    return expected


def jumps(schedule: Schedule) -> list[tuple[int, float]]:
    """Adult rows from which the rates go on at quite another level, each with the factor of the change."""
    if len(schedule) < FEWEST_RATES:
        return []
    widths = np.diff(schedule.position)
    slopes = np.diff(schedule.logs) / widths
    steps = widths * (slopes - np.median(slopes[_around(len(slopes), 2)], axis=1))
    sizes, found = np.abs(steps), []
    for row in (np.flatnonzero(sizes[1:-1] > _LEAST_JUMP) + 2).tolist():
        stands_out = sizes[row - 1] > 4 * max(sizes[row - 2], sizes[row])
        if stands_out and schedule.age[row - 1] >= _HUMP_ENDS and schedule.age[row] < _OLDEST_AGES:
            rows, factor = np.arange(row - 2, row + 2), float(np.exp(steps[row - 1]))
            at_other_level = schedule.rate[rows] * np.where(rows < row, factor, 1 / factor)
            is_precise = (schedule.rate[rows] > 5 * schedule.rounding[rows]).all()
            if is_precise and schedule.exceeds_chance(rows, at_other_level):
                found.append((row, factor))
    # Two jumps close together are the ends of a short run, whose rates are reported one by one.
    starts = np.array([row for row, _ in found])
    return [(row, factor) for row, factor in found if (np.abs(starts - row) <= _LONGEST_RUN).sum() == 1]
