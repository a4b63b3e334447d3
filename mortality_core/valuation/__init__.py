"""An actuary's basis and values."""

from mortality_core.valuation.single_life import (
    commutation_columns,
    life_annuity,
    life_assurance,
    net_premium,
    pure_endowment,
)

__all__ = ["commutation_columns", "life_annuity", "life_assurance", "net_premium", "pure_endowment"]
