"""Following a refusal's advice gets past it, and to the right table."""

import re

import openpyxl
import pytest
from pytest import approx

import addin

from support import refusal
from support.offices import AGES, MEN, WOMEN, down, pick

QX = down(AGES, MEN["qx"])
NOISE = [(37 * age) % 11 / 100 for age in AGES]
ADVICE = re.compile(r"\b(columns=.+? as \w+(?:, .+? as \w+)*|[a-z]+=[^\s,;]*[^\s,;.])")

RANGES = {
    "twin headings": [["age", "qx", "qx"], *down(AGES, MEN["qx"], WOMEN["qx"])],
    "twin headings for each sex": [
        [None, "Male", None, "Female", None],
        ["age", *["qx"] * 4],
        *down(AGES, MEN["qx"], NOISE, WOMEN["qx"], NOISE),
    ],
    "twin headings that are letters": [["age", "C", "B", "B"], *down(AGES, AGES, MEN["qx"], WOMEN["qx"])],
    "per thousand": [["age", "qx"], *down(AGES, *pick(MEN, "1000qx"))],
    "per thousand, under an unknown heading": [["age", "Kiwango"], *down(AGES, *pick(MEN, "1000qx"))],
    "per cent": [["age", "qx"], *([age, 100 * qx] for age, qx in QX)],
    "deaths of a life table": [["age", "deaths"], *down(AGES, [*MEN["dx"][:-1], MEN["lx"][-1]])],
    "ages that have another name": [["Year", "qx"], *QX],
    "mortality under a heading that is set aside": [
        ["age", "ex", "Expected"],
        *down(AGES, *pick(MEN, "ex qx")),
    ],
}


def followed(source):
    """The life expectancy at 60 after doing what each refusal says, and the options that it took."""
    options = []
    for _ in range(4):
        head, *body = addin.call("LIFETABLE", source, "; ".join(options))
        if body:
            return next(row[head.index("ex")] for row in body if row[head.index("age")] == 60), options
        result = head[0]
        advised = ADVICE.findall(result)
        assert advised and advised[0] not in options, result
        options.append(advised[0])
    raise AssertionError(options)


@pytest.mark.parametrize("case", RANGES)
def test_advice_on_a_range(case):
    expectancy, options = followed(RANGES[case])
    assert options and expectancy == approx(MEN["ex"][60], abs=0.05)


def test_advice_on_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for name, rows in {"Old, rough": RANGES["twin headings"], "New": RANGES["per cent"]}.items():
        sheet = book.create_sheet(name)
        for row in ([], *([None, None, *row] for row in rows)):
            sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert "as in sheet=Old, rough." in addin.call("LIFETABLE", path)[0][0]
    assert "columns=D as qx" in addin.call("LIFETABLE", path, "sheet=Old, rough; range=C2:E103")[0][0]
    for options in ("columns=D as qx", "range=C2:D103", "range=C:E; columns=D as qx"):
        [[expectancy]] = addin.call("LIFE_EXPECTANCY", path, 60, f"sheet=Old, rough; {options}")
        assert expectancy == approx(MEN["ex"][60], abs=0.05)


def test_a_missing_count_is_offered_a_real_heading():
    counts = [[f"{age}-{age + 4}", 1000, 100 * (age - 13), 8 * (age - 13)] for age in range(15, 50, 5)]
    table = [["age", "women", "born", "Waliofariki"], *counts]
    remedy = "columns=Waliofariki as dead"
    assert remedy in refusal("CHILD_MORTALITY", table)
    assert "no column" not in str(addin.call("CHILD_MORTALITY", table, remedy))
