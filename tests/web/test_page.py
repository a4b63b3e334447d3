"""The page in real Chromium. Python takes seconds to start in a browser, so each test is one long visit."""

import csv
import io
import re

import openpyxl
import pytest

from addin.hosts.web.runtime import pyodide_at

from support import frame, refusal, shared
from support.browser import MODULES, PYODIDE, expect, need_tools, serving, serving_site, visiting

DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    const event = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
    document.querySelector(".drop").dispatchEvent(event);
}"""
ALL_BUT_WASM = r"\.m?js|stdlib|/numpy"
MARKUP = "<img src=x onerror=alert(1)>"


def drop(page, name, content):
    page.evaluate(DROP, [name, list(content)])


def downloaded(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return download.value.path().read_bytes()


def assert_accessible(page):
    page.evaluate((MODULES / "axe-core" / "axe.min.js").read_text(encoding="utf-8"))
    expect(page.locator("[aria-busy]")).to_have_count(0)
    violations = page.evaluate("axe.run({ preload: false }).then((found) => found.violations)")
    assert not [(found["id"], found["nodes"][0]["html"]) for found in violations]


def test_a_visit(browser, site):
    site.asked.clear()
    with visiting(browser, site) as page:
        a_real_file_gives_a_life_table_and_a_workbook(page)
        an_old_workbook_is_read(page)
        pasted_cells_are_text_and_never_markup(page)
        an_error_has_its_remedy(page)
        a_function_is_used_by_keyboard_in_a_narrow_pane(page)
    # Nothing but the names of the site's own files went to the server, and not those that were not needed.
    assert {line.partition(" ")[0] for line in site.asked} == {"GET"}
    paths = {line.removeprefix("GET /").partition("?")[0] or "index.html" for line in site.asked}
    assert paths <= site.files.keys()
    assert not [path for path in paths if "scipy" in path or "pandas" in path or "office" in path]


def a_real_file_gives_a_life_table_and_a_workbook(page):
    file = shared("formats/ons_nationallifetables3yearuk.xlsx")
    drop(page, file.name, file.read_bytes())
    page.get_by_role("button", name="2017-2019").click()
    # The ONS prints 79.37 and 83.06.
    life = frame("LIFETABLE", file, "sheet=2017-2019")
    at_birth = life[life.age == 0].set_index("sex").ex
    assert at_birth[["male", "female"]].tolist() == pytest.approx([79.37, 83.06], abs=0.02)
    for sex, years in at_birth.items():
        expect(page.locator(".figures")).to_contain_text(f"{years:.2f} {sex}")
    expect(page.locator(".verdict")).to_have_text("No error was found.")
    expect(page.locator("canvas")).to_have_count(4)
    assert_accessible(page)

    saved = list(csv.DictReader(io.StringIO(downloaded(page, "Download CSV").decode("utf-8-sig"))))
    assert [float(row["ex"]) for row in saved] == pytest.approx(life.ex.tolist())
    book = openpyxl.load_workbook(io.BytesIO(downloaded(page, "Download the workbook")), data_only=True)
    stored = [cell for sheet in book for row in sheet.values for cell in row]
    assert not [cell for cell in stored if str(cell).startswith("#")]
    assert pytest.approx(at_birth["male"]) in stored


def an_old_workbook_is_read(page):
    file = shared("formats/WPP2015_MORT_F17_2_ABRIDGED_LIFE_TABLE_MALE.XLS")
    page.locator("#file").set_input_files(file)
    page.get_by_role("button", name="ESTIMATES").click()
    expect(page.locator(".facts")).to_contain_text(f"{len(frame('READ_TABLE', file, 'sheet=ESTIMATES')):,}")


def pasted_cells_are_text_and_never_markup(page):
    rates = frame("MORTALITY_TABLE", "ELT15 male")
    lines = (
        f"{country}\t{age}\t{qx}"
        for country in (MARKUP, "=1+1")
        for age, qx in zip(rates.age, rates.qx, strict=True)
    )
    page.get_by_role("button", name="Paste cells").click()
    page.get_by_label("Cells, with their headings").fill("\n".join(["country\tage\tqx", *lines]))
    page.get_by_role("button", name="Read these cells").click()
    for place in (".figures", ".facts", "#picks", ".u-legend", "[aria-label='The life table']"):
        expect(page.locator(place).first).to_contain_text(MARKUP)
    expect(page.locator("code")).to_have_text(f"=LIFETABLE(A1:C{2 * len(rates) + 1})")
    assert page.locator("img").count() == 1
    assert b"\n'=1+1," in downloaded(page, "Download CSV")


def an_error_has_its_remedy(page):
    drop(page, f"{MARKUP}.csv", b"age,qx\n60,0.01\n61,oops\n62,0.012\n")
    message = refusal("LIFETABLE", [["age", "qx"], [60, 0.01], [61, "oops"], [62, 0.012]])
    expect(page.get_by_role("alert").first).to_contain_text(message[-40:])
    assert page.locator("img").count() == 1


def a_function_is_used_by_keyboard_in_a_narrow_pane(page):
    page.set_viewport_size({"width": 320, "height": 700})
    page.get_by_label("Table", exact=True).select_option("UN Uganda mortality")
    expect(page.locator(".figures")).to_be_visible()
    page.get_by_role("tab", name="Life table").focus()
    for key in ("ArrowRight", "Tab"):
        page.keyboard.press(key)
    expect(page.get_by_label("Function", exact=True)).to_be_focused()
    page.get_by_role("button", name="LIFE_EXPECTANCY", exact=True).press("Enter")
    page.get_by_label("Table", exact=True).select_option("ELT15 male")
    page.get_by_label("age", exact=True).focus()
    for key in ("Control+A", "7", "0", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#functions code")).to_have_text('=LIFE_EXPECTANCY("ELT15 male", 70)')
    life = frame("LIFETABLE", "ELT15 male").set_index("age")
    assert float(page.locator(".answer").inner_text()) == pytest.approx(life.ex[70], abs=1e-4)
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    assert_accessible(page)


def test_pyodide_at_another_address_is_all_that_the_policy_lets_in(browser):
    """Also what the user sees when a download fails, and that the page recovers."""
    need_tools()
    copy = pyodide_at(str(PYODIDE)).files
    with (
        serving({name: file for name, file in copy.items() if re.search(ALL_BUT_WASM, name)}) as host,
        serving() as stranger,
        serving_site(f"{host.url}pyodide") as site,
        visiting(browser, site, "#ELT15 male", others=[host, stranger]) as page,
    ):
        expect(page.get_by_role("alert")).to_contain_text("could not be downloaded")
        host.files["pyodide/pyodide.asm.wasm"] = copy["pyodide/pyodide.asm.wasm"]
        page.get_by_role("button", name="Read again", include_hidden=True).dispatch_event("click")
        expect(page.locator(".figures")).to_contain_text("73.4")

        page.goto(f"{site.url}#COX_FIT")
        page.get_by_role("button", name="Use the example").click()
        expect(page.locator("#functions").get_by_role("alert")).to_contain_text(
            "which could not be downloaded"
        )

        reach = "(address) => fetch(address, { mode: 'no-cors' }).then(() => 'reached', () => 'blocked')"
        [worker] = page.workers
        for place in (page, worker):
            assert place.evaluate(reach, f"{host.url}pyodide/pyodide.mjs") == "reached"
            assert place.evaluate(reach, f"{host.url}elsewhere") == "blocked"
            assert place.evaluate(reach, f"{stranger.url}data") == "blocked"
        assert page.evaluate(
            "(src) => new Promise((done) => Object.assign(new Image(), { src, onerror: () => done(true) }))",
            f"{stranger.url}picture",
        )
        assert not stranger.asked
