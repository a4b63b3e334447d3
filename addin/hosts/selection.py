"""What "Life table from selection" and its like put on a new sheet. Each host only carries it out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from addin.framework.calling import call_function, raise_if_refusal
from workbook_templates.legibility import Run, column_widths, format_runs, is_headed, wrapped_columns


@dataclass(frozen=True)
class Action:
    """A function of the selection, whose further `arguments` the user can then change in the formula."""

    title: str
    function: str
    arguments: tuple[str | int, ...] = ()

    @property
    def label(self) -> str:
        return f"{self.title} from selection"


@dataclass(frozen=True)
class Placement:
    """A live formula for cell A1 of a new sheet, with the size and look of its result.

    `title` names the sheet, and `widths` are in characters. The headings of `figure_columns` go to the
    right, above their figures.
    """

    title: str
    formula: str
    height: int
    width: int
    is_headed: bool
    formats: tuple[Run, ...]
    widths: tuple[int, ...]
    figure_columns: tuple[int, ...]
    wrapped_columns: tuple[int, ...]


ACTIONS = {
    "life_table": Action("Life table", "LIFETABLE"),
    "makeham_fit": Action("Makeham fit", "MAKEHAM_FIT"),
    "graduation": Action("Graduation", "GRADUATE", ("whittaker",)),
    "audit": Action("Audit", "LIFETABLE_AUDIT"),
    "forecast": Action("Forecast", "MORTALITY_FORECAST", ("auto", 20)),
}


def placement(
    action: Action, cells: Any, reference: str, options: str = "", *, separator: str = ",", prefix: str = ""
) -> Placement:
    """`cells` are the values of the selection, and `reference` is its address as the host writes it.

    `prefix` goes before the function's name. A refusal is raised, so that no sheet is made for it.
    """
    further = [*action.arguments, *([options] if options.strip() else [])]
    rows = call_function(action.function, [cells, *further])
    raise_if_refusal(rows)
    formula = f"={prefix}{action.function}({separator.join([reference, *map(_literal, further)])})"
    return placed(action.title, formula, rows)


def placed(title: str, formula: str, rows: Sequence[Sequence[Any]]) -> Placement:
    """The placement of any formula that gives these rows."""
    formats, widths = tuple(format_runs(rows)), tuple(column_widths(rows))
    columns = enumerate(zip(*rows, strict=True))
    figures = tuple(at for at, cells in columns if any(type(cell) in (int, float) for cell in cells))
    wrapped = tuple(wrapped_columns(rows))
    return Placement(
        title, formula, len(rows), len(rows[0]), is_headed(rows), formats, widths, figures, wrapped
    )


def _literal(value: str | int) -> str:
    return '"{}"'.format(value.replace('"', '""')) if isinstance(value, str) else str(value)
