"""Causes of death: grouping, forecasting and reconciling."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from addin.framework.arguments import Cells, Number, Numbers, Text, Tidy
from addin.framework.declarations import worksheet_function
from addin.framework.options import TableOptions, option, restricted
from addin.framework.results import Result, matrix_result, table_result, tidy_result
from addin.functions.causes.backtest import CAUSES_HELP, by_population
from addin.functions.causes.options import TOTAL_HELP, CauseOptions, cause_forecast_for
from addin.functions.forecasting.options import MODEL_HELP
from mortality_core import causes
from mortality_core.arrays import Floats
from mortality_core.causes import METHODS, Method, made_up_causes, read_groups
from mortality_core.forecasting.settings import MOST_HORIZON, Drift, Resampling
from mortality_core.tables import Table
from mortality_core.tables.grid import Grid
from mortality_core.tables.icd import OTHER_CAUSES

_CATEGORY = "Forecasts and populations"
_INTERVALS = ("intervals", "limits")


def own_forecasts() -> list[list[Any]]:
    """Made-up forecasts for three years, of a total and its two parts, which do not add up."""
    return [[100, 62, 41], [104, 63, 45], [109, 65, 48]]


def total_and_parts() -> list[list[Any]]:
    """The summing matrix of a total and its two parts."""
    return [[1, 1], [1, 0], [0, 1]]


@worksheet_function(
    _CATEGORY,
    example='=RECONCILE(own_forecasts, total_and_parts, "ols")',
    inputs={"own_forecasts": own_forecasts, "total_and_parts": total_and_parts},
)
def reconcile(
    base: Annotated[Floats, Numbers("Forecasts, with a row for each time and a column for each series.")],
    summing: Annotated[
        Floats, Numbers("A row for each series, with 1 under each bottom series that it sums.")
    ],
    method: Annotated[Method, Text("bottom-up, top-down, ols or mint.", METHODS)],
    residuals: Annotated[
        Floats | None, Numbers("For mint: past errors, with a column for each series.")
    ] = None,
) -> Result:
    """Forecasts that add up, as a plain matrix in the shape of base.

    top-down divides each sum in proportion to the forecasts of its parts. mint shrinks the covariance of
    the residuals towards its diagonal. ols and mint can give negative figures; CAUSE_FORECAST never does.
    """
    return matrix_result(causes.reconcile(base, summing, method, residuals))


def deaths_by_cause() -> list[list[Any]]:
    """Made-up deaths from five made-up causes, at ages 65 and over. They describe no real population."""
    headings, *rows = made_up_causes(years=8)
    return [headings, *(row for row in rows if row[1] >= 65)]


@dataclass(frozen=True)
class CauseForecastOptions(CauseOptions):
    output: Literal["rates", "intervals", "limits", "base"] = option(
        "rates",
        "The reconciled rates; with prediction intervals (limits is the same); or with the unreconciled.",
    )
    drift: Drift = restricted(CauseOptions, "drift", output=_INTERVALS)
    simulations: int = restricted(CauseOptions, "simulations", output=_INTERVALS)
    bootstrap: int = restricted(CauseOptions, "bootstrap", output=_INTERVALS)
    resample: Resampling = restricted(CauseOptions, "resample", output=_INTERVALS)
    seed: int = restricted(CauseOptions, "seed", output=_INTERVALS)


@worksheet_function(
    _CATEGORY,
    example='=CAUSE_FORECAST(deaths_by_cause, "lc", 5)',
    inputs={"deaths_by_cause": deaths_by_cause},
)
def cause_forecast(
    table: Annotated[Table, Tidy(CAUSES_HELP, "deaths")],
    model: Annotated[str, Text(MODEL_HELP)] = "auto",
    *,
    horizon: Annotated[int, Number("The years to forecast.", low=1, high=MOST_HORIZON, whole=True)],
    total: Annotated[Table | None, Tidy(TOTAL_HELP, "mx")] = None,
    options: CauseForecastOptions,
) -> Result:
    """Death rates by cause in the years ahead, never negative and adding up to All causes: cause year age mx.

    The model is fitted to each cause and to the total, and `reconcile=` makes them agree. If the table
    has rows for All causes, the causes must add up to them.

    With `total`, such as "UN Kenya mortality", All causes comes from that table, and the causes' forecasts
    give only their shares. Years after its last are forecast by the same model.

    `output=intervals` adds `mx_lower` and `mx_upper` at `level=`. `output=base` adds `base`, each series' own
    forecast before it was reconciled.
    """

    def ahead(part: Table) -> Result:
        forecast = cause_forecast_for(table, part, model, horizon, total, options)
        level = options.level if options.output in _INTERVALS else None
        rates = forecast.to_table(options.reconcile, level, with_base=options.output == "base")
        return tidy_result(rates, ["age", *rates.measures])

    return by_population(table, ahead)


def coded_deaths() -> list[list[Any]]:
    """Made-up deaths by ICD-10 code."""
    counts = {
        "A15.0": (4, 9),
        "A16.2": (7, 12),
        "B50.0": (15, 3),
        "C34.1": (1, 18),
        "C50": (3, 14),
        "K70.3": (2, 6),
    }
    rows = [
        [code, age, deaths, people]
        for code, by_age in counts.items()
        for age, deaths, people in zip(("0-44", "45+"), by_age, (80_000, 20_000), strict=True)
    ]
    return [["cause", "age", "deaths", "exposure"], *rows]


@dataclass(frozen=True)
class GroupOptions(TableOptions):
    remainder: str = option(OTHER_CAUSES, "The name for what no group claims.")
    output: Literal["table", "mapping"] = option("table", "The grouped table, or the group of each cause.")


@worksheet_function(_CATEGORY, example="=GROUP_CAUSES(coded_deaths)", inputs={"coded_deaths": coded_deaths})
def group_causes(
    table: Annotated[
        Table, Tidy("Deaths by age and cause, the causes being ICD-10 codes or names.", "deaths")
    ],
    groups: Annotated[
        Grid | None, Cells("Two columns: a cause, and its codes or names, as in Malaria and B50-B54, P37.3.")
    ] = None,
    *,
    options: GroupOptions,
) -> Result:
    """Deaths summed into a few causes by a table of ICD-10 codes or names; by default the Kenyan study's ten.

    The default also knows those causes by their names in the Global Burden of Disease. Where rows of
    `groups` overlap, the earlier wins. Where the table has All causes, the remainder is that total less
    the groups. `output=mapping` lists each cause with its group.
    """
    pairs = None if groups is None else read_groups(groups.cells.tolist())
    grouped = causes.group_causes(table, pairs, remainder=options.remainder, source=options.from_)
    if options.output == "table":
        return tidy_result(grouped.table)
    mapping = {"cause": list(grouped.group_of), "group": list(grouped.group_of.values())}
    return table_result(mapping, grouped.table.notes)
