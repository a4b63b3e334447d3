"""Code pages, bulk downloads, and workbooks with and without calamine."""

import re
import sys
import zipfile

import openpyxl
import pytest

from mortality_core.tables import read_table
from mortality_core.tables.files import sheet_names

from support import frame, refusal
from support.offices import AGES, MEN, WOMEN, down


@pytest.mark.parametrize(
    "encoding, headings",
    [
        ("cp949", "연령,남자,여자"),
        ("cp932", "年齢,男,女"),
        ("gb18030", "年龄,男性,女性"),
        ("cp950", "年齡,男性,女性"),
        ("cp1251", "Возраст,Мужчины,Женщины"),
        ("koi8-r", "Возраст,Мужчины,Женщины"),
        ("cp1250", "Wiek,Mężczyźni,Kobiety"),
        ("cp1252", "Âge,Männer,Frauen"),
    ],
)
def test_a_code_page_is_told_by_its_words(tmp_path, encoding, headings):
    lines = [headings, *(",".join(map(str, row)) for row in down(AGES, MEN["qx"], WOMEN["qx"]))]
    (path := tmp_path / "table.csv").write_bytes("\r\n".join(lines).encode(encoding))
    assert frame("READ_TABLE", path, "sex=male").qx.tolist() == MEN["qx"]


def coded_ages(last):
    return ["Y_LT1", *(f"Y{age}" for age in range(1, last))]


def test_keys_packed_into_one_column_and_flags_after_values(tmp_path):
    """The earlier year closes at 85 and the later at 95, and the rows are in the order of their codes."""
    lines = []
    for code, name in {"PROBDEATH": "qx", "LIFEXP": "ex", "SURVIVORS": "lx"}.items():
        values = MEN[name]
        rows = [
            (age, f"{values[x]} " if x < 85 else ": ", f"{values[x]} ep")
            for x, age in enumerate(coded_ages(95))
        ]
        closing = [1 if name == "qx" else values[age] for age in (85, 95)]
        rows += [("Y_GE85", f"{closing[0]} ", ": z"), ("Y_GE95", ": ", f"{closing[1]} ")]
        lines += [f"A,{code},M,{age},BE\t{old}\t{new}" for age, old, new in sorted(rows)]
    (path := tmp_path / "table.tsv").write_text(
        "\n".join(["freq,indic_de,sex,age,geo\\TIME_PERIOD\t2010 \t2020 ", *lines])
    )
    for year, last in ((2010, 85), (2020, 95)):
        life = frame("LIFETABLE", path, f"year={year}; country=BE")
        assert life.age.iloc[-1] == last and life.ex[0] == pytest.approx(MEN["ex"][0], abs=0.05)


def test_sdmx_with_an_open_group_that_has_no_number(tmp_path):
    lines = ["DATAFLOW,LAST UPDATE,freq,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"]
    counts = zip(["TOTAL", "UNK", *coded_ages(3), "Y_OPEN"], [105, 5, 10, 20, 30, 40], strict=True)
    lines += [
        f"ESTAT:DEMO_MAGEC(1.0),01/03/24 23:00:00,A,NR,F,{age},BE,2020,{count},p" for age, count in counts
    ]
    (path := tmp_path / "table.csv").write_text("\n".join(lines))
    table = read_table(path, measure="deaths")
    assert (table.age.tolist(), table["deaths"].tolist()) == ([0, 1, 2, 3], [10, 20, 30, 40])
    assert table.n[-1] == float("inf") and table.unstated["deaths"][0] == 5


def test_row_names_with_no_heading(tmp_path):
    (path := tmp_path / "table.csv").write_text(
        '"2000","2001"\n' + "".join(f'"{x}",{m},{w}\n' for x, m, w in down(AGES, MEN["qx"], WOMEN["qx"]))
    )
    assert frame("READ_TABLE", path, "year=2001").qx.tolist() == WOMEN["qx"]


@pytest.fixture(params=["calamine", "openpyxl"])
def engine(request, monkeypatch):
    if request.param == "openpyxl":
        monkeypatch.setitem(sys.modules, "python_calamine", None)
    return request.param


def saved(path, rows, change=lambda xml: xml):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path.with_suffix(".zip"))
    with zipfile.ZipFile(path.with_suffix(".zip")) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)))
    return path


def test_a_strict_workbook(tmp_path, engine):
    def strict(xml):
        usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006/"
        return re.sub(usual, rb"http://purl.oclc.org/ooxml/\1/", xml)

    path = saved(tmp_path / f"{engine}.xlsx", [["age", "qx"], *down(AGES, MEN["qx"])], strict)
    assert frame("READ_TABLE", path).qx.tolist() == MEN["qx"]
    assert sheet_names(path) == ["Sheet"]


@pytest.mark.parametrize("cell, words", [("#DIV/0!", "#DIV/0!"), ("=B2*2", "save it")])
@pytest.mark.parametrize("row", [1, 2])
def test_an_error_is_never_a_blank(tmp_path, engine, cell, words, row):
    rows = [["age", "qx"], [60, 0.1], [61, 0.2], [62, 0.3]]
    rows[row + 1][1] = cell
    assert words in refusal("LIFETABLE", saved(tmp_path / f"{engine}.xlsx", rows))
