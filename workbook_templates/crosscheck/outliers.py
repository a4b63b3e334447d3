"""The rates of a table that are out of line, and what they do to its life expectancy."""

import numpy as np

from workbook_templates.crosscheck.sheets import Checked
from workbook_templates.kit import Book, Chart, Column, Formula, Series
from workbook_templates.kit.styles import RATE
from workbook_templates.kit.wording import and_joined, for_group

_YEARS = "0.0000"


def outlier_sheet(book: Book, table: Checked, named: bool) -> list[str]:
    """The table again with the expected rates, if any is out of line. Gives the finding as a sentence."""
    rebuilt, source = table.rebuilt, table.block
    in_line, expected = rebuilt.in_line, rebuilt.expected_qx
    if in_line is None or expected is None:
        return []
    about = (
        "These rates break no identity, so the corrected table keeps them. Here each is replaced by the rate "
        "that the ages beside it suggest, to show the effect. Clear an expected qx to see the others' effect."
    )
    sheet = book.sheet(f"{table.name[:22]} outliers", f"{table.name}: rates that are out of line", about)

    def copied(name: str) -> list[Formula]:
        return [Formula(f"={source.each(name)}")] * source.height

    block = sheet.table(
        [
            Column("age", copied("age")),
            Column("qx", copied("qx"), RATE),
            Column("qx expected", expected, RATE, "input", "expected"),
            Column("qx used", Formula("=IF(ISNUMBER([expected]),[expected],[qx])"), RATE, key="used"),
            Column("ax", copied("ax"), "0.000"),
            Column("ex", copied("ex"), _YEARS),
            Column(
                "ex with qx used",
                Formula("=[ax]*[used]+(1-[used])*([age+1]-[age]+[after+1])", last="=[ax]"),
                _YEARS,
                key="after",
            ),
            Column("Change", Formula("=[after]-[ex]"), _YEARS),
        ],
        freeze=True,
    )
    age = block.range("age", 0, -2)
    printed = Series("As in the table", age, block.range("qx", 0, -2), "points")
    series = [printed, Series("With the expected rates", age, block.range("used", 0, -2))]
    sheet.charts([Chart(f"{table.name}: probability of death", "Age", "qx (log scale)", series, log=True)])
    ages, (before, after) = in_line.age[~np.isnan(expected)], (t["ex"][0] for t in (rebuilt.life, in_line))
    text = (
        f"the rates are out of line at age{'s' * (len(ages) > 1)} {and_joined(f'{age:g}' for age in ages)}. "
        f"With the expected rates, life expectancy at age {in_line.age[0]:g} would be {after:.3f} years "
        f"and not {before:.3f}. The corrected table keeps the printed rates."
    )
    return [for_group(table.name if named else "", text)]
