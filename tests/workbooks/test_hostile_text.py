"""Users' text stays text in every workbook and CSV."""

import csv
import io

import openpyxl
import pandas as pd
import pytest

from addin.cli import main
from addin.functions.experience.records import policies
from addin.reports import report_names
from mortality_core.causes import made_up_causes

from support import frame

HOSTILE = '=1+PAYLOAD("a\'b")[x]&<c>\x07'


def bundled(name, options=""):
    return frame("MORTALITY_TABLE", name, options).drop(columns="note")


def causes():
    head, *rows = made_up_causes(12)
    table = pd.DataFrame(rows, columns=head)
    return table.assign(cause=table.cause.replace(table.cause[0], "@" + HOSTILE))


INPUTS = {
    "crosscheck": lambda: [bundled("Kenya assured male as printed", "ages=50-60")],
    "lifetable": lambda: [bundled("ELT15 male", "ages=80-"), bundled("ELT15 female", "ages=80-")],
    "graduation": lambda: [bundled("ELT15 male", "ages=50-80"), "models=gompertz,whittaker"],
    "forecast": lambda: [
        bundled("UN Kenya mortality", "sex=male; years=1950-2020"),
        "models=lc; simulations=100",
    ],
    "experience": lambda: [pd.DataFrame(policies()[1:], columns=policies()[0]), bundled("ELT15 male")],
    "causes": lambda: [causes(), "model=lc; models=lc; horizon=3"],
    "population": lambda: [
        bundled("UN Kenya population", "year=2020"),
        *(bundled(f"UN Kenya {name}", "year=2020") for name in ("mortality", "fertility")),
        "2",
    ],
}


def saved(table, path):
    table.assign(country=HOSTILE, **{"-" + HOSTILE: "+" + HOSTILE}).to_csv(path, index=False)
    return str(path)


@pytest.mark.parametrize("name", report_names())
def test_in_a_report(name, tmp_path):
    words = [
        given if isinstance(given, str) else saved(given, tmp_path / f"+PAYLOAD'{place}.csv")
        for place, given in enumerate(INPUTS[name]())
    ]
    assert main(["report", name, *words, "--out", str(tmp_path / "report.xlsx")]) == 0
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    cells = [
        cell for sheet in book for row in sheet.iter_rows() for cell in row if 'PAYLOAD("' in str(cell.value)
    ]
    assert cells and {cell.data_type for cell in cells} == {"s"}


def test_in_csv(tmp_path, capsys):
    assert main(["call", "DECREMENT_TABLE", saved(causes(), tmp_path / "causes.csv"), "year=2000"]) == 0
    cells = {
        cell for row in csv.reader(io.StringIO(capsys.readouterr().out)) for cell in row if "PAYLOAD" in cell
    }
    assert len(cells) >= 2 and not any(cell[0] in "=+-@" for cell in cells)
