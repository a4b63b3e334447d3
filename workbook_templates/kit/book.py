"""A report: its sheets, its checks, and the lines that the shell prints."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, OneCellAnchor
from openpyxl.drawing.xdr import XDRPositiveSize2D
from openpyxl.utils.units import cm_to_EMU, pixels_to_EMU
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties

from mortality_core.saving import write_atomically
from workbook_templates.kit import styles
from workbook_templates.kit.charts import HEIGHT_CM, WIDTH_CM, native_chart
from workbook_templates.kit.evaluation import Values
from workbook_templates.kit.functions import numbers
from workbook_templates.kit.sheet import Sheet, put
from workbook_templates.kit.stored_values import with_stored_values
from workbook_templates.kit.tables import Block, Column, Formula

_TOLERANCE = 1e-6
_LONGEST_NAME = 31
_PIXELS_PER_CHARACTER = 7


class Book:
    """Add sheets and checks, then call `summarise` to fill the first sheet, and `save`."""

    def __init__(self, title: str, about: str) -> None:
        self.workbook = Workbook()
        self.workbook.remove(self.workbook.worksheets[0])
        self.workbook.properties.creator = "mortality-addin"
        self.headlines: list[str] = []
        self._blocks: list[Block] = []
        self._sheets: list[tuple[Sheet, str]] = []
        self._checks: list[tuple[str, str]] = []
        self.summary = self.sheet("Summary", title, about)
        self._verdict_row = self.summary.row - 1
        self.summary.row += 1

    def sheet(self, name: str, title: str, about: str = "") -> Sheet:
        """A new last sheet. Its name is made legal and unique."""
        legal = re.sub(r"[^\w .,()+&-]+", " ", name)[:_LONGEST_NAME].strip() or "Sheet"
        taken = {"history", *(taken.lower() for taken in self.workbook.sheetnames)}
        names = (f"{legal[: _LONGEST_NAME - 4]} {count}" if count > 1 else legal for count in range(1, 1000))
        worksheet = self.workbook.create_sheet(next(n for n in names if n.lower() not in taken))
        worksheet.sheet_view.showGridLines = False
        worksheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        worksheet.page_setup.orientation, worksheet.page_setup.paperSize = "landscape", 9
        worksheet.page_setup.fitToHeight = 0
        worksheet.page_margins.left = worksheet.page_margins.right = worksheet.page_margins.top = 0.5
        worksheet.oddFooter.center.text = "&A, page &P of &N"
        sheet = Sheet(worksheet, self._blocks)
        sheet.title(title)
        sheet.paragraphs([about], styles.REMARK)
        self._sheets.append((sheet, title))
        return sheet

    def check(self, claim: str, condition: str) -> None:
        """A claim for the first sheet, and the live condition, with no leading =, that bears it out.

        `[tolerance]` in the condition is the input cell for differences that are only arithmetic's.
        """
        self._checks.append((claim, condition))

    def summarise(self, findings: Iterable[str], sources: Iterable[str]) -> None:
        """Finish the first sheet: the findings, which the shell prints too, the checks and the sources."""
        sheet = self.summary
        self.headlines = list(findings)
        sheet.heading("What was found")
        sheet.paragraphs(self.headlines)
        if self._checks:
            sheet.heading("Checks")
            [tolerance] = sheet.figures(
                [("Tolerance of the checks", _TOLERANCE, "0.000000")], "input", "Setting"
            )
            tests = [test.replace("[tolerance]", tolerance) for _, test in self._checks]
            verdicts = [Formula(f'=IF(IFERROR({test},FALSE),"holds","FAILS")') for test in tests]
            count = len(verdicts)
            overall = Formula(f'=IF(COUNTIF([result@1]:[result@-1],"holds")={count},"holds","FAILS")')
            claims = ["Every check below", *(claim for claim, _ in self._checks)]
            block = sheet.table(
                [Column("Check", claims), Column("Result", [overall, *verdicts], key="result")]
            )
            verdict = f'=IF({block.cell("result")}="holds","Every check holds.","A check FAILS: see below.")'
            put(sheet.worksheet, self._verdict_row, 1, Formula(verdict)).font = styles.SECTION
            sheet.mark(block, "result", '[result]="FAILS"')
            sheet.mark(block, "result", '[result]="holds"', styles.PASSED)
        sheet.heading("Sources and assumptions")
        sheet.paragraphs([*dict.fromkeys(sources), styles.KEY])
        others = self._sheets[1:]
        names = Column("Sheet", [other.name for other, _ in others])
        contents = sheet.table([Column("Contents", [title for _, title in others]), names])
        for row, (other, _) in enumerate(others):
            sheet.link(contents, "Sheet", row, other.name)

    def content(self) -> bytes:
        """The finished .xlsx file. A book is finished once."""
        values = Values(self.workbook)
        for sheet, _ in self._sheets:
            widths = sheet.fit(values.at)
            for index, (chart, row, side) in enumerate(sheet.placed_charts):
                native = native_chart(chart, lambda reference: numbers(values.of(reference)))
                native.anchor = _anchor(row, side, widths)
                sheet.worksheet.add_chart(native)
                if index and index % 4 == 0:
                    sheet.worksheet.row_breaks.append(Break(id=row - 1))
        return with_stored_values(self.workbook, values.of_formulas)

    def save(self, path: Path) -> None:
        write_atomically(path, self.content())


def _anchor(row: int, side: int, widths: list[float]) -> Any:
    """A chart on the right starts where the one on the left ends, whatever the columns' widths."""
    offset, column = side * cm_to_EMU(WIDTH_CM + 0.3), 0
    for width in [*widths, *[9.0] * 20]:
        if offset < (size := pixels_to_EMU(round(width * _PIXELS_PER_CHARACTER))):
            break
        offset, column = offset - size, column + 1
    size_of_chart = XDRPositiveSize2D(cm_to_EMU(WIDTH_CM), cm_to_EMU(HEIGHT_CM))
    return OneCellAnchor(
        AnchorMarker(col=column, colOff=offset, row=row - 1, rowOff=cm_to_EMU(0.15)), size_of_chart
    )
