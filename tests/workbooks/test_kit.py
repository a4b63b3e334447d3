"""Stored values are worked out by our own evaluator, so it is held to LibreOffice."""

import openpyxl
import pytest

from workbook_templates.kit import Book, Column, Formula
from workbook_templates.kit.functions import FUNCTIONS, CellError

from support.workbooks import assert_sound

FORMULAS = [
    "=-2^2",
    "=2^3^2",
    "=1-2-3",
    "=2+3*4/8",
    '=1&"a"&2.5',
    '="a"="A"',
    "=0.1+0.2=0.3",
    "=2*--(1<2)",
    '=IF([x@3]="",1,2)',
    "=ABS(-2)+EXP(1)+LN(2)+LOG10(1000)+SQRT(2)",
    "=ROUND(2.675,2)+ROUND(-0.5,0)+ROUND(1250,-2)",
    "=GAMMAINV(0.025,7.5,2)",
    "=SUM([x*],1)+SUMSQ([x*])+AVERAGE([x*])",
    "=MIN([x*])&MAX([x*],7)",
    "=COUNT([x*])&COUNTA([x*])",
    '=COUNTIF([x*],">1")',
    '=COUNTIF([name*],"b")',
    '=COUNTIFS([name*],"<>a",[y*],">=20")',
    '=SUMIF([name*],"a",[y*])',
    '=SUMIF([y*],"<"&25)',
    '=SUMIFS([y*],[name*],"b",[y*],"<40")',
    "=SUMPRODUCT([x*],[y*])",
    "=SUMPRODUCT(([y*]>10)*LN([y*]))",
    '=INDEX([y*],MATCH("b",[name*],0))',
    "=MATCH(25,[y*],1)",
    "=AND(TRUE,1>0)",
    "=OR(FALSE,NOT(TRUE))",
    "=N([x@2])+N([x@0])",
    "=ISNUMBER([x@2])",
    '=IFERROR(1/0,"none")',
    "=IF(TRUE,1,1/0)",
]


def test_every_function_agrees_with_libreoffice(tmp_path):
    assert all(any(f"{name}(" in formula for formula in FORMULAS) for name in FUNCTIONS)
    book = Book("Kit", "")
    sheet = book.sheet("It's a/sheet", "Formulas")
    data = sheet.table(
        [Column("x", [1.5, 3, "text", None]), Column("y", [10, 20, 30, 40]), Column("name", list("abab"))]
    )
    placed = [Formula(formula.replace("[", f"[{data.number}.")) for formula in FORMULAS]
    sheet.table([Column("result", placed)])
    book.check("The sum is 100", f"ABS(SUM({data.range('y')})-100)<[tolerance]")
    book.summarise("The answer.")
    book.save(tmp_path / "kit.xlsx")
    assert assert_sound(tmp_path / "kit.xlsx", tmp_path) == len(FORMULAS) + 2


def test_a_long_chain_upwards_needs_no_recursion(tmp_path):
    book = Book("Kit", "")
    chain = book.summary.table([Column("x", [1] * 3000), Column("sum", Formula("=[x]+[sum+1]", last="=[x]"))])
    book.save(tmp_path / "kit.xlsx")
    assert (
        openpyxl.load_workbook(tmp_path / "kit.xlsx", data_only=True).active[chain.address("sum", 0)].value
        == 3000
    )


@pytest.mark.parametrize("formula", ["=1/0", "=[x]+1", "=LN(0)"])
def test_a_formula_that_fails_is_never_saved(formula):
    book = Book("Kit", "")
    book.summary.table([Column("x", [Formula(formula)])])
    with pytest.raises(CellError):
        book.content()
