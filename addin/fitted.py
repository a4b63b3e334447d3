"""Fitted rates as cells."""

from addin.results import Result, tidy_result
from mortality_core.diagnostics import FittedRates


def fitted_result(fitted: FittedRates) -> Result:
    """One group's fitted rates, without its keys, which `by_group` adds. Single ages need no column n."""
    table = fitted.to_table()
    single_ages = bool((table.n == 1).all())
    result = tidy_result(table, [name for name in table.columns if name != "n" or not single_ages])
    return Result({name: cells for name, cells in result.columns.items() if name not in table.keys})
