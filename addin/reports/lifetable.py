"""mortality report lifetable."""

from dataclasses import dataclass
from typing import Annotated

from addin.framework.arguments import Tidy
from addin.framework.options import option
from addin.functions.life_tables.options import FullLifeTableOptions, LifeTableOptions, life_table_for
from mortality_core.bundled import bundled_table
from mortality_core.errors import MortalityError
from mortality_core.tables import Table
from mortality_core.tables.rates import survival_source
from workbook_templates.kit import Book
from workbook_templates.lifetable import lifetable_workbook

_INPUT_COLUMN = {"deaths": "mx", "px": "qx", "dx": "lx"}


@dataclass(frozen=True)
class ReportOptions(FullLifeTableOptions):
    compare: str | None = option(None, "A bundled table to compare with, as in compare=ELT15 male.")


def report(
    table: Annotated[
        Table, Tidy("A file or bundled table: age, and mx, qx, lx, dx, or deaths and exposure.")
    ],
    other: Annotated[Table | None, Tidy("A file or bundled table to compare with.")] = None,
    *,
    options: ReportOptions,
) -> Book:
    """A workbook of live formulas for a life table, complete or abridged, with charts of survival, deaths,
    rates and the Lorenz curve, and a comparison with another table.
    """
    if options.compare and other is not None:
        raise MortalityError("There is a second table and compare= too. Give one of them.")
    other = bundled_table(options.compare) if options.compare else other
    life = life_table_for(table, options)
    life._require_closed("The report")
    source = survival_source(table, options.from_)
    compared = None if other is None else life_table_for(other, LifeTableOptions())
    return lifetable_workbook(life, _INPUT_COLUMN.get(source, source), compared)
