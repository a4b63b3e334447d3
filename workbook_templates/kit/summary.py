"""A report's first sheet: the answer, key figures and a chart, then cautions, and the self-checks last."""

from collections.abc import Sequence

from mortality_core.notes import Severity, cautions, severity_of
from workbook_templates.kit import styles
from workbook_templates.kit.charts import Chart
from workbook_templates.kit.sheet import Sheet
from workbook_templates.kit.tables import Column, Formula

_TOLERANCE = 1e-6
_SERIOUS = "These figures rest on a serious caution. Read it below before you use them."
_CHANGED = "A self-check below fails. If you changed an input, the sentences here describe the old one."
_SELF_CHECKS = (
    "These show only that the formulas in this workbook agree with the add-in's own calculation. They say "
    "nothing about whether the data are right."
)


def write_summary(
    sheet: Sheet,
    answer: str,
    figures: Sequence[Column],
    chart: Chart | None,
    findings: Sequence[str],
    notes: Sequence[str],
    contents: Sequence[tuple[str, str]],
    checks: Sequence[tuple[str, str]],
) -> None:
    """`contents` are the other sheets' names and titles; `checks` are claims and their conditions."""
    sheet.paragraphs([answer], styles.ANSWER)
    if cautions(notes, Severity.SERIOUS):
        sheet.row -= 1
        sheet.paragraphs([_SERIOUS], styles.ALERT)
    alert_row = sheet.row - 1
    if figures:
        sheet.table(figures)
    if chart:
        sheet.charts([chart])
    if warnings := cautions(notes):
        sheet.heading("Cautions")
        sheet.paragraphs(warnings, fill=styles.MARKED)
    if findings:
        sheet.heading("Findings")
        sheet.paragraphs(findings)
    sheet.heading("Sources and assumptions")
    sheet.paragraphs([*(note for note in notes if severity_of(note) == Severity.REMARK), styles.KEY])
    if contents:
        names, titles = zip(*contents, strict=True)
        block = sheet.table([Column("Sheet", names), Column("Contents", titles, runs_on=True)])
        for row, name in enumerate(names):
            sheet.link(block, "Sheet", row, name)
    if checks:
        failures = _self_checks(sheet, checks)
        end, sheet.row = sheet.row, alert_row
        sheet.paragraphs([Formula(f'=IF({failures}>0,"{_CHANGED}","")')], styles.ALERT)
        sheet.row = end


def _self_checks(sheet: Sheet, checks: Sequence[tuple[str, str]]) -> str:
    """Gives the expression that counts the checks which fail."""
    sheet.heading("Self-checks")
    sheet.paragraphs([_SELF_CHECKS], styles.REMARK)
    [tolerance] = sheet.figures([("Tolerance", _TOLERANCE, "0.000000")], "input", "Setting")
    conditions = (condition.replace("[tolerance]", tolerance) for _, condition in checks)
    verdicts = [Formula(f'=IF(IFERROR({condition},FALSE),"holds","FAILS")') for condition in conditions]
    claims = [claim for claim, _ in checks]
    block = sheet.table([Column("Result", verdicts), Column("Self-check", claims, runs_on=True)])
    sheet.mark(block, "Result", '[Result]="FAILS"')
    sheet.mark(block, "Result", '[Result]="holds"', styles.PASSED)
    return f'COUNTIF({block.range("Result")},"FAILS")'
