"""The two pooled tables. Each row is marked with the last year of the data behind it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from mortality_core.arrays import Floats, ratio, read_only
from mortality_core.cache import cached
from mortality_core.forecasting.surface import Surface

FOLDER = Path(__file__).parent
BY_LEVEL, AT_THE_FRONTIER = "pace_by_level.csv", "frontier_pace.csv"
FIRST_YEAR = 1960
GROUP_STARTS = np.array([0, 1, *range(5, 101, 5)], float)
GROUP_MIDDLES = np.array([0.5, 3, *np.arange(7.5, 100, 5), 102])
_SINGLE_MIDDLES = np.arange(111) + 0.5
# Years of life expectancy gained in a year, by which levels past the best yet seen are named.
_GAIN_AT_THE_FRONTIER, _YEARS_PAST_THE_FRONTIER = 0.15, (25, 300)
_TOP_LEVELS = 10


@cached
def _rows(name: str) -> Floats:
    lines = [line for line in (FOLDER / name).read_text("utf-8").splitlines() if not line.startswith("#")]
    return read_only(np.loadtxt(lines[1:], delimiter=","))


def _known_by(name: str, year: int) -> Floats:
    """The rows of the latest edition that uses nothing after `year`, without their first column."""
    rows = _rows(name)
    return rows[rows[:, 0] == rows[rows[:, 0] <= year, 0].max(), 1:]


def _at_single_ages(by_group: Floats) -> Floats:
    return np.array([np.interp(_SINGLE_MIDDLES, GROUP_MIDDLES, row) for row in np.atleast_2d(by_group)])


def _members(surface: Surface) -> Floats:
    """The share of each single age (rows) that lies in each of the surface's groups (columns)."""
    starts = np.minimum(surface.age, _SINGLE_MIDDLES[-1] - 0.5)
    lower, upper = _SINGLE_MIDDLES[:, None] - 0.5, _SINGLE_MIDDLES[:, None] + 0.5
    return np.maximum(np.minimum(upper, starts + surface.n) - np.maximum(lower, starts), 0)


@dataclass(frozen=True, eq=False)
class PaceByLevel:
    """What countries went on to achieve from each `level`, a life expectancy at birth of both sexes.

    `log_rates` are those usual at each level, and `pace` their yearly fall, as (levels, ages). `spread` is
    the standard deviation of a country's yearly pace over a decade. `frontier_pace` is the long pace in
    countries of low mortality, whose level was `frontier_level`, and `frontier_turn` their recent pace
    less that.
    """

    level: Floats
    log_rates: Floats
    pace: Floats
    spread: Floats
    age_weights: Floats
    frontier_level: float
    frontier_pace: Floats
    frontier_turn: Floats

    @classmethod
    def known_in(cls, year: int, surface: Surface) -> Self:
        """From data up to `year` alone, at the ages and for the sex of `surface`."""
        rows, frontier = _known_by(BY_LEVEL, year), _known_by(AT_THE_FRONTIER, year)[0]
        pace, female, male = map(_at_single_ages, np.split(rows[:, 2:], 3, axis=1))
        logs = {"female": female, "male": male}.get(surface.sex or "", (female + male) / 2)
        rates, members = np.exp(logs), _members(surface)
        lived = np.exp(np.maximum(rates / 2 - np.cumsum(rates, axis=1), -200))
        died = lived * rates
        logs, pace = np.log(died @ members / (lived @ members)), (died * pace) @ members / (died @ members)
        long, recent = (
            (died[-1] * _at_single_ages(frontier[1:].reshape(2, -1))) @ members / (died[-1] @ members)
        )
        # Past the best level yet seen, one decade's pace at that level is too little to go on.
        beyond = pace[rows[:, 0] >= rows[-1, 0] - _TOP_LEVELS].mean(axis=0)
        further = np.array(_YEARS_PAST_THE_FRONTIER, float)
        # The last group may or may not be open, and the highest ages are often misstated.
        weights = surface.widths * np.where(surface.age < min(surface.age[-1], 90), 1, 1e-6)
        return cls(
            level=np.append(rows[:, 0], rows[-1, 0] + _GAIN_AT_THE_FRONTIER * further),
            log_rates=np.vstack([logs, logs[-1] - further[:, None] * np.maximum(pace[-1], 1e-3)]),
            pace=np.vstack([pace, beyond, beyond]),
            spread=np.append(rows[:, 1], [rows[-1, 1]] * 2),
            age_weights=weights / weights.sum(),
            frontier_level=float(frontier[0]),
            frontier_pace=long,
            frontier_turn=recent - long,
        )

    @property
    def best_log_rates(self) -> Floats:
        """Those of the highest level that countries had reached."""
        return self.log_rates[-1 - len(_YEARS_PAST_THE_FRONTIER)]

    def level_of(self, log_rates: Floats) -> float:
        """The level whose usual log rates have the same mean over age."""
        usual = np.maximum.accumulate(-self.log_rates @ self.age_weights)
        return float(np.interp(-log_rates @ self.age_weights, usual, self.level))

    def pace_at(self, level: float) -> Floats:
        above = int(np.clip(np.searchsorted(self.level, level), 1, len(self.level) - 1))
        share = np.clip(ratio(level - self.level[above - 1], self.level[above] - self.level[above - 1]), 0, 1)
        return self.pace[above - 1] + share * (self.pace[above] - self.pace[above - 1])

    def spread_at(self, level: float) -> float:
        return float(np.interp(level, self.level, self.spread))
