"""The cross-check of the Kenyan assured lives tables and English Life Table 15."""

from collections.abc import Sequence

from mortality_core.audit import Crosscheck, crosscheck_table
from mortality_core.bundled import bundled_table
from mortality_core.tables import select
from workbook_templates.crosscheck.curves import chart_sheets, makeham_sheets
from workbook_templates.crosscheck.outliers import outlier_sheet
from workbook_templates.crosscheck.report import METHOD, findings_sheet, key_figures, table_sheets
from workbook_templates.crosscheck.sheets import YEARS, Checked
from workbook_templates.kit import Book, Column, Formula
from workbook_templates.kit.styles import RATE
from workbook_templates.life_sheet import expectancy_at

_PEOPLE = {"male": "men", "female": "women"}
_FIRST_AGE = 20
# As the study publishes them: e20 in its Tables 13 and 14, and its formula for mux as its figures show it.
_SECOND_E20 = (52.82, 59.54)
_STUDY_MUX = ("=-(LOG10([px])+LOG10([px+1]))/2", "=-LOG10([px+1]+LOG10([px]))/2")
_ON_THE_STUDY = (
    "The study calls e20 life expectancy at birth. Its tables start at 20, so they say nothing of birth.",
    "Its second set of tables, with e20 of 52.82 and 59.54, takes lx for the central exposure: m = d/l, "
    "which is q, is turned into q a second time. The men's figure also keeps the transposed l55 and l56. "
    "The sheets named Study reproduce both, and the printed mux.",
    "Swapping the men's l55 and l56 back does not change e20, since both enter T20 alike. It changes the "
    "figures at ages 54 to 56.",
    "The ELT 15 figures that the study quotes were read from a scan, so some slips may be the scan's.",
)


def kenya_workbook() -> Book:
    """Kenya and ELT 15, men and women."""
    kenya = [
        crosscheck_table(f"Kenya {people}", bundled_table(f"Kenya assured {sex} as printed"), source="lx")
        for sex, people in _PEOPLE.items()
    ]
    quoted = bundled_table("ELT15 as quoted")
    england = [
        crosscheck_table(f"ELT15 {people}", select(quoted, sex=sex), basis=bundled_table(f"ELT15 {sex}"))
        for sex, people in _PEOPLE.items()
    ]
    checks = [*kenya, *england]
    book = Book(
        "Kenyan assured lives and English Life Table 15: a cross-check",
        "The life tables of a study of Kenyan assured lives, and the English figures that it quotes, each "
        "beside a live formula and the add-in's value.",
    )
    findings = findings_sheet(book, checks)
    findings.heading("What the figures alone cannot show")
    findings.paragraphs(_ON_THE_STUDY)
    remark = "qx is the official table's, from birth to its last age; dx and ex are as the study quotes them."
    tables = table_sheets(book, checks, {check.name: remark for check in england})
    chart = chart_sheets(book, tables, f"Kenya against England and Wales, from age {_FIRST_AGE}")
    spikes = [text for table in tables for text in outlier_sheet(book, table, named=True)]
    remarks = makeham_sheets(book, tables)
    for table, e20, mux in zip(tables, _SECOND_E20, _STUDY_MUX, strict=False):
        _study_sheet(book, table, e20, mux)
    sources = [bundled_table(name).notes[0] for name in ("Kenya assured male as printed", "ELT15 male")]
    ending = (
        "In Kenya, deaths are spread evenly over each year, and all who reach 100 die within it. ELT 15 is "
        "built from the whole of its qx, with the last age an open interval."
    )
    book.summarise(
        _answer(checks, tables),
        key_figures(checks, tables, _FIRST_AGE),
        chart,
        [*_errors(checks), *spikes, *_ON_THE_STUDY[:2], *remarks],
        [*sources, ending, METHOD],
    )
    return book


def _answer(checks: Sequence[Crosscheck], tables: Sequence[Checked]) -> str:
    e20 = [expectancy_at(table.rebuilt.life, _FIRST_AGE) for table in tables]
    return (
        f"The study's tables have {sum(len(check.audit.errors) for check in checks)} errors. Once they are "
        f"corrected, life expectancy at age 20 in Kenya is {e20[0]:.6f} years for men and {e20[1]:.5f} for "
        f"women, against {e20[2]:.3f} and {e20[3]:.3f} in English Life Table 15."
    )


def _errors(checks: Sequence[Crosscheck]) -> list[str]:
    lines = []
    for check in checks:
        typos = [error for error in check.audit.errors if error.kind == "typo"]
        listed = typos if len(typos) > 2 else []
        lines += [f"{check.name}: {error.explanation}" for error in check.audit.errors if error not in listed]
        if listed:
            cells = ", ".join(f"{e.column} at {e.age:g} is {e.printed:g} for {e.expected:g}" for e in listed)
            lines.append(f"{check.name}: {len(listed)} values are mistyped: {cells}.")
    return lines


def _study_sheet(book: Book, table: Checked, published_e20: float, mux: str) -> None:
    """The study's own mistaken formulas, live, to show that they are the cause."""
    about = (
        "These formulas are wrong on purpose. From the printed figures they give the study's second table, "
        "in which m = d/l and the force is level within each year, and its column of mux."
    )
    sheet = book.sheet(
        f"Study, {table.name}", f"{table.name}: how the study came by its other figures", about
    )
    source = table.block
    [published] = sheet.figures([("e20 in the study", published_e20, "0.00")], "input")
    [rounding] = sheet.figures([("Rounding of its mux", 0.0001, "0.0000")], "input", "Setting")

    def printed(measure: str) -> str:
        return source.each(f"printed_{measure}")

    block = sheet.table(
        [
            Column("age", [Formula(f"={source.each('age')}")] * source.height),
            Column("m = d/l", Formula(f"={printed('dx')}/{printed('lx')}", last="=1"), RATE, key="mx"),
            Column("qx", Formula("=1-EXP(-[mx])"), RATE),
            Column("ax", Formula("=1+1/[mx]-1/[qx]", last="=[ax-1]"), YEARS),
            Column("lx", Formula("=[lx-1]-[dx-1]", first=f"={printed('lx')}"), "#,##0"),
            Column("dx", Formula("=[lx]*[qx]", last="=[lx]"), "#,##0"),
            Column("Lx", Formula("=[lx]-(1-[ax])*[dx]"), "#,##0"),
            Column("Tx", Formula("=SUM([Lx:])"), "#,##0"),
            Column("ex", Formula("=[Tx]/[lx]"), YEARS),
            Column(
                "px of the printed lx",
                Formula(f"={source.each('printed_lx', 1)}/{printed('lx')}", last=""),
                RATE,
                key="px",
            ),
            Column(
                "mux by the study's formula",
                [*[Formula(mux)] * (source.height - 2), None, None],
                RATE,
                key="mux",
            ),
            Column("mux printed", Formula(f"={printed('mux')}", last=""), RATE, key="printed"),
        ],
        freeze=True,
    )
    book.check(
        f"{table.name}: m = d/l gives the study's second e20", f"ROUND({block.cell('ex')},2)={published}"
    )
    book.check(
        f"{table.name}: the mistaken formula gives the printed mux from 20 to 98",
        f"SUMPRODUCT(--(ABS({block.range('mux', 0, -3)}-{block.range('printed', 0, -3)})>{rounding}))=0",
    )
