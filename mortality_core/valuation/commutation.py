"""Commutation columns."""

from math import ceil

import numpy as np

from mortality_core.arrays import Floats, sum_onwards
from mortality_core.errors import MortalityError
from mortality_core.lifetables import LifeTable, SurvivalCurve
from mortality_core.lifetables.building import require_radix
from mortality_core.tables import Table
from mortality_core.tables.sources import as_table
from mortality_core.valuation.cash_flows import infinite_value
from mortality_core.valuation.interest import as_interest
from mortality_core.valuation.lives import Mortality, as_life
from mortality_core.valuation.select_tables import is_select


def commutation_columns(
    curve: Mortality, interest: float, *, radix: float | None = None
) -> dict[str, Floats]:
    """The columns age, lx, dx, Dx, Nx, Sx, Cx, Mx and Rx. The sums run on past the table's last row.

    If the table stops where no law can carry it on, the sums stop too, and only their differences have
    a meaning.

    Parameters
    ----------
    curve
        A table of mortality, or a `SurvivalCurve`.
    interest
        The yearly rate, such as 0.04.
    radix
        The survivors at the first age; by default 100,000, or the table's own lx.

    Examples
    --------
    >>> import mortality_core as mc
    >>> columns = mc.commutation_columns(mc.bundled_table("SULT"), 0.05)
    >>> (columns["Nx"][0] / columns["Dx"][0]).round(4).item()
    19.9664
    """
    require_radix(radix)
    if not isinstance(curve, SurvivalCurve):
        require_no_durations(table := as_table(curve))
        curve = as_life(table, table.age[0]).curves[0]
    life, rate = curve.life, as_interest(interest)
    if len(rate.terms) > 2:
        raise MortalityError("Commutation columns need one rate of interest. Give a number, as in 0.04.")
    life.require("n", life.is_last | (life.n == 1), "commutation columns need whole years of age.")
    entrant = as_life(curve, life.age[0]).accepted()
    if ends_unknown(life):
        # The sums stop with the table, so that their differences still value what lies inside it.
        lx = np.append(life["lx"], life["lx"][-1] * (1 - np.nan_to_num(life["qx"][-1]))) / life["lx"][0]
    elif np.isinf(horizon := entrant.horizon(rate.final_force)):
        raise infinite_value()
    else:
        lx = entrant.surviving(np.arange(max(ceil(horizon), len(life)) + 1.0), slice(1))[0]
    years, lx = np.arange(len(lx) - 1.0), lx * (life["lx"][0] if radix is None else radix)
    discount, lx, dx = rate.discount(life.age[0] + years), lx[:-1], lx[:-1] - lx[1:]
    columns = {"age": life.age[0] + years, "lx": lx, "dx": dx}
    for names, first in (("Dx Nx Sx", discount * lx), ("Cx Mx Rx", discount * dx / (1 + interest))):
        summed = sum_onwards(first)
        columns |= zip(names.split(), (first, summed, sum_onwards(summed)), strict=True)
    if np.isnan(life["qx"][-1]):
        columns["dx"][-1] = columns["Cx"][-1] = np.nan
    return {name: column[: len(life)] for name, column in columns.items()}


def ends_unknown(life: LifeTable) -> bool:
    return bool(np.isnan(life["ex"][-1]))


def require_no_durations(table: Table) -> None:
    if is_select(table):
        raise MortalityError(
            "Commutation columns need one column of rates, and this is a select table. Pick "
            "duration=ultimate, or take one age at entry with SELECT_TABLE."
        )
