"""An actuary's basis and values."""

from mortality_core.valuation.actual_to_expected import ActualExpected, actual_expected
from mortality_core.valuation.adjusting import adjust_table, select_table
from mortality_core.valuation.benefits import Benefit
from mortality_core.valuation.commutation import commutation_columns
from mortality_core.valuation.improvement import improve_table
from mortality_core.valuation.interest import yield_curve
from mortality_core.valuation.joint_lives import joint_life
from mortality_core.valuation.longevity import LongevityRisk, annuity_forecast
from mortality_core.valuation.policies import Expenses, PolicyValues, policy_values
from mortality_core.valuation.single_life import (
    life_annuity,
    life_assurance,
    net_premium,
    pure_endowment,
    value_benefit,
)
from mortality_core.valuation.valuations import Valuation

__all__ = [
    "ActualExpected",
    "Benefit",
    "Expenses",
    "LongevityRisk",
    "PolicyValues",
    "Valuation",
    "actual_expected",
    "adjust_table",
    "annuity_forecast",
    "commutation_columns",
    "improve_table",
    "joint_life",
    "life_annuity",
    "life_assurance",
    "net_premium",
    "policy_values",
    "pure_endowment",
    "select_table",
    "value_benefit",
    "yield_curve",
]
