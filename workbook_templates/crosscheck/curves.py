"""The cross-check's charts and Makeham fits, drawn from the corrected tables."""

from collections.abc import Sequence

import numpy as np

from mortality_core.errors import MortalityError
from mortality_core.laws import LawFit, fit_law
from mortality_core.lifetables.building import DEFAULT_RADIX
from mortality_core.tables import Table
from workbook_templates.crosscheck.sheets import YEARS, Checked
from workbook_templates.kit import Block, Book, Chart, Column, Formula, Series, Sheet
from workbook_templates.kit.styles import RATE

_FITTED_AGES = (30, 95)
_FEWEST_FITTED = 5


def _linked(checked: Checked, key: str, rows: range | Sequence[int]) -> list[Formula]:
    return [Formula(f"={checked.block.cell(key, row)}") for row in rows]


def chart_sheets(book: Book, tables: Sequence[Checked], title: str) -> Chart | None:
    """Deaths, survival, life expectancy and rates, from the first age that all have. Gives the last chart."""
    start = max(checked.rebuilt.life.age[0] for checked in tables)
    tables = [checked for checked in tables if (checked.rebuilt.life.age >= start).sum() > 1]
    if not tables:
        return None
    charts = book.sheet(
        "Charts", title, f"The corrected tables from age {start:g}. The figures are on the sheet Chart data."
    )
    data = book.sheet(
        "Chart data",
        "The figures behind the charts",
        "Each table is scaled to the same number alive at its first age here.",
    )
    [radix] = data.figures([("Alive at first", DEFAULT_RADIX, "#,##0")], "input", "Setting")
    blocks: list[Block] = []
    for checked in tables:
        source, first = checked.block, int(np.searchsorted(checked.rebuilt.life.age, start))
        rows, scale = range(first, source.height), f"*{radix.partition('!')[2]}/{source.cell('lx', first)}"
        deaths = Formula(f"={source.each('dx', first)}/{source.each('n', first)}{scale}", last="")
        columns = [
            Column(f"{checked.name}: age", _linked(checked, "age", rows), key="age"),
            Column("deaths a year", deaths, "#,##0", key="dx"),
            Column("survivors", Formula(f"={source.each('lx', first)}{scale}"), "#,##0", key="lx"),
            Column("ex", _linked(checked, "ex", rows), YEARS),
            Column("mx", Formula(f"={source.each('mx', first)}", last=""), RATE),
        ]
        blocks.append(data.table(columns, freeze=not blocks, beside=blocks[-1] if blocks else None))

    def lines(key: str, last: int = -1) -> list[Series]:
        pairs = zip(tables, blocks, strict=True)
        return [
            Series(checked.name, block.range("age", 0, last), block.range(key, 0, last))
            for checked, block in pairs
        ]

    among = f"of {DEFAULT_RADIX:,} alive at {start:g}"
    rates = Chart("Corrected death rates", "Age", "Central rate mx (log scale)", lines("mx", -2), log=True)
    charts.charts(
        [
            Chart("Deaths", "Age", f"Deaths a year, {among}", lines("dx", -2), number_format="#,##0"),
            Chart("Survival", "Age", f"Survivors, {among}", lines("lx"), number_format="#,##0"),
            Chart("Life expectancy", "Age", "Years left", lines("ex"), number_format="0"),
            rates,
        ]
    )
    return rates


def _makeham(checked: Checked) -> tuple[list[int], LawFit]:
    life = checked.rebuilt.life
    inside = (
        (life.age >= _FITTED_AGES[0]) & (life.age <= _FITTED_AGES[1]) & (life["qx"] > 0) & (life["qx"] < 1)
    )
    if inside.sum() < _FEWEST_FITTED:
        raise MortalityError("It has too few adult ages.")
    fit = fit_law(Table({name: life[name][inside] for name in ("age", "n", "qx")}), "makeham")
    if fit.parameters["C"] < 1 + 1e-6:
        raise MortalityError("Its mortality does not rise with age.")
    return np.flatnonzero(inside).tolist(), fit


def makeham_sheets(book: Book, tables: Sequence[Checked]) -> list[str]:
    """Makeham's law for each table: the parameters are values, the curves live. Gives what must be said."""
    fits, remarks = [], []
    for checked in tables:
        try:
            fits.append((checked, *_makeham(checked)))
        except MortalityError as error:
            remarks.append(f"{checked.name} has no Makeham fit. {error}")
    if not fits:
        return remarks
    about = (
        f"mu(x) = A + B·C^x, fitted to the corrected qx between ages {_FITTED_AGES[0]} and "
        f"{_FITTED_AGES[1]} by least squares of logarithms. The curves follow A, B and C, which only the "
        "add-in refits."
    )
    sheet = book.sheet("Makeham", "Makeham's law", about)
    formats = {"A": "0.000000", "B": "0.0000E+00", "C": "0.000000"}
    parameters = sheet.table(
        [
            Column("Table", [checked.name for checked, _, _ in fits]),
            *(
                Column(p, [fit.parameters[p] for *_, fit in fits], style, "computed")
                for p, style in formats.items()
            ),
            Column("R² of log rates", [fit.r2 for *_, fit in fits], "0.0000", "computed"),
            Column("Converged", ["yes" if fit.converged else "NO" for *_, fit in fits], role="computed"),
        ]
    )
    data = book.sheet(
        "Makeham data",
        "Makeham's law beside the corrected tables",
        "qx = 1 - exp(-A·n - B·C^x·(C^n - 1)/ln C).",
    )
    blocks: list[Block] = []
    for row, (checked, rows, fit) in enumerate(fits):
        a, b, c = (parameters.cell(name, row) for name in "ABC")
        columns = [
            Column(f"{checked.name}: age", _linked(checked, "age", rows), key="age"),
            Column("n", _linked(checked, "n", rows)),
            Column("qx", _linked(checked, "qx", rows), RATE),
            Column(
                "Makeham", Formula(f"=1-EXP(-{a}*[n]-{b}*{c}^[age]*({c}^[n]-1)/LN({c}))"), RATE, key="law"
            ),
            Column("add-in", fit.fitted.values, RATE, "computed", "core"),
        ]
        blocks.append(data.table(columns, freeze=not blocks, beside=blocks[-1] if blocks else None))
        book.check(
            f"{checked.name}: A, B and C give the add-in's Makeham rates",
            f"SUMPRODUCT(ABS({blocks[-1].range('law')}-{blocks[-1].range('core')}))<[tolerance]",
        )
    _makeham_charts(sheet, [checked.name for checked, _, _ in fits], blocks)
    return remarks


def _makeham_charts(sheet: Sheet, names: Sequence[str], blocks: Sequence[Block]) -> None:
    charts = []
    for name, block in zip(names, blocks, strict=True):
        table = Series("Corrected table", block.range("age"), block.range("qx"), "points")
        law = Series("Makeham's law", block.range("age"), block.range("law"))
        charts.append(Chart(name, "Age", "qx (log scale)", [table, law], log=True))
    sheet.charts(charts)
