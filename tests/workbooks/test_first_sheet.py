"""What a reader meets on opening a report."""

import io

import openpyxl

from mortality_core.notes import caution
from workbook_templates.kit import Book, Chart, Column, Series
from workbook_templates.kit.wording import attributed, by_groups


def finished(book):
    return openpyxl.load_workbook(io.BytesIO(book.content()))


def test_the_answer_leads_and_serious_cautions_come_before_all_other_notes():
    book = Book("Title", "")
    data = book.sheet("Data", "The data").table([Column("age", [60, 70]), Column("lx", [100_000, 20_000])])
    book.check("Some die", f"{data.cell('lx', 1)}<{data.cell('lx')}")
    chart = Chart("Survival", "Age", "lx", [Series("lx", data.range("age"), data.range("lx"))])
    mild, serious = caution("mild.", "a"), caution("grave.", "b", serious=True)
    notes = attributed({"male": ["A source.", mild], "female": ["A source.", serious]})
    book.summarise("The answer.", [Column("Figure", [1.5])], chart, ["A finding."], notes)
    sheet = finished(book)["Summary"]
    wanted = ["The answer.", "Figure", serious, mild, "A finding.", "A source.", "Self-checks"]
    lines = [str(row[0]) for row in sheet.values]
    places = [next(row for row, line in enumerate(lines) if line.startswith(text)) for text in wanted]
    assert places == sorted(places) and "serious caution" in lines[places[0] + 1]
    assert lines[places[2]].endswith("(This concerns females.)") and book.headlines[1].startswith(serious)
    [native] = sheet._charts
    assert places[1] < native.anchor._from.row < places[2] and native.y_axis.scaling.max == 100_000


def test_rows_are_even_and_a_wide_sheet_takes_more_pages():
    book = Book("Title", "")
    block = book.sheet("Wide", "Wide").table([Column(str(year), ["word", 0.123456]) for year in range(50)])
    book.summarise("The answer.")
    sheet = finished(book)["Wide"]
    assert len({sheet.row_dimensions[block.top + row].height for row in (-1, 0, 1)}) == 1
    assert sheet.page_setup.fitToWidth > 1 and sheet.print_title_cols


def test_groups_in_a_sentence():
    assert by_groups({"Kenya, male": 61, "Kenya, female": 66}, "{}") == (
        "is 61 for Kenya (males) and 66 for Kenya (females)"
    )
    assert by_groups({str(year): year for year in range(9)}, "{}") == "ranges from 0 to 8"
