"""The tables of one population's causes of death: rates, trends, expectancy and deleted causes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mortality_core.causes import CauseSummary
from mortality_core.causes.summaries import Deletion
from mortality_core.forecasting import Surface
from mortality_core.tables.causes import ALL_CAUSES
from workbook_templates.kit import Block, Book, Column, Formula, Sheet
from workbook_templates.kit.styles import RATE, Role
from workbook_templates.kit.wording import (
    titled,
)
from workbook_templates.life_sheet import live_life_table

_YEARS = "0.00"
_PER = 100_000
DELETING = (
    "Without a cause, the force of mortality in each interval falls by the share of that cause, and ax "
    "changes as it would under a constant force."
)


@dataclass(frozen=True)
class CauseTables:
    """Causes have the keys `c0`, `c1` and so on. `past` and `ahead` have a row for each year and age."""

    summary: CauseSummary
    past: Block
    ahead: Block

    @property
    def names(self) -> list[str]:
        return [str(name) for name in self.summary.forecast.history.names]

    @property
    def surface(self) -> Surface:
        return self.summary.forecast.history.total

    def of_year(self, block: Block, key: str, row: int) -> str:
        """The range of one year's ages."""
        ages = len(self.surface.age)
        return block.range(key, row * ages, (row + 1) * ages - 1)


def rate_sheet(book: Book, summary: CauseSummary, name: str) -> CauseTables:
    """The reconciled forecast, and beside it the observed rates as inputs."""
    forecast, surface = summary.forecast, summary.forecast.history.total

    about = (
        "The forecast is on the left, and the observed rates are on the right. Changing an observed rate "
        "moves the trends and the deleted causes, but not the forecast. "
        f"{forecast.method_note(summary.method)}"
    )
    sheet = book.sheet(titled("Rates", name), titled("Forecast and observed death rates", name), about)

    def rates(kind: str, years: Any, values: Any, more: list[Column], beside: Block | None = None) -> Block:
        role: Role = "input" if beside else "computed"
        causes = [
            Column(str(cause), of_cause.ravel(), RATE, role, f"c{number}")
            for number, (cause, of_cause) in enumerate(zip(forecast.history.names, values[1:], strict=True))
        ]
        total = Column(ALL_CAUSES, Formula(f"=SUM([c0]:[c{len(causes) - 1}])"), RATE, key="total")
        keys = [
            Column(f"Year {kind}", np.repeat(years, len(surface.age)), key="year"),
            Column("age", np.tile(surface.age, len(years))),
        ]
        own = Column("All causes by the add-in", values[0].ravel(), RATE, "computed", "core")
        block = sheet.table([*keys, *causes, total, own, *more], freeze=True, beside=beside)
        book.check(
            f"{sheet.name}: the {kind} causes add up to the add-in's total, and none is negative",
            f"AND(SUMPRODUCT(ABS({block.range('total')}-{block.range('core')}))<=[tolerance],"
            f"MIN({block.cell('c0')}:{block.address(f'c{len(causes) - 1}', block.height - 1, True)})>=0)",
        )
        return block

    own = Column("All causes before reconciling", forecast.base[0].ravel(), RATE, "computed", "base")
    ahead = rates("forecast", forecast.total.labels, summary.rates, [own])
    people = (
        [] if surface.exposure is None else [Column("exposure", surface.exposure.ravel(), "#,##0", "input")]
    )
    past = rates("observed", surface.labels(surface.year), forecast.history.rates, people, ahead)
    return CauseTables(summary, past, ahead)


