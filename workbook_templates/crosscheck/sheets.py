"""One table of the cross-check: each printed figure beside a formula and the add-in's value."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.audit import Rebuilt
from workbook_templates.kit import Block, Book, Column, Formula, Sheet
from workbook_templates.kit.styles import RATE
from workbook_templates.life_sheet import formulas_from

YEARS = "0.000"
_ORDER = ("lx", "dx", "qx", "px", "ax", "Lx", "Tx", "ex", "mx", "mux")
_FORCE = Formula("=IF([px-1]*[px]>0,-(LN([px-1])+LN([px]))/2,0)")


@dataclass(frozen=True)
class Checked:
    """A table on its sheet. `marked` is the cell that counts the printed figures which differ."""

    name: str
    rebuilt: Rebuilt
    block: Block
    marked: str


def number_format(rebuilt: Rebuilt, measure: str) -> str:
    if measure in ("lx", "dx", "Lx", "Tx"):
        return "#,##0.00" if rebuilt.life["lx"][0] >= 1000 else RATE
    return YEARS if measure in ("ax", "ex") else RATE


def check_sheet(book: Book, name: str, rebuilt: Rebuilt, remark: str = "") -> Checked:
    """Write the comparison, with its tolerances and its counts of differences below it."""
    source = rebuilt.source
    origin = f"the printed {source}" if source in rebuilt.printed else "the qx that the printed columns imply"
    about = (
        f"The formulas start from {origin}, or from a correction typed beside it. Orange marks a printed "
        f"figure that differs from its formula by more than rounding allows. {remark}"
    )
    sheet = book.sheet(f"{name[:24]} check", f"{name}: printed, formula and add-in", about)
    block = sheet.table(list(_columns(rebuilt)), freeze=True)
    compared = [measure for measure in _ORDER if measure in rebuilt.printed]
    sheet.heading("The difference that rounding allows")
    limits = sheet.table(
        [Column("age", [Formula(f"={block.each('age')}")] * block.height)]
        + [Column(m, _limits(rebuilt, m), number_format(rebuilt, m), "computed") for m in compared]
    )
    for measure in compared:
        limit = limits.each(measure)
        sheet.mark(
            block,
            f"printed_{measure}",
            f"AND({limit}>0,ABS([printed_{measure}]-[{_against(rebuilt, measure)}])>{limit})",
        )
    return Checked(name, rebuilt, block, _counts(book, sheet, rebuilt, block, limits))


def _has_formula(rebuilt: Rebuilt, measure: str) -> bool:
    """The usual formula for mux is one for single ages."""
    return measure != "mux" or (len(rebuilt.life) > 4 and bool((rebuilt.life.n[:-1] == 1).all()))


def _against(rebuilt: Rebuilt, measure: str) -> str:
    return measure if _has_formula(rebuilt, measure) else f"core_{measure}"


def _rows_of_force(rebuilt: Rebuilt) -> range:
    """Those with a year on either side, and past infancy."""
    return range(2 if rebuilt.life.age[0] == 0 else 1, len(rebuilt.life) - 1)


def _limits(rebuilt: Rebuilt, measure: str) -> Floats:
    limits = rebuilt.tolerances[measure]
    if measure == "mux":
        return np.where(np.isin(np.arange(len(limits)), _rows_of_force(rebuilt)), limits, np.nan)
    return limits


def _columns(rebuilt: Rebuilt) -> Iterator[Column]:
    life, source = rebuilt.life, rebuilt.source
    yield Column("age", life.age, role="input")
    yield Column("n", formulas_from(source)["n"])
    for measure in dict.fromkeys((source, *_ORDER)):
        style, is_printed = number_format(rebuilt, measure), measure in rebuilt.printed
        if is_printed:
            yield Column(f"{measure} printed", rebuilt.printed[measure], style, "input", f"printed_{measure}")
        if measure == source:
            yield from _start(rebuilt, style)
        elif measure == "ax":
            yield Column("ax used", life["ax"], style, "input", "ax")
        elif is_printed or measure not in ("px", "mux") or (measure == "px" and "mux" in rebuilt.printed):
            if _has_formula(rebuilt, measure):
                yield Column(f"{measure} formula", _formula(rebuilt, measure), style, "input", measure)
            if is_printed or measure == "ex":
                yield Column(f"{measure} add-in", life[measure], style, "computed", f"core_{measure}")


def _start(rebuilt: Rebuilt, style: str) -> Iterator[Column]:
    source, start = rebuilt.source, rebuilt.start
    printed = rebuilt.printed.get(source)
    last = {"qx": "=1", "mx": "=1/[ax]"}.get(source)
    if printed is None or np.isnan(printed[:-1]).any():
        cells = [*start[:-1], Formula(last) if last else start[-1]]
        yield Column(f"{source} used", cells, style, "input", source)
        return
    corrections: list[object] = [None] * len(start)
    for row in np.flatnonzero(start != printed).tolist():
        # A value that only stands in the wrong row stays tied to its printed cell.
        twins = np.flatnonzero(printed == start[row])
        near = twins[np.abs(twins - row) <= 6]
        corrections[row] = Formula(f"=[printed_{source}{near[0] - row:+d}]") if len(near) else start[row]
    yield Column("correction", corrections, style, "input")
    used = f"=IF(ISNUMBER([correction]),[correction],[printed_{source}])"
    yield Column(f"{source} used", Formula(used, last=last), style, key=source)


def _formula(rebuilt: Rebuilt, measure: str) -> Formula | list[object]:
    life, formulas = rebuilt.life, formulas_from(rebuilt.source)
    if measure == "mux":
        return [_FORCE if row in _rows_of_force(rebuilt) else Formula("") for row in range(len(life))]
    if measure == "lx":
        return [life["lx"][0], *[formulas["lx"]] * (len(life) - 1)]
    return formulas[measure]


def _counts(book: Book, sheet: Sheet, rebuilt: Rebuilt, block: Block, limits: Block) -> str:
    measures = [m for m in _ORDER if m in rebuilt.printed or f"core_{m}" in block.columns]
    marked, gaps = [], []
    for measure in measures:
        span = (_rows_of_force(rebuilt)[0], -2) if measure == "mux" and len(rebuilt.life) > 4 else (0, -1)
        formula = block.range(_against(rebuilt, measure), *span)
        marked.append(Formula(""))
        gaps.append(Formula(""))
        if measure in rebuilt.printed:
            limit, printed = limits.range(measure, *span), block.range(f"printed_{measure}", *span)
            marked[-1] = _local(f"=SUMPRODUCT(({limit}>0)*(ABS({printed}-{formula})>{limit}))", block)
        if {measure, f"core_{measure}"} <= block.columns.keys():
            core = block.range(f"core_{measure}", *span)
            gaps[-1] = _local(f"=SUMPRODUCT(ABS({formula}-{core})/(1+ABS({core})))", block)
    sheet.heading("Differences")
    counts = sheet.table(
        [
            Column("column", measures),
            Column("printed figures marked", marked, "0", key="marked"),
            Column("formula less add-in, relative", gaps, "0.0E+00", key="gap"),
        ]
    )
    book.check(
        f"{sheet.name}: the formulas give the add-in's values", f"SUM({counts.range('gap')})<[tolerance]"
    )
    return f"SUM({counts.range('marked')})"


def _local(formula: str, block: Block) -> Formula:
    """A formula on the block's own sheet need not name it."""
    return Formula(formula.replace(block.cell("age").rpartition("!")[0] + "!", ""))


def corrected_sheet(book: Book, checked: Checked) -> Block:
    """The corrected table alone, drawn from the formulas of its check."""
    rebuilt, block = checked.rebuilt, checked.block
    about = f"Drawn from the sheet {block.sheet}, and moves with it. The last row takes in all older ages."
    sheet = book.sheet(f"{checked.name[:21]} corrected", f"{checked.name}: the corrected table", about)
    columns = [Column("age", [Formula(f"={block.each('age')}")] * block.height)]
    for measure in (m for m in _ORDER if m in block.columns):
        cells = [Formula(f"={block.each(measure)}")] * block.height
        if measure == "mux":
            cells = [
                cell if row in _rows_of_force(rebuilt) else Formula("") for row, cell in enumerate(cells)
            ]
        columns.append(Column(measure, cells, number_format(rebuilt, measure)))
    return sheet.table(columns, freeze=True)
