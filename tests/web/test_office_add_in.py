"""The add-in behind Microsoft's office.js, in Chromium, with a stand-in for Excel.

Python takes seconds to start in a browser, so each test here is one long visit.
"""

import ast
from itertools import zip_longest

import pytest

import addin
from addin.framework.declarations import worksheet_functions
from addin.manual.examples import example_rows

from support import rows
from support.browser import expect, visiting

NOT_AVAILABLE = 1
RATES = [row[:2] for row in rows("MORTALITY_TABLE", "ELT15 male")]


def invoke(page, name, *arguments, addresses=()):
    """What Excel gets for a formula: rows, or the number of an error."""
    places = len(worksheet_functions()[name].arguments)
    passed = [given if isinstance(given, list) else [[given]] for given in arguments]
    passed += [None] * (places - len(passed))
    addresses = [*addresses, *[""] * (places - len(addresses))]
    _, succeeded, value, *code = page.evaluate(
        "async (call) => (await hostReady, invoke(...call))", [name, passed, addresses]
    )
    return value if succeeded else code[0]


def put(page, sheet, cells):
    """Put cells on a sheet, and give them as Excel on the desktop passes them: a blank as 0."""
    page.evaluate("([sheet, cells]) => { book.sheets[sheet] = cells }", [sheet, cells])
    return [[0 if cell is None else cell for cell in row] for row in cells]


def example_in_excel(page, declaration):
    def value(node):
        if isinstance(node, ast.Call):
            values, addresses = zip(*map(value, node.args), strict=True) if node.args else ((), ())
            return invoke(page, node.func.id, *values, addresses=addresses), ""
        if isinstance(node, ast.Name):
            cells = declaration.inputs[node.id]()
            corner = f"{chr(ord('A') + len(cells[0]) - 1)}{len(cells)}"
            return put(page, node.id, cells), f"{node.id}!A1:{corner}"
        return ast.literal_eval(node), ""

    return value(ast.parse(declaration.example[1:], mode="eval").body)[0]


def differences(found, expected):
    """The pairs of cells that differ. Numbers must agree to six significant digits."""
    cells = (pair for rows in zip_longest(found, expected, fillvalue=()) for pair in zip_longest(*rows))
    return [
        (cell, wanted)
        for cell, wanted in cells
        if cell != (pytest.approx(wanted, rel=1e-6, abs=1e-9) if isinstance(wanted, float) else wanted)
    ]


def test_every_example_of_the_gallery_gives_what_python_gives(browser, site):
    with visiting(browser, site, "taskpane.html") as page:
        results = {name: example_in_excel(page, declared) for name, declared in worksheet_functions().items()}
    expected = {name: example_rows(declared) for name, declared in worksheet_functions().items()}
    assert not [name for name, result in expected.items() if str(result[0][0]).startswith("#ERROR")]
    assert not {name: wrong[:3] for name in results if (wrong := differences(results[name], expected[name]))}


def test_blanks_errors_and_the_task_pane(browser, site):
    with visiting(browser, site, "taskpane.html", width=340) as page:
        blanks_are_not_zeros(page)
        errors_pass_both_ways(page)
        the_pane_reads_the_selection_and_inserts_the_formula(page)


def blanks_are_not_zeros(page):
    blank = [[age, None if age == 70 else qx] for age, qx in RATES]
    zero = [[age, 0 if age == 10 else qx] for age, qx in RATES]
    address = f"'Tom''s rates!'!A1:B{len(RATES)}"

    def expectancy(cells, address=address):
        return invoke(page, "LIFE_EXPECTANCY", put(page, "Tom's rates!", cells), 65, addresses=[address])

    assert expectancy(blank) == addin.call("LIFE_EXPECTANCY", blank, 65)
    assert expectancy(blank)[0][0].startswith("#ERROR:")
    assert not differences(expectancy(zero), rows("LIFE_EXPECTANCY", zero, 65))
    assert "which cells of [Closed.xlsx]" in expectancy(zero, "[Closed.xlsx]Rates!A1:B9")[0][0]

    age = invoke(page, "LIFE_EXPECTANCY", "ELT15 male", put(page, "Age", [[None]]), addresses=["", "Age!A1"])
    assert age == addin.call("LIFE_EXPECTANCY", "ELT15 male", None)

    put(page, "Rates", RATES)
    whole_columns = """(rates) => invoke("LIFE_EXPECTANCY",
        [[...rates, ...Array(2 ** 20 - rates.length).fill([0, 0])], [[65]], null], ["Rates!A:B", "", ""])"""
    assert not differences(page.evaluate(whole_columns, RATES)[2], rows("LIFE_EXPECTANCY", RATES, 65))


def errors_pass_both_ways(page):
    error_cell = {"type": "CustomFunctionError", "code": "#DIV/0!"}
    passed, plain = (
        [[age, cell if age == 70 else qx] for age, qx in RATES] for cell in (error_cell, "#DIV/0!")
    )
    [[refusal]] = invoke(page, "LIFETABLE", passed)
    assert [[refusal]] == addin.call("LIFETABLE", plain) and "#DIV/0!" in refusal
    assert invoke(page, "LIFE_EXPECTANCY", refusal, 65) == [[refusal]]
    assert invoke(page, "LIFE_EXPECTANCY", passed, 65, "on_error=na") == NOT_AVAILABLE
    assert invoke(page, "LIFETABLE", RATES, "on_error=na", addresses=["Gone!A1:B9"]) == NOT_AVAILABLE


def the_pane_reads_the_selection_and_inserts_the_formula(page):
    def insert(selection):
        page.evaluate("(selection) => Object.assign(book, { selection, written: [] })", selection)
        page.get_by_role("button", name="Insert the formula").click()

    page.evaluate("book.selection = 'Rates!B5'")
    page.get_by_role("button", name="Use the selection").click()
    expect(page.locator(".figures")).to_contain_text(f"{rows('LIFE_EXPECTANCY', RATES, 0)[0][0]:.2f}")
    formula = [[f"=MORTALITY.LIFETABLE(Rates!A1:B{len(RATES)})"]]
    assert page.evaluate("document.documentElement.scrollWidth") <= 340

    insert("Rates!E2")
    expect(page.locator(".outcome")).to_have_text("It is in Rates!E2.")
    assert page.evaluate("book.written") == [["Rates!E2", "Formulas", formula]]

    insert("Rates!B5")
    expect(page.locator(".outcome")).to_have_text("It is in Added!A1.")
    written = page.evaluate("book.written")
    assert written[-1] == ["Added!A1", "Formulas", formula]
    assert {address.partition("!")[0] for address, *_ in written} == {"Added"}
    assert "NumberFormat" in {name for _, name, _ in written}

    page.get_by_role("tab", name="Functions").click()
    page.get_by_role("button", name="LIFE_EXPECTANCY", exact=True).click()
    page.evaluate("book.selection = 'Rates!A42'")
    page.get_by_role("button", name="Selection for age").click()
    expect(page.locator("#functions code")).to_contain_text(f"(Rates!A1:B{len(RATES)}, Rates!A42)")
    expect(page.locator(".answer")).to_have_text(f"{rows('LIFE_EXPECTANCY', RATES, 40)[0][0]:.7g}")
