"""The manual's commands, formulas and Python are run as a reader would run them."""

import csv
import doctest
import re
import shlex
import shutil

import pytest

from addin.manual.examples import evaluate
from mortality_core.tables.cells import number_of

from support import ROOT, assert_spills, shared, shell
from support.calc import approx_rows, running_calc

TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.md"))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
DOWNLOADS = {name: f"formats/hmd_AUS_{name}" for name in ("Deaths_1x1.txt", "Exposures_1x1.txt")}


def blocks(page):
    """Each fenced block, with the text before it."""
    return re.findall(r"(.*?)```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def follow(page, folder):
    """Run everything but the formulas, and give those."""
    formulas, names = [], {}
    for before, language, code in blocks(page):
        if language == "csv":
            (folder / re.findall(r"`(\w+\.csv)`", before)[-1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, {})
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
            names = test.globs
        elif language == "excel":
            formulas += code.splitlines()
        elif language == "sh":
            for _, *words in map(shlex.split, code.splitlines()):
                for name in DOWNLOADS.keys() & set(words):
                    shutil.copy(shared(DOWNLOADS[name]), folder / name)
                done = shell(*words, cwd=folder)
                assert done.returncode == 0, (words, done.stderr)
    return formulas


def as_opened(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [
            [cell if number_of(cell) is None else number_of(cell) for cell in row] for row in csv.reader(file)
        ]


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
def test_a_tutorial_works_in_the_shell_in_python_and_in_calc(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    formulas = follow(page, tmp_path)
    ranges = {
        path.stem: as_opened(path) for path in tmp_path.glob("*.csv") if f"({path.stem}" in "".join(formulas)
    }
    expected = [evaluate(formula, ranges) for formula in formulas]
    assert formulas and ranges
    for rows in expected:
        assert_spills(rows)
        assert not str(rows[0][0]).startswith("#ERROR"), rows
    with running_calc(tmp_path / "calc") as calc:
        for name, rows in ranges.items():
            calc.put(f"{name}_sheet!A1", rows, name)
        for formula, rows in zip(formulas, expected, strict=True):
            assert calc.evaluate(formula) == approx_rows(rows), formula


def test_the_library_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = ROOT / "docs" / "library.md"
    assert "pycon" in [language for _, language, _ in blocks(page)]
    follow(page, tmp_path)


def test_the_formulas_beside_the_studies_run_as_they_stand(tmp_path):
    formulas = follow(ROOT / "docs" / "studies.md", tmp_path)
    assert len(formulas) > 10
    assert not [rows for formula in formulas if "#ERROR" in str((rows := evaluate(formula, {}))[0][0])]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]
