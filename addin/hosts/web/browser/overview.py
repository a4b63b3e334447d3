"""What the page shows as soon as it has data: what was read, the life table, its charts and the audit."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from addin.framework.options import TableOptions, settings
from addin.framework.results import Result
from addin.hosts.web.browser.charts import Columns, charts_of, group_names, groups_of
from addin.hosts.web.browser.sources import Call, outcome
from addin.hosts.web.browser.views import View, error_view, function_view, result_view, table_view
from mortality_core.errors import MortalityError
from mortality_core.notes import Severity, cautions
from mortality_core.tables.causes import ALL_CAUSES
from mortality_core.tables.cells import text_of
from mortality_core.tables.files import read_grid, sheet_names
from mortality_core.tables.table import ULTIMATE

FUNCTIONS = READ, LIFE_TABLE, AUDIT = "READ_TABLE", "LIFETABLE", "LIFETABLE_AUDIT"
_MOST_GROUPS = 4
_RISKS = ((0, 5, "Under-five mortality per 1,000"), (15, 60, "Mortality from 15 to 60 per 1,000"))
_ROWS_PREVIEWED, _COLUMNS_PREVIEWED, _LONGEST_PREVIEWED = 12, 20, 60


def overview(source: Any, options: Mapping[str, str], prefix: str) -> View:
    """`options` say how to read the source, and pick its groups; a key given as empty text keeps them all."""
    path = Path(source["path"]) if isinstance(source, Mapping) and "path" in source else None
    known = settings(TableOptions).keys() - {"sex"}
    reading = {name: value for name, value in options.items() if name in known}
    sheets = sheet_names(path) if path else []
    try:
        whole: Result = outcome({"name": READ, "arguments": [source], "options": reading})
    except MortalityError as error:
        unread = error_view(error)["error"]
        return {"unread": unread, "sheets": sheets, "keys": [], "preview": _preview(path, options)}
    keys = {name: list(map(str, dict.fromkeys(whole.columns[name]))) for name in _keys(whole.columns)}
    picks = _first_picks(whole.columns, options)
    calls = {name: {"name": name, "arguments": [source], "options": picks} for name in FUNCTIONS}
    return {
        "sheets": sheets,
        "keys": [{"name": key, "values": keys[key], "picked": picks.get(key, "")} for key in keys],
        "options": picks,
        "read": {**result_view(whole), "facts": list(_facts(whole.columns, keys))},
        "life": _life_view(calls[LIFE_TABLE], calls[READ], prefix),
        "audit": _audit_view(calls[AUDIT]),
    }


def _preview(path: Path | None, options: Mapping[str, str]) -> View | None:
    """The corner of a file that could not be read as a table, so that the user can see why."""
    with suppress(MortalityError):
        if path and (cells := read_grid(path, options.get("sheet"), options.get("encoding")).cells).size:
            corner = cells[:_ROWS_PREVIEWED, :_COLUMNS_PREVIEWED].tolist()
            texts: list[list[Any]] = [[text_of(cell)[:_LONGEST_PREVIEWED] for cell in row] for row in corner]
            return table_view(texts, False, len(texts))
    return None


def _keys(columns: Columns) -> list[str]:
    return list(columns)[: list(columns).index("age")] if "age" in columns else []


def _first_picks(columns: Columns, options: Mapping[str, str]) -> dict[str, str]:
    """The options, with enough keys picked to leave a few groups. The sexes are the last to be parted."""
    keys, picks = _keys(columns), dict(options)
    groups = [dict(zip(keys, map(str, labels), strict=True)) for labels in groups_of(columns, keys)]
    for key in sorted(keys, key=lambda key: (key not in options, key == "sex", key == "year")):
        values = list(dict.fromkeys(group[key] for group in groups))
        if key not in picks and len(values) > 1 and len(groups) > _MOST_GROUPS:
            picks[key] = _usual(key, values)
        groups = [group for group in groups if group[key] == picks.get(key)] or groups
    return picks


def _usual(key: str, values: list[str]) -> str:
    """The latest year that is past, the value that stands for the whole, or else the first."""
    if key == "year":
        liked = [
            value for value in values if max(re.findall(r"\d{4}", value), default="") < f"{date.today():%Y}"
        ]
    else:
        liked = [value for value in values if value in (ALL_CAUSES, ULTIMATE)]
    return liked[-1] if liked else values[0]


def _facts(columns: Columns, keys: Mapping[str, list[str]]) -> Iterator[tuple[str, str]]:
    yield "Rows", f"{len(next(iter(columns.values()))):,}"
    if ages := [float(age) for age in columns.get("age", ()) if age != ""]:
        yield "Ages", f"{min(ages):g} to {max(ages):g}"
    others = (name for name in columns if name not in (*keys, "age", "n") and "note" not in name)
    yield "Columns", ", ".join(others)
    for name, values in keys.items():
        few = ", ".join(values) if len(values) <= _MOST_GROUPS else ""
        yield name.capitalize(), few or f"{len(values):,} values, from {values[0]} to {values[-1]}"


def _life_view(call: Call, reading: Call, prefix: str) -> View:
    """Where there is no life table, as for a population, the charts are those of what was read."""
    try:
        life: Result = outcome(call)
    except MortalityError as error:
        charts = []
        with suppress(MortalityError):
            charts = charts_of(outcome(reading).columns)
        return {**error_view(error), "charts": charts}
    figures = _key_figures(life)
    return {
        **function_view(call, life, prefix),
        "figures": figures,
        "name": LIFE_TABLE,
        "report": "lifetable",
    }


def _key_figures(life: Result) -> list[View]:
    """A figure in large type is quoted without its notes, so there is none under a serious caution."""
    groups = groups_of(life.columns, _keys(life.columns))
    if len(groups) > _MOST_GROUPS or cautions(life.notes, Severity.SERIOUS):
        return []
    figures: dict[str, list[tuple[str, str]]] = {}
    for name, rows in zip(group_names(groups), groups.values(), strict=True):
        age, ex, lx = ([life.columns[heading][row] for row in rows] for heading in ("age", "ex", "lx"))
        for at, years in zip(age, ex, strict=True):
            if at in (age[0], 65) and years != "":
                figures.setdefault(f"Life expectancy at {at or 'birth'}", []).append((name, f"{years:.2f}"))
        alive = dict(zip(age, map(float, lx), strict=True))
        for start, end, title in _RISKS:
            if alive.get(start) and end in alive:
                figures.setdefault(title, []).append((name, f"{1000 * (1 - alive[end] / alive[start]):.1f}"))
    return [{"title": title, "values": values} for title, values in figures.items()]


def _audit_view(call: Call) -> View:
    try:
        columns = outcome(call).columns
    except MortalityError as error:
        return error_view(error)
    keys = list(columns)[: list(columns).index("severity")]
    findings = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    errors = sum(finding["severity"] == "error" for finding in findings)
    return {
        "errors": errors,
        "verdict": f"{errors or 'No'} {'error was' if errors <= 1 else 'errors were'} found.",
        "findings": [
            {
                "text": f"{place}: {finding['explanation']}" if place else finding["explanation"],
                "severity": "serious" if finding["severity"] == "error" else "remark",
            }
            for finding in findings
            for place in [", ".join(str(finding[key]) for key in keys)]
        ],
        "report": "crosscheck",
    }
