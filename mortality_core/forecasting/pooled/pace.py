"""The yearly fall in log rates: a population's own at first, and in the end that usual at its level."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.forecasting.pooled.tables import PaceByLevel

# The share of a population's own departure from the pooled pace that goes on, and what a year leaves of it.
OWN_SHARE, OWN_FADE = 0.7, 0.85
# The same for what follows a cohort: that departure, and its own and the frontier's speeding or slowing.
_COHORT_SHARE, _OWN_TURN, _POOLED_TURN, _COHORT_FADE = 0.3, 0.5, 1.0, 0.97
_COHORT_AGES = (25, 45)
_PRESENT_HALF_LIFE = 30
# Years of life expectancy behind the frontier: up to the first its pace serves, and past the second not.
_FRONTIER_GAPS = (4, 10)


def present_share(years_ahead: Floats) -> Floats:
    """How much the present still says: nearly all for ten years, half after thirty, and then little."""
    return 0.5 ** ((years_ahead / _PRESENT_HALF_LIFE) ** 2)


@dataclass(frozen=True, eq=False)
class Outlook:
    """What countries like one with these `log_rates` can expect, as far as `rule` knew."""

    rule: PaceByLevel
    log_rates: Floats

    @property
    def level(self) -> float:
        return self.rule.level_of(self.log_rates)

    @property
    def nearness(self) -> float:
        """1 among the countries of lowest mortality, and 0 far behind them."""
        return float(np.interp(self.rule.frontier_level - self.level, _FRONTIER_GAPS, (1, 0)))

    @property
    def pace(self) -> Floats:
        """The pooled pace at the start."""
        return self.nearness * self.rule.frontier_pace + (1 - self.nearness) * self.rule.pace_at(self.level)

    def falls(self, departures: Floats) -> Floats:
        """The fall in each year ahead, as (years, ages): the pooled pace at the level reached, and more."""
        rule, logs, falls = self.rule, self.log_rates, departures.copy()
        frontier = self.nearness * present_share(np.arange(1.0, len(falls) + 1))
        for fall, share in zip(falls, frontier, strict=True):
            fall += share * rule.frontier_pace + (1 - share) * rule.pace_at(rule.level_of(logs))
            logs = logs - fall
        return falls

    def departures(self, ages: Floats, recent: Floats, long: Floats, years: int) -> Floats:
        """What a population's recent and long paces add to the pooled one in each year ahead.

        Near the frontier, adults take theirs with them as they grow older.
        """
        ahead = np.arange(1.0, years + 1)[:, None]
        own, carried = recent - self.pace, self.nearness * np.interp(ages, _COHORT_AGES, (0, 1))
        taken = _COHORT_SHARE * own + _OWN_TURN * (recent - long) + _POOLED_TURN * self.rule.frontier_turn
        of_cohorts = _COHORT_FADE**ahead * np.interp(ages - ahead, ages, carried * taken)
        return OWN_SHARE * OWN_FADE**ahead * (1 - carried) * own + of_cohorts
