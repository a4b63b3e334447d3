"""The charts that suit a result, chosen by its headings, so that a new function needs nothing here."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from addin.framework.results import Cell

Columns = Mapping[str, Sequence[Cell]]
Groups = dict[tuple[Cell, ...], list[int]]
_MOST_CHARTS, _MOST_GROUPS, _MOST_BANDS = 4, 6, 2
_AXES = {
    "age": "Age",
    "year": "Year",
    "cohort": "Year of birth",
    "duration": "Duration in years",
    "time": "Time in years",
    "horizon": "Years ahead",
    "index": "Age",
}
# These take the place of age, which they go up with.
_AXES_FOR_AGE = {"share_of_people": "Share of people", "registered": "Registered death rate"}
_AXIS_OF_TERM = {"k": "year", "g": "cohort"}


@dataclass(frozen=True)
class _Measure:
    """A count is `per_year` of age, so that wide and narrow age groups can share a line.

    `beside` is a heading to draw with it, if the result has it, and the style of that.
    """

    heading: str
    title: str
    log: bool = False
    per_year: bool = False
    style: str = "line"
    beside: tuple[str, str] = ("", "")


# Each line gives at most one chart: that of the first of its measures which the result has.
_MEASURES = (
    (
        _Measure("mx", "Death rate (mx)", log=True, beside=("observed", "points")),
        _Measure("qx", "Probability of dying (qx)", log=True, beside=("observed", "points")),
        _Measure("mux", "Force of mortality (mux)", log=True),
    ),
    (_Measure("lx", "Survivors (lx)"),),
    (_Measure("dx", "Life table deaths (dx)", per_year=True),),
    (_Measure("ex", "Life expectancy in years (ex)"),),
    (_Measure("deaths", "Deaths", per_year=True),),
    (_Measure("population", "Population", per_year=True), _Measure("exposure", "Exposure", per_year=True)),
    (_Measure("female", "Population", per_year=True, beside=("male", "dashed")),),
    (_Measure("asfr", "Fertility rate"), _Measure("tfr", "Total fertility rate")),
    (_Measure("e0_female", "Life expectancy at birth", beside=("e0_male", "dashed")),),
    (_Measure("share_of_years", "Share of the years lived"),),
    (
        _Measure("completeness", "Completeness", style="points", beside=("fitted", "line")),
        _Measure("implied", "Entry rate less growth rate", style="points", beside=("fitted", "line")),
    ),
    (_Measure("residual", "Residual", style="points"),),
    (_Measure("ratio", "Ratio"),),
    (_Measure("contribution", "Contribution to the gap in life expectancy"),),
    (_Measure("gain", "Years of life gained"),),
    (_Measure("reserve", "Reserve"),),
    (_Measure("total", "Total population"),),
    (_Measure("median_age", "Median age"),),
    (_Measure("total_dependency", "Dependency ratio"),),
    (_Measure("edagger", "Lifespan disparity in years (edagger)"),),
    (_Measure("mape", "Mean absolute percentage error"),),
    (_Measure("value", "Value"),),
)


def charts_of(columns: Columns) -> list[dict[str, Any]]:
    """A few charts, each with a line for each group; none if the result has no axis or no known measure."""
    for axis in reversed([name for name in columns if name in _AXES | _AXES_FOR_AGE]):
        keys = list(columns)[
            : list(columns).index("age" if axis in _AXES_FOR_AGE and "age" in columns else axis)
        ]
        groups = groups_of(columns, keys)
        along = [[columns[axis][row] for row in rows] for rows in groups.values()]
        is_numeric = all(_is_number(cell) for cell in columns[axis])
        if is_numeric and all(len(set(x)) == len(x) for x in along) and max(map(len, along), default=0) > 2:
            return list(_charts(columns, axis, keys, groups))[:_MOST_CHARTS]
    return []


def groups_of(columns: Columns, keys: Sequence[str]) -> Groups:
    """The rows that have each combination of the keys' values."""
    groups: Groups = {}
    for row in range(len(next(iter(columns.values())))):
        groups.setdefault(tuple(columns[key][row] for key in keys), []).append(row)
    return groups


def group_names(groups: Groups) -> list[str]:
    """What tells each group from the others."""
    varying = [at for at, values in enumerate(zip(*groups, strict=True)) if len(set(values)) > 1]
    return [", ".join(str(labels[at]) for at in varying) for labels in groups]


def _charts(columns: Columns, axis: str, keys: list[str], groups: Groups) -> Iterator[dict[str, Any]]:
    if "term" in keys and "value" in columns:
        # A model's terms have different units.
        at = keys.index("term")
        for term in dict.fromkeys(labels[at] for labels in groups):
            own = {labels: rows for labels, rows in groups.items() if labels[at] == term}
            label = _AXES[_AXIS_OF_TERM.get(str(term)[:1], axis)]
            yield _chart(columns, axis, _Measure("value", str(term)), own) | {"axis": label}
        return
    for choices in _MEASURES:
        present = (
            m for m in choices if any(_is_number(cell) and cell for cell in columns.get(m.heading, ()))
        )
        if measure := next(present, None):
            yield _chart(columns, axis, measure, groups)


def _chart(columns: Columns, axis: str, measure: _Measure, groups: Groups) -> dict[str, Any]:
    shown = _spread(groups)
    x = sorted({columns[axis][row] for rows in shown.values() for row in rows}, key=float)
    widths = columns.get("n", ()) if measure.per_year and axis == "age" else ()

    def values(heading: str, rows: list[int]) -> list[float | None]:
        found = {}
        for row in rows:
            value, width = columns[heading][row], widths[row] if widths else 1
            if _is_number(value) and _is_number(width) and (float(value) > 0 or not measure.log):
                found[columns[axis][row]] = float(value) / float(width)
        return [found.get(place) for place in x]

    heading = measure.heading
    prefix = "" if heading == "ratio" else f"{heading}_"
    interval = [prefix + end for end in ("lower", "upper") if prefix + end in columns]
    beside = dict([(f"{heading}_other", "dashed"), measure.beside])
    series: list[dict[str, Any]] = []
    for colour, (name, rows) in enumerate(zip(group_names(shown), shown.values(), strict=True)):
        band = [values(end, rows) for end in interval] if len(shown) <= _MOST_BANDS else []
        lines = [(name or heading, heading, measure.style, band)]
        lines += [
            (f"{name} {other}".strip(), other, look, []) for other, look in beside.items() if other in columns
        ]
        series += [
            {"label": label, "values": values(drawn, rows), "style": look, "band": ends, "colour": colour}
            for label, drawn, look, ends in lines
        ]
    remarks = (
        ["logarithmic scale"] * measure.log
        + ["per year of age"] * any(width not in (1, "") for width in widths)
        + ["the shaded band is the interval"] * any(line["band"] for line in series)
        + [f"{len(shown)} of {len(groups):,} groups"] * (len(shown) < len(groups))
    )
    return {
        "title": measure.title,
        "remark": "; ".join(remarks).capitalize(),
        "axis": (_AXES | _AXES_FOR_AGE)[axis],
        "log": measure.log,
        "x": x,
        "series": series,
    }


def _spread(groups: Groups) -> Groups:
    """The first, the last and a few between, which are as many as the eye can follow."""
    labels, last = list(groups), len(groups) - 1
    chosen = (labels[round(step * last / (_MOST_GROUPS - 1))] for step in range(_MOST_GROUPS))
    return {label: groups[label] for label in chosen}


def _is_number(cell: Cell) -> bool:
    return type(cell) in (int, float)
