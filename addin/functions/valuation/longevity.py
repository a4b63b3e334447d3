"""Longevity risk."""

from dataclasses import dataclass
from typing import Annotated

from addin.framework.arguments import Ages, Text, Tidy
from addin.framework.declarations import worksheet_function
from addin.framework.options import option
from addin.framework.results import Result, table_result
from addin.functions.forecasting.options import (
    MODEL_HELP,
    SURFACE_HELP,
    ForecastOptions,
    by_surface,
    forecast_for,
)
from addin.functions.valuation.options import (
    CATEGORY,
    AnyBenefitOptions,
    InterestArgument,
    interest_of,
)
from mortality_core import valuation
from mortality_core.forecasting import Surface
from mortality_core.lifetables.closing import Closing
from mortality_core.tables import Table
from mortality_core.valuation.longevity import horizon_needed


@dataclass(frozen=True)
class LongevityOptions(AnyBenefitOptions, ForecastOptions):
    start: int | None = option(None, "The year of the valuation; by default the first after the data.")
    close: Closing = option("auto", "How each cohort's table ends, as in LIFETABLE.")


@worksheet_function(
    CATEGORY,
    example='=ANNUITY_FORECAST("UN Kenya mortality", 65, 0.04, "lc", "sex=female; years=1950-2020")',
)
def annuity_forecast(
    table: Annotated[Table, Tidy(SURFACE_HELP, unnamed="mx")],
    age: Ages,
    interest: InterestArgument,
    model: Annotated[str, Text(MODEL_HELP)] = "auto",
    *,
    options: LongevityOptions,
) -> Result:
    """An annuity on a forecast's cohort, with its prediction interval from the simulated paths.

    The result is `year age value lower upper period`, where `period` is the value if the first year's rates
    never changed. The interval measures longevity risk, which no number of policies averages away.
    """
    benefit = options.chosen_benefit
    rate = interest_of(interest, options)

    def of_surface(surface: Surface) -> Result:
        horizon = horizon_needed(surface, age.ravel(), options.start)
        forecast = forecast_for(surface, model, horizon, options, table)
        risk = valuation.annuity_forecast(
            forecast, age, rate, benefit, start=options.start, level=options.level, close=options.close
        )
        return table_result(risk.columns, risk.notes)

    return by_surface(table, options, of_surface)
