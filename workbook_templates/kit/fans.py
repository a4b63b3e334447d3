"""A fan chart: observed figures, a forecast, and its prediction intervals as shaded bands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from mortality_core.arrays import Floats
from workbook_templates.kit.charts import Chart, Series
from workbook_templates.kit.sheet import Sheet
from workbook_templates.kit.styles import BLACK
from workbook_templates.kit.tables import Column, Formula


@dataclass(frozen=True)
class Fan:
    """`observed` covers the first years and `forecast` the last. Either may hold formulas or None.

    `intervals` gives the lower and upper bounds of the forecast at one or two levels.
    """

    years: Sequence[int]
    observed: Sequence[Any]
    forecast: Sequence[Any]
    intervals: Mapping[float, tuple[Floats, Floats]]
    observed_name: str = "Observed"
    forecast_name: str = "Forecast"


def place_fan(sheet: Sheet, fan: Fan, title: str, y_title: str, number_format: str) -> Chart:
    """Write the figures under the title, and give their chart. Bands are stacked, so each has a column."""
    levels = sorted(fan.intervals, reverse=True)
    before = [None] * (len(fan.years) - len(fan.forecast))
    bounds = [
        Column(
            f"{side} {_percent(level)}",
            [*before, *fan.intervals[level][at]],
            number_format,
            "computed",
            f"{side}{place}",
        )
        for at, side in enumerate(("Lower", "Upper"))
        for place, level in list(enumerate(levels))[:: -1 if at else 1]
    ]
    bands = [
        Column(
            f"Band {place + 1}",
            [*before, *[Formula(f"=[{high.key}]-[{low.key}]")] * len(fan.forecast)],
            number_format,
        )
        for place, (low, high) in enumerate(pairwise(bounds))
    ]
    observed = [*fan.observed, *[None] * (len(fan.years) - len(fan.observed))]
    sheet.heading(title)
    block = sheet.table(
        [
            Column("Year", fan.years),
            Column(fan.observed_name, observed, number_format, "computed", "observed"),
            Column(fan.forecast_name, [*before, *fan.forecast], number_format, "computed", "forecast"),
            *bounds,
            *bands,
        ]
    )
    years = block.range("Year")
    series = [
        Series("Lower bound", years, block.range(low.key), "base", in_legend=False) for low in bounds[:1]
    ]
    for place, band in enumerate(bands):
        depth = min(place, len(bands) - 1 - place)
        name = f"{_percent(levels[depth])} prediction interval"
        series.append(Series(name, years, block.range(band.heading), "band", depth, in_legend=place == depth))
    if any(value is not None for value in fan.observed):
        series.append(Series(fan.observed_name, years, block.range("observed"), "points", BLACK))
    series.append(Series(fan.forecast_name, years, block.range("forecast"), "line", 0))
    return Chart(title, "Year", y_title, series, "fan", number_format=number_format)


def _percent(level: float) -> str:
    return f"{level * 100:g}%"
