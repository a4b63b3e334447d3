"""The life table report: live formulas, charts, and a comparison with another table."""

from dataclasses import dataclass

from mortality_core.lifetables import LifeTable, compare_life_tables, lifespan_stats
from mortality_core.limits import require_few_groups
from mortality_core.tables.selection import counterpart
from workbook_templates.kit import Block, Book, Chart, Column, Formula, Series
from workbook_templates.kit.styles import GREY
from workbook_templates.kit.wording import attributed, by_groups, for_group, group_label
from workbook_templates.life_sheet import expectancy_at, live_life_table

_STATISTICS = {
    "median": ("Median age at death", "0.0"),
    "mode": ("Modal age at death", "0.0"),
    "sd": ("Standard deviation", "0.00"),
    "iqr": ("Interquartile range", "0.0"),
    "gini": ("Gini coefficient", "0.000"),
    "edagger": ("Years lost per death (e†)", "0.00"),
}


@dataclass(frozen=True)
class _Placed:
    """One group's life table, and the curves worked out beside it."""

    name: str
    life: LifeTable
    table: Block
    curves: Block
    lorenz: Block


def lifetable_workbook(life: LifeTable, source: str, other: LifeTable | None = None) -> Book:
    """`source` is the input column: mx, qx or lx."""
    require_few_groups(life.group_count)
    name, other_name = life.name or "Life table", (other.name if other else "") or "Other table"
    book = Book(
        f"Life table: {life.name}" if life.name else "Life table",
        "Every figure follows by formula from the ages, ax and one input column.",
    )
    charts = book.sheet("Charts", "Survival, deaths, rates and the inequality of lifespans")
    placed = [_place(book, group, source, group_label(group.group_name()) or name) for group in life.groups()]
    findings = []
    others: dict[str, _Placed] = {}
    matches = [] if other is None else [counterpart(one.life, other, "other") for one in placed]
    for one, match in zip(placed, matches, strict=False):
        label = ", ".join(filter(None, [other_name, match.group_name()]))
        if label not in others:
            others[label] = _place(book, match, "qx", label)
        findings.append(_comparison(book, one, others[label]))
    shown = [*placed, *others.values()]
    survival, *more = _charts(shown)
    charts.charts([survival, *more])
    notes = attributed({name: life.notes} | ({other_name: other.notes} if other else {}))
    notes.append(
        "The figures from the median age at death onwards are computed on single ages, and do not follow "
        "changes to the inputs."
    )
    book.summarise(_answer(placed), _key_figures(shown), survival, findings, notes)
    return book


def _place(book: Book, life: LifeTable, source: str, name: str) -> _Placed:
    remarks = " ".join(
        f"At {age:g}: {note}" for age, note in zip(life.age, life.row_notes, strict=True) if note
    )
    sheet = book.sheet(name, f"Life table: {name}", remarks)
    table = live_life_table(book, sheet, life, source)
    n, lx, dx = (table.each(key) for key in ("n", "lx", "dx"))
    radix, first_age, years = table.cell("lx"), table.cell("age"), table.cell("Tx")
    lived = f"={table.each('dx', -1)}*({table.each('age', -1)}-{first_age}+{table.each('ax', -1)})/{years}"
    columns = [
        Column("Share surviving", [Formula(f"={lx}/{radix}")] * len(life), "0.0%", key="surviving"),
        Column("Share dying per year of age", Formula(f"={dx}/{n}/{radix}", last=""), "0.00%", key="dying"),
    ]
    curves = sheet.table(columns, beside=table)
    # One row more than the table, for the point at which all have died.
    dead = [Formula("=0"), *[Formula(f"=[dead-1]+{table.each('dx', -1)}/{radix}")] * len(life)]
    lorenz = [
        Column("Share dead by this age", dead, "0.0%", key="dead"),
        Column(
            "Their share of all years lived", Formula(f"{lived}+[years-1]", first="=0"), "0.0%", key="years"
        ),
    ]
    return _Placed(name, life, table, curves, sheet.table(lorenz, beside=curves))


