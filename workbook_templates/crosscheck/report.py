"""The cross-check workbook: what is wrong in some printed life tables, and the tables put right."""

from collections.abc import Mapping, Sequence
from math import isnan

from mortality_core.audit import Crosscheck, Finding
from workbook_templates.crosscheck.curves import chart_sheets, makeham_sheets
from workbook_templates.crosscheck.sheets import Checked, check_sheet, corrected_sheet
from workbook_templates.kit import Book, Column, Formula, Sheet

_MOST_HEADLINES = 10
_AX = "ax is as printed, or as the printed years lived imply, or else by the usual rules."
METHOD = (
    "The audit tests the identities between the printed columns, allowing each cell one unit in its last "
    "printed place. It names each root cause once; the marks also show the figures that follow from one."
)


def crosscheck_workbook(checks: Sequence[Crosscheck], name: str, notes: Sequence[str]) -> Book:
    """The cross-check of a user's own tables."""
    book = Book(f"Cross-check of {name}", "Each printed figure beside a live formula and the add-in's value.")
    findings_sheet(book, checks)
    tables = table_sheets(book, checks)
    remarks = [
        f"{check.name} could not be rebuilt. {check.obstacle}" for check in checks if not check.rebuilt
    ]
    if tables:
        chart_sheets(book, tables, f"{name}: deaths, survival, expectancy and rates")
        remarks += makeham_sheets(book, tables)
        overview(book, checks, tables, max(table.rebuilt.life.age[0] for table in tables))
    errors = [f"{check.name}: {error.explanation}" for check in checks for error in check.audit.errors]
    more = [f"And {len(errors) - _MOST_HEADLINES} more, on the sheet Findings."] * (
        len(errors) > _MOST_HEADLINES
    )
    conventions = [f"{table.name}: {table.rebuilt.life.row_notes[-1]}" for table in tables]
    book.summarise(
        [*map(verdict, checks), *errors[:_MOST_HEADLINES], *more, *remarks],
        [*notes, METHOD, *[_AX] * bool(tables), *conventions],
    )
    return book


def verdict(check: Crosscheck) -> str:
    """One line for a table."""
    count, tested = len(check.audit.errors), check.audit.checks
    found = f"{count} error{'s' * (count > 1)}" if count else "no error"
    basis = (
        f"{tested:,} tests of the identities" if tested else "its values, though no identity ties its columns"
    )
    text = f"{check.name}: {found} in {basis}."
    if check.rebuilt is None:
        return text
    life = check.rebuilt.life
    return f"{text} Rebuilt, e{life.age[0]:g} is {life['ex'][0]:.3f}."


def findings_sheet(book: Book, checks: Sequence[Crosscheck]) -> Sheet:
    """A row for each root cause."""
    sheet = book.sheet(
        "Findings", "Findings", "What the audit found in the printed figures: each root cause once."
    )
    found = [(check.name, finding) for check in checks for finding in check.audit.findings]
    if not found:
        sheet.paragraphs(["Nothing: the columns agree with one another as closely as their rounding allows."])
        return sheet

    def field(name: str) -> list[object]:
        return [getattr(finding, name) for _, finding in found]

    block = sheet.table(
        [
            Column("Table", [name for name, _ in found]),
            *(Column(name.capitalize(), field(name)) for name in ("severity", "kind", "column")),
            Column("Ages", [_ages(finding) for _, finding in found]),
            *(Column(name.capitalize(), field(name), role="computed") for name in ("printed", "expected")),
            Column("Explanation", field("explanation")),
        ],
        freeze=True,
    )
    sheet.mark(block, "Severity", '[Severity]="error"')
    return sheet


def _ages(finding: Finding) -> str:
    single = finding.to_age == finding.age or isnan(finding.to_age)
    return f"at {finding.age:g}" if single else f"{finding.age:g} to {finding.to_age:g}"


def table_sheets(book: Book, checks: Sequence[Crosscheck], remarks: Mapping[str, str] = {}) -> list[Checked]:
    """The comparison of each table that could be rebuilt, then each corrected table."""
    tables = [check_sheet(book, c.name, c.rebuilt, remarks.get(c.name, "")) for c in checks if c.rebuilt]
    for table in tables:
        corrected_sheet(book, table)
    return tables


def overview(book: Book, checks: Sequence[Crosscheck], tables: Sequence[Checked], age: float) -> None:
    """The first sheet's figures: expectancy at one age three ways, and the counts of what is wrong."""
    rows = [min(int(t.rebuilt.life.age.searchsorted(age)), t.block.height - 1) for t in tables]

    def cells(key: str) -> list[Formula]:
        return [
            Formula(f"={table.block.cell(key, row)}" if key in table.block.columns else "")
            for table, row in zip(tables, rows, strict=True)
        ]

    printed = [
        cell if cell.text and not isnan(table.rebuilt.printed["ex"][row]) else Formula("")
        for cell, table, row in zip(cells("printed_ex"), tables, rows, strict=True)
    ]
    book.summary.table(
        [
            Column("Table", [table.name for table in tables]),
            Column("Age", cells("age")),
            Column("ex printed", printed, "0.000"),
            Column("ex formula", cells("ex"), "0.000000"),
            Column("ex add-in", cells("core_ex"), "0.000000"),
            Column("Root causes", [len(c.audit.errors) for c in checks if c.rebuilt], role="computed"),
            Column("Figures marked", [Formula(f"={table.marked}") for table in tables]),
        ]
    )
