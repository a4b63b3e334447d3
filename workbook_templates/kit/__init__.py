"""What every report is made of: sheets of tables, live formulas with stored values, and charts."""

from workbook_templates.kit.book import Book
from workbook_templates.kit.charts import Chart, Series
from workbook_templates.kit.fans import Fan, place_fan
from workbook_templates.kit.sheet import Sheet
from workbook_templates.kit.tables import Block, Column, Formula

__all__ = ["Block", "Book", "Chart", "Column", "Fan", "Formula", "Series", "Sheet", "place_fan"]
