"""What the page shows as soon as it has data: what was read, the life table, its charts and the audit."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from math import prod
from pathlib import Path
from typing import Any

from addin.framework.options import TableOptions, settings
from addin.framework.results import Result
from addin.hosts.web.browser.charts import Columns, group_names, groups_of
from addin.hosts.web.browser.sources import Call, outcome
from addin.hosts.web.browser.views import View, error_view, function_view, result_view, table_view
from mortality_core.errors import MortalityError
from mortality_core.notes import Severity, cautions
from mortality_core.tables.cells import text_of
from mortality_core.tables.files import read_grid
from mortality_core.tables.workbook_files import xls_sheets, xlsx_sheets

FUNCTIONS = READ, LIFE_TABLE, AUDIT = "READ_TABLE", "LIFETABLE", "LIFETABLE_AUDIT"
_MOST_GROUPS = 4
_ROWS_PREVIEWED, _COLUMNS_PREVIEWED, _LONGEST_PREVIEWED = 12, 20, 60


def overview(source: Any, options: Mapping[str, str], prefix: str) -> View:
    """`options` say how to read the source, and pick its groups; a key given as empty text keeps them all."""
    path = Path(source["path"]) if isinstance(source, Mapping) and "path" in source else None
    known = settings(TableOptions).keys() - {"sex"}
    reading = {name: value for name, value in options.items() if name in known}
    sheets: list[str] = []
    try:
        sheets = _sheet_names(path) if path else []
        whole = outcome({"name": READ, "arguments": [source], "options": reading})
    except MortalityError as error:
        return {
            "unread": error_view(error)["error"],
            "sheets": sheets,
            "keys": [],
            "preview": _preview(path, options),
        }
    keys = {name: list(map(str, dict.fromkeys(whole.columns[name]))) for name in _keys(whole.columns)}
    picks = {**_first_picks(keys, options), **options}
    life, audit = ({"name": name, "arguments": [source], "options": picks} for name in (LIFE_TABLE, AUDIT))
    return {
        "sheets": sheets,
        "keys": [
            {"name": name, "values": values, "picked": picks.get(name, "")} for name, values in keys.items()
        ],
        "read": {**result_view(whole), "facts": list(_facts(whole.columns, keys))},
        "life": _life_view(life, prefix),
        "options": picks,
        "audit": _audit_view(audit),
    }


def _sheet_names(path: Path) -> list[str]:
    """A damaged workbook has none here; the reader says what is wrong with it."""
    opener = {".xlsx": xlsx_sheets, ".xlsm": xlsx_sheets, ".xls": xls_sheets}.get(path.suffix.lower())
    with suppress(Exception):
        return list(opener(path.read_bytes())) if opener else []
    return []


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


def _first_picks(keys: Mapping[str, list[str]], options: Mapping[str, str]) -> dict[str, str]:
    """Of many groups, a few to start with: the latest year that is past, and the first of anything else."""
    free = {name: values for name, values in keys.items() if name not in options and len(values) > 1}
    picks = {}
    for name in sorted(free, key=lambda name: (name != "sex", len(free[name])), reverse=True):
        if prod(len(values) for key, values in free.items() if key not in picks) > _MOST_GROUPS:
            past = [year for year in free[name] if name == "year" and year[:4] <= str(date.today().year)]
            picks[name] = past[-1] if past else free[name][0]
    return picks


def _facts(columns: Columns, keys: Mapping[str, list[str]]) -> Iterator[tuple[str, str]]:
    yield "Rows", f"{len(next(iter(columns.values()))):,}"
    if ages := [float(age) for age in columns.get("age", ()) if age != ""]:
        yield "Ages", f"{min(ages):g} to {max(ages):g}"
    others = (name for name in columns if name not in (*keys, "age", "n") and "note" not in name)
    yield "Columns", ", ".join(others)
    for name, values in keys.items():
        few = ", ".join(values) if len(values) <= _MOST_GROUPS else ""
        yield name.capitalize(), few or f"{len(values):,} values, from {values[0]} to {values[-1]}"


def _life_view(call: Call, prefix: str) -> View:
    try:
        life: Result = outcome(call)
    except MortalityError as error:
        return error_view(error)
    # A figure in large type is quoted without its notes.
    figures = [] if cautions(life.notes, Severity.SERIOUS) else _key_figures(life.columns)
    return {
        **function_view(call, life, prefix),
        "figures": figures,
        "name": LIFE_TABLE,
        "report": "lifetable",
    }


def _key_figures(columns: Columns) -> list[View]:
    groups = groups_of(columns, _keys(columns))
    figures: dict[str, list[tuple[str, str]]] = {}
    for name, rows in (
        zip(group_names(groups), groups.values(), strict=True) if len(groups) <= _MOST_GROUPS else ()
    ):
        ex, lx = ({columns["age"][row]: float(columns[c][row] or 0) for row in rows} for c in ("ex", "lx"))
        found = {
            f"Life expectancy at {age or 'birth'}": f"{ex[age]:.2f}"
            for age in (next(iter(ex)), 65)
            if age in ex
        }
        for start, end, title in ((0, 5, "Under-five mortality"), (15, 60, "Mortality from 15 to 60")):
            if lx.get(start) and end in lx:
                found[f"{title} per 1,000"] = f"{1000 * (1 - lx[end] / lx[start]):.1f}"
        for title, figure in found.items():
            figures.setdefault(title, []).append((name, figure))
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
