"""Causes of death: grouping them, forecasting each, and making the forecasts add up."""

from mortality_core.causes.backtest import CauseBacktest, CauseScore, backtest_causes
from mortality_core.causes.forecast import CauseForecast, forecast_causes
from mortality_core.causes.grouping import GroupedCauses, group_causes
from mortality_core.causes.made_up import made_up_causes
from mortality_core.causes.members import read_groups
from mortality_core.causes.reconciliation import METHODS, Method, reconcile
from mortality_core.causes.summaries import CauseSummary, summarise_causes
from mortality_core.causes.surfaces import CauseSurfaces, cause_surfaces
from mortality_core.tables.icd import STUDY_GROUPS

__all__ = [
    "METHODS",
    "STUDY_GROUPS",
    "CauseBacktest",
    "CauseForecast",
    "CauseScore",
    "CauseSummary",
    "CauseSurfaces",
    "GroupedCauses",
    "Method",
    "backtest_causes",
    "cause_surfaces",
    "forecast_causes",
    "group_causes",
    "made_up_causes",
    "read_groups",
    "reconcile",
    "summarise_causes",
]