def trends(sheet: Sheet, workings: Sheet, tables: CauseTables, group: str) -> tuple[Block, Block | None]:
    """Standardised rates over the past and the forecast, and past deaths if there is exposure."""
    surface, years_ahead = tables.surface, tables.summary.forecast.total.year
    workings.heading(titled("The standard population", group))
    [per] = workings.figures([("Rates per", _PER, "#,##0")], "input", "Setting")
    weights = workings.table(
        [Column("age", surface.age), Column("Share", tables.summary.weights, "0.0000", "input")]
    )
    rows = [(tables.past, row) for row in range(len(surface.year))]
    rows += [(tables.ahead, row) for row in range(len(years_ahead))]
    headings = {f"c{number}": name for number, name in enumerate(tables.names)} | {"total": ALL_CAUSES}

    def standardised(key: str) -> list[Formula]:
        ranges = (tables.of_year(block, key, row) for block, row in rows)
        return [Formula(f"={per}*SUMPRODUCT({weights.range('Share')},{rates})") for rates in ranges]

    def counted(key: str) -> list[Formula]:
        pairs = (
            (tables.of_year(tables.past, name, row) for name in ("exposure", key))
            for row in range(len(surface.year))
        )
        return [Formula(f"=SUMPRODUCT({','.join(pair)})") for pair in pairs]

    sheet.heading(f"Standardised rates per {_PER:,}: observed to {surface.year[-1]}, then forecast")
    columns = [Column(name, standardised(key), "#,##0.0", key=key) for key, name in headings.items()]
    rates = sheet.table([Column("year", np.append(surface.year, years_ahead)), *columns])
    if surface.exposure is None:
        return rates, None
    sheet.heading("Deaths")
    columns = [Column(name, counted(key), "#,##0", key=key) for key, name in headings.items()]
    return rates, sheet.table([Column("year", surface.year), *columns])


def expectancy(sheet: Sheet, tables: CauseTables) -> tuple[Block, Block]:
    """Expectancy and e† in the past, and ahead by each method."""
    summary, surface = tables.summary, tables.surface

    def computed(heading: str, values: Any, key: str = "") -> Column:
        return Column(heading, values, _YEARS, "computed", key)

    past = [
        computed("Life expectancy observed", summary.ex_past, "ex"),
        computed("e† observed", summary.edagger_past),
    ]
    ahead = [
        computed(f"Life expectancy by {method}", values, method)
        for method, values in summary.ex_ahead.items()
    ]
    ahead.append(computed(f"e† by {summary.method}", summary.edagger_ahead))
    left = sheet.table([Column("year", surface.year), *past])
    return left, sheet.table([Column("year", summary.forecast.total.year), *ahead], beside=left)


def deleted_causes(
    book: Book, sheet: Sheet, tables: CauseTables, deletion: Deletion, group: str
) -> list[Formula]:
    """A live life table of one year and of its ex without each cause. Gives each cause's gain."""
    source = tables.ahead if deletion.is_forecast else tables.past
    offset, numbers = deletion.row * len(tables.surface.age), range(len(tables.names))
    total = source.each("total", offset)
    life = live_life_table(
        book,
        sheet,
        deletion.life,
        "mx",
        Formula(f"={total}"),
        titled(f"Life table for {deletion.year}", group),
    )
    age, n, mx, qx, ax = (life.each(key) for key in ("age", "n", "mx", "qx", "ax"))
    ages = Column("age", [Formula(f"={age}")] * life.height)

    sheet.heading("The mean force of mortality without each cause")
    columns = [
        Column(
            name,
            Formula(f"=IF({total}>0,[all]*(1-{source.each(f'c{c}', offset)}/{total}),0)"),
            RATE,
            key=f"c{c}",
        )
        for c, name in enumerate(tables.names)
    ]
    level = Formula(f"=IFERROR(-LN(1-{qx})/{n},{mx})", last=f"={mx}")
    later = Formula(f"=IFERROR({ax}-1/[all]+{n}*(1-{qx})/{qx},0)", last="")
    columns += [
        Column("With every cause", level, RATE, key="all"),
        Column("ax less that of a constant force", later, "0.000", key="later"),
    ]
    forces = sheet.table([ages, *columns])
    sheet.heading("Life expectancy without each cause")
    columns = []
    for number, name in enumerate(tables.names):
        force, onwards = forces.each(f"c{number}"), f"[c{number}+1]"
        dying = f"(1-EXP(-{n}*{force}))*(1/{force}+{forces.each('later')}-{onwards})"
        formula = Formula(
            f'=IFERROR({onwards}+IF(ROUND({force},9)>0,{dying},{n}),"")', last=f'=IFERROR(1/{force},"")'
        )
        columns.append(Column(name, formula, "0.000", key=f"c{number}"))
    without = sheet.table([ages, *columns])
    return [Formula(f'=IFERROR({without.cell(f"c{number}")}-{life.cell("ex")},"")') for number in numbers]
