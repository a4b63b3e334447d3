"""A report: its sheets, its checks, and the lines that the shell prints."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, OneCellAnchor
from openpyxl.drawing.xdr import XDRPositiveSize2D
from openpyxl.utils.units import cm_to_EMU, pixels_to_EMU
from openpyxl.worksheet.properties import PageSetupProperties

from mortality_core.notes import by_severity, cautions
from mortality_core.saving import write_atomically
from workbook_templates.kit import styles
from workbook_templates.kit.charts import HEIGHT_CM, WIDTH_CM, Chart, native_chart
from workbook_templates.kit.evaluation import Values
from workbook_templates.kit.functions import numbers
from workbook_templates.kit.sheet import Sheet
from workbook_templates.kit.stored_values import with_stored_values
from workbook_templates.kit.summary import write_summary
from workbook_templates.kit.tables import Block, Column

_LONGEST_NAME = 31
_SUMMARY_CHART_CM = 20.0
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
        self._topics: dict[str, Sheet] = {}
        self.summary = self.sheet("Summary", title, about)

    def sheet(self, name: str, title: str, about: str = "") -> Sheet:
        """A new last sheet. Its name is made legal and unique."""
        legal = re.sub(r"[^\w .,()+&-]+", " ", name)[:_LONGEST_NAME].strip() or "Sheet"
        taken = {"history", *(taken.lower() for taken in self.workbook.sheetnames)}
        names = (f"{legal[: _LONGEST_NAME - 4]} {count}" if count > 1 else legal for count in range(1, 1000))
        worksheet = self.workbook.create_sheet(next(n for n in names if n.lower() not in taken))
        worksheet.sheet_view.showGridLines = False
        worksheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        worksheet.page_setup.paperSize = worksheet.PAPERSIZE_A4
        worksheet.page_setup.fitToHeight = 0
        worksheet.page_margins.left = worksheet.page_margins.right = worksheet.page_margins.top = 0.5
        worksheet.oddFooter.center.text = "&A, page &P of &N"
        sheet = Sheet(worksheet, self._blocks)
        sheet.title(title)
        sheet.paragraphs([about], styles.REMARK)
        self._sheets.append((sheet, title))
        return sheet

    def topic(self, name: str, title: str, about: str = "") -> Sheet:
        """The sheet that all groups share for one topic, each writing below the last."""
        if name not in self._topics:
            self._topics[name] = self.sheet(name, title, about)
        return self._topics[name]

    def check(self, claim: str, condition: str) -> None:
        """A self-check: a claim, and the live condition, with no leading =, that bears it out.

        `[tolerance]` in the condition is the input cell for differences that are only arithmetic's.
        """
        self._checks.append((claim, condition))

    def summarise(
        self,
        answer: str,
        figures: Sequence[Column] = (),
        chart: Chart | None = None,
        findings: Iterable[str] = (),
        notes: Iterable[str] = (),
    ) -> None:
        """Fill the first sheet. Notes go under the cautions or the assumptions, as their severity says.

        The shell prints the answer, the cautions and the findings.
        """
        found, said = list(filter(None, findings)), by_severity(notes)
        self.headlines = [answer, *cautions(said), *found]
        contents = [(sheet.name, title) for sheet, title in self._sheets[1:]]
        write_summary(self.summary, answer, figures, chart, found, said, contents, self._checks)

    def content(self) -> bytes:
        """The finished .xlsx file. A book is finished once."""
        values = Values(self.workbook)
        for sheet, _ in self._sheets:
            widths = sheet.fit(values.at)
            for chart, row, side in sheet.placed_charts:
                native = native_chart(chart, lambda reference: numbers(values.of(reference)))
                native.anchor = _anchor(
                    row, side, widths, _SUMMARY_CHART_CM if sheet is self.summary else WIDTH_CM
                )
                sheet.worksheet.add_chart(native)
        return with_stored_values(self.workbook, values.of_formulas)

    def save(self, path: Path) -> None:
        write_atomically(path, self.content())


def _anchor(row: int, side: int, widths: list[float], width_cm: float) -> Any:
    """A chart on the right starts where the one on the left ends, whatever the columns' widths."""
    offset, column = side * cm_to_EMU(WIDTH_CM + 0.3), 0
    for width in [*widths, *[9.0] * 20]:
        if offset < (size := pixels_to_EMU(round(width * _PIXELS_PER_CHARACTER))):
            break
        offset, column = offset - size, column + 1
    size_of_chart = XDRPositiveSize2D(cm_to_EMU(width_cm), cm_to_EMU(HEIGHT_CM))
    return OneCellAnchor(
        AnchorMarker(col=column, colOff=offset, row=row - 1, rowOff=cm_to_EMU(0.15)), size_of_chart
    )
