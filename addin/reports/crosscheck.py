"""mortality crosscheck."""

from typing import Annotated

from addin.framework.arguments import Tidy
from addin.framework.options import TableOptions
from mortality_core.audit import crosscheck_table
from mortality_core.errors import MortalityError, within
from mortality_core.limits import require_few_groups
from mortality_core.tables import Table
from workbook_templates.crosscheck.kenya import kenya_workbook
from workbook_templates.crosscheck.report import crosscheck_workbook
from workbook_templates.kit import Book


def report(
    table: Annotated[
        Table | None, Tidy("A file or bundled table: age, and any columns of a life table.")
    ] = None,
    *,
    options: TableOptions,
) -> Book:
    """A workbook that audits a printed life table: each figure beside a live formula and the add-in's value,
    the root cause of each difference, the corrected table, Makeham's law and charts.

    With no table, it checks the Kenyan assured lives tables and English Life Table 15. from= names the
    column that the formulas start from: lx, qx or mx.
    """
    if table is None:
        if options != TableOptions():
            raise MortalityError(
                "The Kenyan and English cross-check has no options. Give a table first, or none."
            )
        return kenya_workbook()
    require_few_groups(table.group_count)
    checks = []
    for group in table.groups():
        with within(group.group_name()):
            checks.append(
                crosscheck_table(group.group_name() or table.name or "Table", group, source=options.from_)
            )
    return crosscheck_workbook(checks, table.name or "a life table", table.notes)
