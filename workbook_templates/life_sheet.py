"""A life table in live formulas, as several reports show one."""

from dataclasses import replace
from typing import Any

import numpy as np

from mortality_core.lifetables import LifeTable
from workbook_templates.kit import Block, Book, Column, Formula, Sheet
from workbook_templates.kit.styles import RATE

_COUNT, _YEARS = "#,##0.0", "0.000"
# Each column from the others. The one that is given takes the place of its formula.
_FORMULAS = {
    "n": Formula("=[age+1]-[age]", last=""),
    "lx": Formula("=[lx-1]-[dx-1]"),
    "dx": Formula("=[lx]*[qx]", last="=[lx]"),
    "qx": Formula("=MIN(1,[n]*[mx]/(1+([n]-[ax])*[mx]))", last="=1"),
    "px": Formula("=1-[qx]"),
    "Lx": Formula("=[n]*([lx]-[dx])+[ax]*[dx]", last="=[ax]*[dx]"),
    "Tx": Formula("=SUM([Lx:])"),
    "ex": Formula("=IF([lx]>0,[Tx]/[lx],0)"),
    "mx": Formula("=IF([Lx]>0,[dx]/[Lx],0)"),
}
_FROM_SURVIVORS = {"dx": Formula("=[lx]-[lx+1]", last="=[lx]"), "qx": Formula("=IF([lx]>0,[dx]/[lx],1)")}


def formulas_from(source: str) -> dict[str, Formula]:
    """The formulas of a table that is built from mx, qx or lx."""
    return _FORMULAS | _FROM_SURVIVORS if source == "lx" else _FORMULAS


def expectancy_at(life: LifeTable, age: float) -> float:
    """One group's life expectancy on its first row at or past an age."""
    return float(life["ex"][min(int(life.age.searchsorted(age)), len(life) - 1)])


def live_life_table(
    book: Book, sheet: Sheet, life: LifeTable, source: str, given: Any = None, name: str = ""
) -> Block:
    """Write one group's table from its column `source` (mx, qx or lx), and check it against the add-in's.

    That column is an input, unless `given` is a Formula for it. ax is an input too. A last row that has no
    rate of its own lives for its ax. `name` heads the table, where a sheet has several.
    """
    sheet.heading(name)
    ax, formulas = life["ax"], formulas_from(source)

    def column(key: str, number_format: str) -> Column:
        if key == source:
            return Column(key, life[key] if given is None else given, number_format, "input")
        if key == "lx":
            chain = [float(life["lx"][0]), *[formulas["lx"]] * (len(life) - 1)]
            return Column(key, chain, number_format, "input")
        return Column(key, formulas[key], number_format)

    follows_rate = source == "mx" and (given is None or bool(life._ends_at_own_rate[0]))
    columns = [
        Column("age", life.age, role="input"),
        column("n", "General"),
        *(column(key, RATE) for key in ("mx", "qx")),
        Column("ax", [*ax[:-1], Formula("=1/[mx]") if follows_rate else ax[-1]], _YEARS, "input"),
        *(column(key, _COUNT) for key in ("lx", "dx", "Lx", "Tx")),
        column("ex", _YEARS),
        Column("ex by the add-in", np.where(life["lx"] > 0, life["ex"], 0), _YEARS, "computed", "core"),
    ]
    if np.isnan(life["ex"][0]):
        # The table stops with people alive, so its last row and what sums it are not known.
        return sheet.table([_unclosed(column, life) for column in columns[:-1]], freeze=True)
    block = sheet.table(columns, freeze=True)
    book.check(
        f"{name or sheet.name}: the formulas give the add-in's life expectancy at every age",
        f"SUMPRODUCT(--(ABS({block.range('ex')}-{block.range('core')})>[tolerance]))=0",
    )
    return block


def _unclosed(column: Column, life: LifeTable) -> Column:
    blank = '=""'
    if column.heading in ("Tx", "ex"):
        return replace(column, values=Formula(blank))
    if (
        column.heading in ("mx", "qx", "dx", "Lx")
        and isinstance(column.values, Formula)
        and column.role != "input"
    ):
        return replace(column, values=replace(column.values, last=blank))
    return replace(column, values=[*life["ax"][:-1], None]) if column.heading == "ax" else column
