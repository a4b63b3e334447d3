"""The Mortality menu in a real headless LibreOffice, where every dialog is cancelled."""

from itertools import chain

import pytest
from openpyxl.utils import get_column_letter

from addin.hosts.selection import ACTIONS

from support import rows
from support.calc import TABLE, approx_rows


@pytest.mark.parametrize("action", ACTIONS.values(), ids=ACTIONS)
def test_the_menu_puts_the_whole_live_result_on_a_new_sheet(calc, action):
    years = "years=1950-2020" if action.function == "MORTALITY_FORECAST" else "year=2020"
    head, *body = rows("MORTALITY_TABLE", "UN Kenya mortality", f"sex=female; {years}")
    table = [[row[head.index(name)] for name in ("year", "age", "mx")] for row in (head, *body)]
    calc.put("Zoë's data!C3", table)
    calc.select("Zoë's data!D5")
    calc.choose(action.label)
    expected = rows(action.function, table, *action.arguments)
    corner = f"{get_column_letter(len(expected[0]) + 1)}{len(expected) + 1}"
    *found, below = calc.read(f"{action.title}!A1:{corner}")
    assert [row[:-1] for row in found] == approx_rows(expected) and not any(below)
    assert calc.formula(f"{action.title}!A1").startswith(f"{{={action.function}(")
    assert calc.look(f"{action.title}!A1") == (expected[0][0], True)


def test_a_life_table_from_the_menu_is_legible_follows_its_input_and_is_undone_at_once(calc):
    calc.put("B2", [[9.08e-05]])
    for _ in range(2):
        calc.select("A1:B1048576")
        calc.choose("Life table from selection")
    assert calc.sheets()[1:] == ["Life table 2", "Life table"]
    assert "$A$1:$B$4" in calc.formula("Life table!A1")
    assert [calc.look(f"Life table!{cell}")[0] for cell in ("D2", "G3")] == ["0.000091", "99,990.92"]
    calc.undo()
    assert calc.sheets()[1:] == ["Life table"]
    calc.put("B2", [[0.5]])
    assert calc.read("Life table!G3") == [[50_000]]


@pytest.mark.parametrize("spoil", ["=7", "=NA()"])
def test_the_menu_makes_no_sheet_for_a_refusal(calc, spoil):
    calc.fill("B3", spoil)
    calc.select("A1:B4")
    calc.choose("Life table from selection")
    assert len(calc.sheets()) == 1


def test_the_menu_shows_the_whole_of_a_result_unless_cells_are_in_the_way(calc):
    calc.fill("D2", "=LIFETABLE(A1:B4)")
    calc.put("F4", [["mine"]])
    calc.select("D2")
    calc.choose("Show the whole result")
    assert calc.read("D2:F4") == [["age", "", ""], ["", "", ""], ["", "", "mine"]]
    assert calc.formula("D2") == "=LIFETABLE(A1:B4)"
    calc.put("F4", [[None]])
    calc.choose("Show the whole result")
    assert calc.read("D2:P5") == approx_rows(rows("LIFETABLE", TABLE))
    # An array that has become too small grows.
    calc.put("A4", [[62, 0.5], [63, 1]])
    calc.enter("D10", "=LIFETABLE(OFFSET(A1, 0, 0, 4 + N(C1), 2))")
    calc.put("C1", [[1]])
    calc.select("E11")
    calc.choose("Show the whole result")
    assert calc.read("D14") == [[63]]


def test_the_menus_help_is_about_the_selected_function(calc):
    calc.fill("D1", "=2*LIFE_EXPECTANCY(A1:B4, 60)")
    calc.select("D1")
    calc.choose("Help")
    assert calc.sheets() == ["Functions", "LIFE_EXPECTANCY"]
    assert "curtate" in chain(*calc.read("LIFE_EXPECTANCY!B1:B30"))


def test_the_menu_works_when_calculation_is_manual(calc):
    calc.fill("D2", "=LIFETABLE(A1:B4)")
    calc.time_change("B2", TABLE[1][1])
    for cell, entry in (("D2", "Show the whole result"), ("A1", "Life table from selection")):
        calc.select(cell)
        calc.choose(entry)
    assert calc.read("D2:P5") == calc.read("Life table!A1:M4") == approx_rows(rows("LIFETABLE", TABLE))
