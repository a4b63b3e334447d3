"""Life tables, and what follows from one."""

from importlib import import_module
from typing import Any

from mortality_core.lifetables.building import life_table
from mortality_core.lifetables.cohorts import cohort_rates
from mortality_core.lifetables.comparison import compare_life_tables
from mortality_core.lifetables.conversion import single_ages, with_intervals
from mortality_core.lifetables.death_rates import DeathRates, death_rates
from mortality_core.lifetables.decrements import decrement_table
from mortality_core.lifetables.engine import Schedule, schedule_from_rates
from mortality_core.lifetables.inequality import LifespanStats, lifespan_stats, lorenz_curve
from mortality_core.lifetables.survival import SurvivalCurve
from mortality_core.lifetables.table import LifeTable

__all__ = [
    "DeathRates",
    "LifeTable",
    "LifespanStats",
    "Schedule",
    "SurvivalCurve",
    "cohort_rates",
    "commutation_columns",
    "compare_life_tables",
    "death_rates",
    "decrement_table",
    "life_annuity",
    "life_assurance",
    "life_table",
    "lifespan_stats",
    "lorenz_curve",
    "net_premium",
    "pure_endowment",
    "schedule_from_rates",
    "single_ages",
    "with_intervals",
]

# These live in `valuation`, which builds on this package. They were released under this name too.
_IN_VALUATION = ("commutation_columns", "life_annuity", "life_assurance", "net_premium", "pure_endowment")


def __getattr__(name: str) -> Any:
    if name in _IN_VALUATION:
        return getattr(import_module("mortality_core.valuation"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