def _answer(placed: list[_Placed]) -> str:
    age = max(one.life.age[0] for one in placed)
    ex = {one.life.group_name(): expectancy_at(one.life, age) for one in placed}
    return f"Life expectancy at age {age:g} {by_groups(ex, '{:.2f} years')}."


def _comparison(book: Book, one: _Placed, other: _Placed) -> str:
    core = compare_life_tables(one.life, other.life)
    sheet = book.sheet(
        f"Gap {one.name}",
        f"{one.name} against {other.name}",
        "Arriaga's contribution of each age to the gap in life expectancy. The last row is open-ended.",
    )

    def looked_up(placed: _Placed, key: str) -> Formula:
        return Formula(f"=INDEX({placed.table.range(key)},MATCH([age],{placed.table.range('age')},0))")

    block = sheet.table(
        [
            Column("age", core.age),
            Column("lx", looked_up(one, "lx"), "#,##0.0"),
            Column("lx, other", looked_up(other, "lx"), "#,##0.0", key="lx2"),
            Column("qx", Formula("=1-[lx+1]/[lx]", last="=1"), "0.000000"),
            Column("qx, other", Formula("=1-[lx2+1]/[lx2]", last="=1"), "0.000000", key="qx2"),
            Column("Ratio", Formula('=IF([qx2]>0,[qx]/[qx2],"")'), "0.000"),
            Column("ex", looked_up(one, "ex"), "0.000"),
            Column("ex, other", looked_up(other, "ex"), "0.000", key="ex2"),
            Column("Gap from this age on", Formula("=([ex]-[ex2])*[lx2]/[lx2@0]"), "0.0000", key="gap"),
            Column("Contribution", Formula("=[gap]-[gap+1]", last="=[gap]"), "0.0000", key="part"),
            Column("By the add-in", core["contribution"], "0.0000", "computed", "core"),
        ],
        freeze=True,
    )
    book.check(
        f"{sheet.name}: the formulas give the add-in's contributions",
        f"SUMPRODUCT(ABS({block.range('part')}-{block.range('core')}))<=[tolerance]",
    )
    gap = core["contribution"].sum()
    side = "above" if gap >= 0 else "below"
    return for_group(
        one.life.group_name(),
        f"life expectancy at age {core.age[0]:g} is {abs(gap):.2f} years {side} that of {other.name}.",
    )


def _charts(placed: list[_Placed]) -> list[Chart]:
    def by_age(key: str, last: int = -1) -> list[Series]:
        blocks = [one.table if key in one.table.columns else one.curves for one in placed]
        return [
            Series(one.name, one.table.range("age", 0, last), block.range(key, 0, last))
            for one, block in zip(placed, blocks, strict=True)
        ]

    lorenz = [Series(one.name, one.lorenz.range("dead"), one.lorenz.range("years")) for one in placed]
    diagonal = placed[0].lorenz.range("dead")
    lorenz.append(Series("Equal lifespans", diagonal, diagonal, "dashed", colour=GREY))
    return [
        Chart("Survival", "Age", "Share still alive", by_age("surviving"), number_format="0%"),
        Chart("Deaths", "Age", "Share dying per year of age", by_age("dying", -2), number_format="0.0%"),
        Chart("Death rates", "Age", "mx (log scale)", by_age("mx"), log=True),
        Chart(
            "Lorenz curve",
            "Share of people, shortest-lived first",
            "Share of years lived",
            lorenz,
        ),
    ]


def _key_figures(placed: list[_Placed]) -> list[Column]:
    stats = [lifespan_stats(one.life) for one in placed]
    return [
        Column("Table", [one.name for one in placed]),
        Column("First age", [Formula(f"={one.table.cell('age')}") for one in placed]),
        Column("Life expectancy", [Formula(f"={one.table.cell('ex')}") for one in placed], "0.00"),
        *(
            Column(heading, [getattr(figures, name) for figures in stats], number_format, "computed")
            for name, (heading, number_format) in _STATISTICS.items()
        ),
    ]
