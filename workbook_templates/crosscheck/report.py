"""The cross-check workbook: what is wrong in some printed life tables, and the tables put right."""

from collections.abc import Mapping, Sequence
from math import isnan

from mortality_core.audit import AuditFinding, Crosscheck
from mortality_core.audit.findings import counted
from workbook_templates.crosscheck.curves import chart_sheets, makeham_sheets
from workbook_templates.crosscheck.outliers import outlier_sheet
from workbook_templates.crosscheck.sheets import Checked, check_sheet, corrected_sheet
from workbook_templates.kit import Book, Column, Formula, Sheet
from workbook_templates.kit.wording import (
    attributed,
    for_group,
    group_label,
)

_MOST_HEADLINES = 10
_AX = "ax is as printed, or as the printed years lived imply, or else by the usual rules."
METHOD = (
    "The audit tests the identities between the printed columns, allowing each cell one unit in its last "
    "printed place. It names each root cause once; the marks also show the figures that follow from one. It "
    "then compares each rate with those at the ages beside it, and warns of any that is out of line."
)


def crosscheck_workbook(checks: Sequence[Crosscheck], name: str, notes: Sequence[str]) -> Book:
    """The cross-check of a user's own tables."""
    book = Book(f"Cross-check of {name}", "Each printed figure beside a live formula and the add-in's value.")
    findings_sheet(book, checks)
    tables = table_sheets(book, checks)
    remarks = [
        f"{check.name} could not be rebuilt. {check.obstacle}" for check in checks if not check.rebuilt
    ]
    chart, figures = None, []
    if tables:
        chart = chart_sheets(book, tables, f"{name}: deaths, survival, life expectancy and rates")
        remarks += [text for table in tables for text in outlier_sheet(book, table, len(checks) > 1)]
        remarks += makeham_sheets(book, tables)
        figures = key_figures(checks, tables, max(table.rebuilt.life.age[0] for table in tables))
    names = {check.name: check.name if len(checks) > 1 else "" for check in checks}
    found = [(names[check.name], finding) for check in checks for finding in check.audit.findings]
    errors = [
        in_table(name, finding.explanation)
        for name, finding in sorted(found, key=lambda pair: pair[1].severity != "error")
        if finding.severity != "note" or finding.kind == "untested"
    ]
    more = [f"{len(errors) - _MOST_HEADLINES} more are on the sheet Findings."] * (
        len(errors) > _MOST_HEADLINES
    )
    conventions = attributed({table.name: table.rebuilt.life.row_notes[-1:] for table in tables})
    book.summarise(
        " ".join(_verdict(names[check.name], check) for check in checks),
        figures,
        chart,
        [*errors[:_MOST_HEADLINES], *more, *remarks],
        [*notes, METHOD, *[_AX] * bool(tables), *conventions],
    )
    return book


def in_table(name: str, explanation: str) -> str:
    """A finding behind the name of its table, where there are several."""
    return f"{group_label(name)}: {explanation}" if name else explanation


def _verdict(name: str, check: Crosscheck) -> str:
    count, tested = len(check.audit.errors), check.audit.checks
    found, warnings = counted(count, "error"), len(check.audit.warnings)
    basis = f"{tested:,} tests" if tested else "the values, but no identity ties the columns together"
    text = for_group(name, f"the audit found {found} in {basis}.")
    text += f" It gives {counted(warnings, 'warning')} of unlikely rates." * bool(warnings)
    if check.rebuilt is None:
        return text
    life = check.rebuilt.life
    rebuilt = "the corrected table" if count else "the table"
    return f"{text} In {rebuilt}, life expectancy at age {life.age[0]:g} is {life['ex'][0]:.2f} years."


def findings_sheet(book: Book, checks: Sequence[Crosscheck]) -> Sheet:
    """A row for each root cause."""
    sheet = book.sheet(
        "Findings", "Findings", "What the audit found in the printed figures: each root cause once."
    )
    found = [(check.name, finding) for check in checks for finding in check.audit.findings]
    if not found:
        sheet.paragraphs(
            ["The audit found no error, and no rate that is out of line with the ages beside it."]
        )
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


def _ages(finding: AuditFinding) -> str:
    single = finding.to_age == finding.age or isnan(finding.to_age)
    return f"at {finding.age:g}" if single else f"{finding.age:g} to {finding.to_age:g}"


def table_sheets(book: Book, checks: Sequence[Crosscheck], remarks: Mapping[str, str] = {}) -> list[Checked]:
    """The comparison of each table that could be rebuilt, then each corrected table."""
    tables = [check_sheet(book, c.name, c.rebuilt, remarks.get(c.name, "")) for c in checks if c.rebuilt]
    for table in tables:
        corrected_sheet(book, table)
    return tables


def key_figures(checks: Sequence[Crosscheck], tables: Sequence[Checked], age: float) -> list[Column]:
    """Life expectancy at one age three ways, and the counts of what is wrong."""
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
    return [
        Column("Table", [group_label(table.name) for table in tables]),
        Column("Age", cells("age")),
        Column("Life expectancy as printed", printed, "0.000"),
        Column("Life expectancy by formula", cells("ex"), "0.000000"),
        Column("Life expectancy by the add-in", cells("core_ex"), "0.000000"),
        Column("Errors found", [len(c.audit.errors) for c in checks if c.rebuilt], role="computed"),
        Column("Printed figures affected", [Formula(f"={table.marked}") for table in tables]),
    ]
