"""Native charts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10
from typing import Any, Literal

from openpyxl.chart import AreaChart, BarChart, LineChart, ScatterChart
from openpyxl.chart.data_source import AxDataSource, NumDataSource, NumFmt, NumRef
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series as NativeSeries
from openpyxl.chart.series import SeriesLabel, XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties

from workbook_templates.kit.styles import BANDS, PALETTE

WIDTH_CM, HEIGHT_CM = 16.5, 9.3


@dataclass(frozen=True)
class Series:
    """`x` and `y` come from `Block.range`. `colour` is a place in the palette; by default the next one.

    In a fan, each `band` is a height, stacked on an unseen `base`, and its `colour` is its depth.
    """

    name: str
    x: str
    y: str
    style: Literal["line", "dashed", "thin", "points", "base", "band"] = "line"
    colour: int | None = None
    in_legend: bool = True


@dataclass(frozen=True)
class Chart:
    """`lines` has numbers on both axes. `bars` lie flat; a `pyramid` is bars whose left side is negative."""

    title: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    kind: Literal["lines", "columns", "bars", "pyramid", "areas", "fan"] = "lines"
    log: bool = False
    number_format: str = "General"


def native_chart(chart: Chart, numbers_in: Callable[[str], list[float]]) -> Any:
    """The openpyxl chart. `numbers_in` gives the values of a range, from which the axes are scaled."""
    native: Any = {"lines": ScatterChart, "areas": AreaChart, "fan": AreaChart}.get(chart.kind, BarChart)()
    # Only areas can be shaded, so a fan's lines are a second chart on the same axes.
    over = LineChart()
    for index, series in enumerate(chart.series):
        is_over = chart.kind == "fan" and series.style not in ("base", "band")
        (over if is_over else native).series.append(_series(series, index, chart.kind, is_over))
    native.width, native.height, native.roundedCorners, native.varyColors = WIDTH_CM, HEIGHT_CM, False, False
    titles = (
        (native, chart.title, 1200),
        (native.x_axis, chart.x_title, 1000),
        (native.y_axis, chart.y_title, 1000),
    )
    for owner, text, size in titles:
        owner.title = _printable(text[:200])
        owner.title.overlay = False
        for run in owner.title.tx.rich.p[0].r:
            run.rPr = CharacterProperties(sz=size, b=owner is native)
    native.x_axis.delete = native.y_axis.delete = False
    native.x_axis.tickLblPos, native.x_axis.majorGridlines = "low", None
    native.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E3E3E3"))
    native.y_axis.numFmt = NumFmt(chart.number_format, sourceLinked=False)
    _legend(native, chart.series)
    if chart.kind == "lines":
        _scale(native, chart, numbers_in)
    elif chart.kind == "areas":
        native.grouping = "stacked"
    elif chart.kind == "fan":
        native.grouping, native.display_blanks, over.varyColors = "stacked", "gap", False
        _scale_fan(native, chart, numbers_in)
        native += over
    else:
        native.type, native.gapWidth = "col" if chart.kind == "columns" else "bar", 50
        if chart.kind == "pyramid":
            native.overlap, native.gapWidth = 100, 10
    return native


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def _series(series: Series, index: int, kind: str, is_over: bool) -> Any:
    colours = BANDS if series.style == "band" else PALETTE
    colour = colours[(index if series.colour is None else series.colour) % len(colours)]
    x, y = AxDataSource(numRef=NumRef(f=series.x)), NumDataSource(numRef=NumRef(f=series.y))
    label = SeriesLabel(v=_printable(series.name[:100]))
    named: dict[str, Any] = {"idx": index, "order": index, "tx": label}
    if kind != "lines" and not is_over:
        look = (
            GraphicalProperties(noFill=True)
            if series.style == "base"
            else GraphicalProperties(solidFill=colour)
        )
        look.ln = LineProperties(noFill=True)
        return NativeSeries(**named, cat=x, val=y, spPr=look, invertIfNegative=False)
    native: Any = (
        NativeSeries(**named, cat=x, val=y, marker=Marker(), smooth=False)
        if is_over
        else XYSeries(**named, xVal=x, yVal=y, smooth=False)
    )
    line = native.graphicalProperties.line
    if series.style == "points":
        line.noFill = True
        native.marker.symbol, native.marker.size = "circle", 3
        native.marker.graphicalProperties = GraphicalProperties(
            solidFill=colour, ln=LineProperties(solidFill=colour)
        )
        return native
    native.marker.symbol = "none"
    line.solidFill, line.width = colour, 9_000 if series.style == "thin" else 22_000
    if series.style == "dashed":
        line.dashStyle = "sysDash"
    return native


def _legend(native: Any, series: Sequence[Series]) -> None:
    if len(series) == 1:
        native.legend = None
        return
    native.legend.position = "b" if sum(one.in_legend for one in series) <= 6 else "r"
    native.legend.overlay = False
    native.legend.legendEntry = [
        LegendEntry(idx=i, delete=True) for i, s in enumerate(series) if not s.in_legend
    ]


def _scale(native: Any, chart: Chart, numbers_in: Callable[[str], list[float]]) -> None:
    native.scatterStyle = "lineMarker"
    native.x_axis.numFmt = NumFmt("General", sourceLinked=False)
    native.x_axis.crosses = native.y_axis.crosses = "min"
    xs = [x for series in chart.series for x in numbers_in(series.x)]
    ys = [y for series in chart.series for y in numbers_in(series.y)]
    if xs and max(xs) > min(xs):
        step = _round_step(max(xs) - min(xs))
        native.x_axis.scaling.min, native.x_axis.scaling.max = (
            floor(min(xs) / step) * step,
            ceil(max(xs) / step) * step,
        )
        native.x_axis.majorUnit = step
    if chart.log and (positive := [y for y in ys if y > 0]):
        scaling = native.y_axis.scaling
        scaling.logBase = 10
        scaling.min, scaling.max = (
            10 ** floor(log10(min(positive))),
            10 ** (floor(log10(max(positive) * 0.999)) + 1),
        )
    elif ys and max(ys) > min(ys) >= 0:
        _scale_upright(native, min(ys), max(ys))


def _scale_fan(native: Any, chart: Chart, numbers_in: Callable[[str], list[float]]) -> None:
    years = numbers_in(chart.series[0].x)
    native.x_axis.tickLblSkip = native.x_axis.tickMarkSkip = max(1, round(_round_step(len(years))))
    native.y_axis.crossBetween = "midCat"
    stacked = [numbers_in(series.y) for series in chart.series if series.style in ("base", "band")]
    ys = [y for series in chart.series if series.style != "band" for y in numbers_in(series.y)]
    ys += map(sum, zip(*stacked, strict=False))
    if max(ys) > min(ys):
        _scale_upright(native, min(ys), max(ys))


def _scale_upright(native: Any, least: float, most: float) -> None:
    """Left alone, a spreadsheet flattens figures far from zero, and runs on past a radix or past 100%."""
    whole = 10.0 ** ceil(log10(most) - 1e-9)
    if most > 0.97 * whole and least < 0.3 * whole:
        native.y_axis.scaling.min, native.y_axis.scaling.max = 0, whole
    elif least > most / 3:
        step = _round_step(1.5 * (most - least))
        native.y_axis.scaling.min, native.y_axis.majorUnit = floor(least / step) * step, step


def _round_step(span: float) -> float:
    power = 10.0 ** floor(log10(span / 12))
    return next(step * power for step in (1, 2, 5, 10) if span / (step * power) <= 12.001)
