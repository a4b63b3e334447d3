"""A life table in live formulas, as several reports show one."""

from dataclasses import replace
from typing import Any

import numpy as np

from mortality_core.lifetables import LifeTable
from workbook_templates.kit import Block, Book, Column, Formula, Sheet

_RATE, _COUNT, _YEARS = "0.000000", "#,##0.0", "0.000"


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
    ax = life["ax"]
    start = Column(
        source, life[source] if given is None else given, _COUNT if source == "lx" else _RATE, "input"
    )
    columns = [
        Column("age", life.age, role="input"),
        Column("n", Formula("=[age+1]-[age]", last="")),
    ]
    rate = {
        "mx": Column("mx", Formula("=IF([Lx]>0,[dx]/[Lx],0)"), _RATE),
        "qx": Column("qx", Formula("=MIN(1,[n]*[mx]/(1+([n]-[ax])*[mx]))", last="=1"), _RATE),
    }
    if source == "lx":
        survivors = start
        rate["qx"] = Column("qx", Formula("=IF([lx]>0,[dx]/[lx],1)"), _RATE)
        deaths = Formula("=[lx]-[lx+1]", last="=[lx]")
    else:
        chain = [float(life["lx"][0]), *[Formula("=[lx-1]-[dx-1]")] * (len(life) - 1)]
        survivors = Column("lx", chain, _COUNT, "input")
        deaths = Formula("=[lx]*[qx]", last="=[lx]")
        rate[source] = start
    follows_rate = source == "mx" and (given is None or bool(life._ends_at_own_rate[0]))
    columns += [
        rate["mx"],
        rate["qx"],
        Column("ax", [*ax[:-1], Formula("=1/[mx]") if follows_rate else ax[-1]], _YEARS, "input"),
        survivors,
        Column("dx", deaths, _COUNT),
        Column("Lx", Formula("=[n]*([lx]-[dx])+[ax]*[dx]", last="=[ax]*[dx]"), _COUNT),
        Column("Tx", Formula("=SUM([Lx:])"), _COUNT),
        Column("ex", Formula("=IF([lx]>0,[Tx]/[lx],0)"), _YEARS),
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
