"""Life tables, and what follows from one."""

from mortality_core.lifetables.building import life_table
from mortality_core.lifetables.engine import Schedule, schedule_from_rates
from mortality_core.lifetables.table import LifeTable

__all__ = ["LifeTable", "Schedule", "life_table", "schedule_from_rates"]
