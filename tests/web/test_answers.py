"""What the page is given to show. This Python runs in the browser, and here in the ordinary way."""

import base64
import csv
import io
import json

import pytest

from addin.framework.declarations import worksheet_functions
from addin.hosts.web.browser.requests import answer
from addin.hosts.web.catalogue import catalogue
from addin.manual.examples import evaluate, example_rows

from support import frame, rows, shared

FORMS = {form["name"]: form for form in json.loads(json.dumps(catalogue()))["functions"]}


def ask(task, **details):
    return json.loads(answer(json.dumps({"task": task, **details})))


def call(name, *arguments, **options):
    return {"name": name, "arguments": arguments, "options": options}


def result(name, *arguments, **options):
    return ask("result", call=call(name, *arguments, **options), prefix="")


def overview(source, **options):
    return ask("overview", source=source, options=options, prefix="")


def file(path):
    return {"label": path.name, "path": str(path)}


@pytest.mark.parametrize("name", FORMS)
def test_a_form_filled_with_its_example_gives_the_example_and_its_formula(name):
    declaration, example = worksheet_functions()[name], FORMS[name]["example"]
    expected = example_rows(declaration)
    assert len(example["arguments"]) == len(FORMS[name]["arguments"])
    saved = base64.b64decode(ask("csv", call=example)["content"]).decode("utf-8-sig")
    found = list(csv.reader(io.StringIO(saved)))
    assert [[cell.removeprefix("'").upper() for cell in row] for row in found] == [
        [str(cell).upper() for cell in row] for row in expected
    ]
    shown = ask("result", call=example, prefix="")
    assert len(shown["standIns"]) == len(declaration.inputs)
    if not declaration.inputs:
        assert evaluate(shown["formula"], {}) == expected


def test_the_overview_gives_the_published_figures_of_the_un():
    figures = {tile["title"]: dict(tile["values"]) for tile in overview("UN Kenya 2023")["life"]["figures"]}
    printed = frame("MORTALITY_TABLE", "UN Kenya 2023").set_index(["sex", "age"]).loc["male"]
    assert figures["Life expectancy at birth"]["male"] == f"{printed.ex[0]:.2f}"
    assert figures["Life expectancy at 65"]["male"] == f"{printed.ex[65]:.2f}"
    assert figures["Under-five mortality per 1,000"]["male"] == f"{1000 - printed.lx[5] / 100:.1f}"
    adult = 1000 * (1 - printed.lx[60] / printed.lx[15])
    assert figures["Mortality from 15 to 60 per 1,000"]["male"] == f"{adult:.1f}"


def test_the_overview_of_many_groups_starts_with_a_few_and_says_which():
    shown = overview("UN Uganda mortality")
    picked = {key["name"]: key["picked"] for key in shown["keys"]}
    assert picked["sex"] == "" and 2020 <= int(picked["year"]) < 2100
    assert shown["life"]["formula"] == f'=LIFETABLE("UN Uganda mortality", "year={picked["year"]}")'
    every_year = overview("UN Uganda mortality", year="", sex="male")["life"]
    assert not every_year["figures"] and "6 of 16 groups" in every_year["charts"][0]["remark"]


def test_the_overview_lists_the_errors_of_a_printed_table():
    audit = overview("Kenya assured male as printed")["audit"]
    findings = frame("LIFETABLE_AUDIT", "Kenya assured male as printed")
    assert audit["errors"] == (findings.severity == "error").sum() > 0
    assert [finding["text"] for finding in audit["findings"]] == findings.explanation.tolist()


def test_a_figure_with_a_serious_caution_is_not_put_in_large_type():
    table = [row[:2] for row in rows("MORTALITY_TABLE", "ELT15 male", "ages=0-60")]
    life = overview({"label": "odd", "rows": table})["life"]
    assert life["notes"][0]["severity"] == "serious" and not life["figures"]


