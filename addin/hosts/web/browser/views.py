"""A result as the page shows it: its notes in a list, and its figures as text."""

from contextlib import suppress
from typing import Any

from addin.framework.calling import REFUSAL, refusal_for
from addin.framework.options import settings
from addin.framework.results import Cell, Result, Rows
from addin.hosts.web.browser.charts import charts_of
from addin.hosts.web.browser.notes import figures_and_notes
from addin.hosts.web.browser.on_demand import declaration_of
from addin.hosts.web.browser.sources import Call, Formula, outcome
from mortality_core.errors import MortalityError
from mortality_core.notes import by_severity, severity_of
from workbook_templates.legibility import format_runs

View = dict[str, Any]
_MOST_ROWS_SHOWN = 500
_DRAWN_OUTPUTS = ("fitted", "points", "lorenz")


def error_view(error: Exception) -> View:
    """The message that a cell would show."""
    return {"error": refusal_for(error).removeprefix(REFUSAL).strip()}


def result_view(result: Result) -> View:
    """Its table and its notes, apart."""
    columns, notes = figures_and_notes(result)
    total = len(next(iter(columns.values()), ()))
    rows = Result({name: cells[:_MOST_ROWS_SHOWN] for name, cells in columns.items()}, result.headed).rows()
    return {
        "table": table_view(rows, result.headed, total),
        "notes": [{"text": note, "severity": severity_of(note).name.lower()} for note in by_severity(notes)],
    }


def function_view(call: Call, result: Result, prefix: str) -> View:
    """A result with its charts, and the formula that gives it."""
    formula = Formula(call, prefix)
    return {
        **result_view(result),
        "charts": charts_of(result.columns) or _charts_of_fit(call),
        "formula": formula.text,
        "standIns": [
            f"{cells} stands for the cells of {label}." for label, cells in formula.stand_ins.items()
        ],
    }


def _charts_of_fit(call: Call) -> list[View]:
    """A fit's summary has nothing to draw, but another of its outputs has."""
    output = settings(declaration_of(call["name"]).options).get("output")
    for choice in (choice for choice in _DRAWN_OUTPUTS if output and choice in output.choices):
        with suppress(MortalityError):
            return charts_of(outcome({**call, "options": {**call["options"], "output": choice}}).columns)
    return []


def table_view(rows: Rows, headed: bool, total: int) -> View:
    """`total` counts the rows of which these are the first."""
    texts = [[str(cell).upper() if isinstance(cell, bool) else _plain(cell) for cell in row] for row in rows]
    # Bare numbers, such as an annuity's value, are wanted to more digits than a table's.
    for run in format_runs(rows) if headed else ():
        decimals = len(run.number_format.partition(".")[2])
        style = ".2E" if "E" in run.number_format else f",.{decimals}f"
        for row in range(run.top, run.top + run.height):
            if type(cell := rows[row][run.column]) in (int, float):
                texts[row][run.column] = format(cell, style)
    return {
        "headings": texts[0] if headed else [],
        "rows": texts[headed:],
        "numeric": [any(type(cell) in (int, float) for cell in cells) for cells in zip(*rows, strict=True)],
        "total": total,
    }


def _plain(cell: Cell) -> str:
    """A year has no separator of thousands."""
    return cell if isinstance(cell, str) else format(cell, ",.10g" if abs(cell) >= 10_000 else ".7g")
