"""Auditing a printed life table, and completing a fragment of one."""

from dataclasses import dataclass
from itertools import count
from typing import Annotated, Literal

from addin.framework.arguments import Tidy
from addin.framework.declarations import worksheet_function
from addin.framework.options import TableOptions, option
from addin.framework.results import Result, by_group, notes_of, shown_columns, table_result
from mortality_core.audit import AuditFinding, Step, audit_table, complete_table
from mortality_core.audit.completion import Assumption, LastRow
from mortality_core.audit.findings import record_columns
from mortality_core.limits import require_at_most
from mortality_core.progress import progress
from mortality_core.tables import Table

_MOST_AUDITED, _MOST_COMPLETED = 20_000, 500
_ANY_COLUMNS = "A range with its headings: age, and any of lx, dx, qx, px, mx, ax, Lx, Tx, ex"


def _require_few_groups(table: Table, most: int) -> None:
    require_at_most(table.group_count, most, "The number of tables", "Pick some, as in years=2000-.")


@worksheet_function(
    "Life tables", example='=LIFETABLE_AUDIT(MORTALITY_TABLE("Kenya assured male as printed"))'
)
def lifetable_audit(
    table: Annotated[Table, Tidy(f"{_ANY_COLUMNS} and mux.")], options: TableOptions
) -> Result:
    """What is wrong or unlikely in a printed life table: one row for each root cause, with the value that
    should stand there. A sound table gives only the headings.

    It tests the identities between the columns that are present, allowing for rounding, for any ax
    and for any way of ending the table. It then compares each rate with those at the ages beside it,
    allowing for sampling noise. `severity` is error, warning or note. The `kind` of an error is
    transposed, wrong-log, typo, shifted, impossible, inconsistent or beyond-repair. That of a warning
    is outlier, jump or implausible, and that of a note is convention, gap or untested. `printed` and
    `expected` are the values at `age`.
    """
    _require_few_groups(table, _MOST_AUDITED)
    done = count(1)

    def findings(group: Table) -> Result:
        found = audit_table(group).findings
        progress("Auditing", next(done), table.group_count)
        return table_result(record_columns(AuditFinding, found), None)

    return by_group(table, findings)


@dataclass(frozen=True)
class CompletionOptions(TableOptions):
    output: Literal["table", "all", "steps"] = option(
        "table", "The same columns, every column of a life table, or the steps taken."
    )
    ax: Assumption = option("midpoint", "What a blank ax is: half its interval, or none to assume nothing.")
    close: LastRow = option("auto", "rate makes the last row an open interval, none does not; auto decides.")


def exercise() -> list[list[object]]:
    """A made-up exercise."""
    return [
        ["age", "lx", "dx", "qx", "px", "Lx", "Tx", "ex"],
        [60, 8000, None, 0.02, None, None, None, None],
        [61, None, None, None, None, 7752, None, None],
        [62, None, 192, None, None, None, None, 17.5],
    ]


@worksheet_function("Life tables", example="=LIFETABLE_COMPLETE(exercise)", inputs={"exercise": exercise})
def lifetable_complete(
    table: Annotated[Table, Tidy(f"{_ANY_COLUMNS}, with blanks.")], options: CompletionOptions
) -> Result:
    """The same fragment of a life table, with every blank that the other cells determine filled in.
    What cannot be known stays blank, and cells that contradict one another are refused.

    `output=table` keeps the columns given, and `output=all` adds the others. `output=steps` gives
    `step column age value identity using`: each cell in the order that it was worked out. Deaths are
    taken as spread evenly over each interval, unless the given cells show otherwise or `ax=none`.
    """
    _require_few_groups(table, _MOST_COMPLETED)

    def completed(group: Table) -> Result:
        done = complete_table(group, ax=options.ax, close=options.close, every_column=options.output == "all")
        if options.output == "steps":
            steps = record_columns(Step, done.steps) | {
                "using": [", ".join(step.using) for step in done.steps]
            }
            return table_result({"step": range(1, len(done.steps) + 1), **steps}, done.table.notes)
        return table_result(
            {name: done.table[name] for name in shown_columns(done.table)}, notes_of(done.table)
        )

    return by_group(table, completed)