def test_a_file_that_is_no_table_shows_its_first_rows(tmp_path):
    (path := tmp_path / "list.csv").write_text("fruit,colour\nmango,yellow\n")
    shown = overview(file(path))
    assert shown["unread"] and shown["preview"]["rows"] == [["fruit", "colour"], ["mango", "yellow"]]


def test_the_formula_for_a_file_has_its_range_and_no_option_of_files():
    path = shared("formats/ons_nationallifetables3yearuk.xlsx")
    shown = result("LIFE_EXPECTANCY", file(path), "65", sheet="2017-2019", sex="male")
    assert shown["formula"].startswith("=LIFE_EXPECTANCY(A1:") and shown["formula"].endswith(
        ', 65, "sex=male")'
    )
    refused = ask("placement", call=call("LIFETABLE", file(path), sheet="2017-2019"), prefix="")
    assert "is not in this workbook" in refused["error"]


def test_text_in_a_formula_stays_text():
    label = "Côte d'Ivoire); A1"
    table = [
        ["country", "age", "qx"],
        *([label, *row[:2]] for row in rows("MORTALITY_TABLE", "ELT15 male")[1:]),
    ]
    shown = result(
        "LIFE_EXPECTANCY", {"label": "x", "rows": table, "address": "S!A1:C9"}, "65", country=label
    )
    assert shown["formula"] == f'=LIFE_EXPECTANCY(S!A1:C9, 65, "country=""{label}""")'


def test_charts_show_wide_age_groups_per_year_and_a_forecast_with_its_interval():
    life = frame("LIFETABLE", "UN Kenya mortality", "year=2020; sex=male")
    deaths = result("LIFETABLE", "UN Kenya mortality", year="2020", sex="male")["charts"][2]
    assert deaths["x"] == life.age.tolist()
    assert deaths["series"][0]["values"] == [*(life.dx / life.n)[:-1], None]

    how = {"years": "1950-2020", "sex": "male", "output": "expectancy"}
    ahead = frame("MORTALITY_FORECAST", "UN Kenya mortality", "lc", 50, how)
    chart = result("MORTALITY_FORECAST", "UN Kenya mortality", "lc", "50", **how)["charts"][0]
    assert chart["x"] == ahead.year.tolist()
    assert chart["series"][0]["band"] == [ahead.ex_lower.tolist(), ahead.ex_upper.tolist()]


def test_a_summary_of_a_fit_has_the_chart_of_its_fitted_rates():
    fitted = frame("MAKEHAM_FIT", "ELT15 male", "ages=40-90; output=fitted")
    line, points = result("MAKEHAM_FIT", "ELT15 male", ages="40-90")["charts"][0]["series"]
    assert points["values"] == fitted.observed.tolist() != line["values"]


@pytest.mark.parametrize("name", ["LIFETABLE", "MAKEHAM_FIT", "GRADUATE"])
def test_no_note_is_lost_on_the_way_to_the_page(name):
    head, *body = rows(name, "UN Kenya 2023")
    at = head.index("note" if "note" in head else "value")
    in_cells = {row[at] for row in body if "note" in head or "note" in row} - {""}
    shown = result(name, "UN Kenya 2023")
    on_page = " ".join(
        [*(note["text"] for note in shown["notes"]), *(row[-1] for row in shown["table"]["rows"])]
    )
    assert in_cells and all(sentence in on_page for text in in_cells for sentence in text.split(". "))


def test_a_note_of_one_group_names_it():
    rates = frame("MORTALITY_TABLE", "ELT15 male").set_index("age").qx
    table = [["country", "age", "mx"]]
    table += [["Sound", age, rates[age]] for age in range(40, 90)]
    table += [["Gappy", age, 0 if age == 50 else rates[age]] for age in range(40, 90)]
    notes = [note["text"] for note in result("MAKEHAM_FIT", {"label": "x", "rows": table})["notes"]]
    assert any(note.startswith("For Gappy: ") for note in notes)
    assert not all(note.startswith("For ") for note in notes)
