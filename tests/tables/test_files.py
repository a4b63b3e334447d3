"""Files as programs save them and as publishers issue them."""

import gzip
import zipfile

import openpyxl
import pytest
from pytest import approx

import addin
from mortality_core.tables import files, grid, text_files

from support import frame, notes, refusal, shared
from support.workbooks import converted

ROWS = [["région", "age", "deaths", "exposure"], ["Côte", 60, 12, 1500.5], ["Côte", 61, 18, 1200.25]]
RATES = approx([12 / 1500.5, 18 / 1200.25])


def text(separator=",", decimal=".", ending="\n"):
    return "".join(separator.join(str(c).replace(".", decimal) for c in row) + ending for row in ROWS)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    "style", [(",", ".", "\r\n"), (";", ",", "\n"), ("\t", ",", "\r"), ("   ", ".", "\n")]
)
def test_text_files(tmp_path, encoding, style):
    (path := tmp_path / "table.txt").write_bytes(text(*style).encode(encoding))
    life = frame("LIFETABLE", path)
    assert life.mx.tolist() == RATES and life.country[0] == "Côte"


def test_semicolons_between_text_and_one_column_of_decimal_commas(tmp_path):
    (path := tmp_path / "table.csv").write_text(
        "country;sex;age;mx\nKenya;male;<1;0,04\nKenya;male;1+;0,02\n"
    )
    assert frame("READ_TABLE", path).mx.tolist() == [0.04, 0.02]


@pytest.mark.parametrize("extra", ["", '"Source: a, b"\n\n', "x,62,1,9,,,,\n", '"x,62,1,9\n63,1,9\n'])
def test_the_quick_way_for_large_files_reads_the_same(tmp_path, monkeypatch, extra):
    content = (
        "Title\r\n\r\n" + text(ending="\r\n") + "".join(f'"K, {i}",0,1,2\r\n' for i in range(130)) + extra
    )
    (tmp_path / "slow.csv").write_bytes(content.encode())
    (tmp_path / "fast.csv").write_bytes(content.encode())
    expected = str(addin.call("READ_TABLE", tmp_path / "slow.csv")).replace("slow", "fast")
    monkeypatch.setattr(text_files, "_LARGE_TEXT", 1000)
    assert str(addin.call("READ_TABLE", tmp_path / "fast.csv")) == expected


def test_aligned_columns_that_nearly_touch(tmp_path):
    (path := tmp_path / "table.txt").write_text(
        "Age   mx   Tx   ex\n0   0.1   600000 60.1\n1   0.2   500000 59.1\n"
    )
    assert frame("READ_TABLE", path).ex.tolist() == [60.1, 59.1]


def test_a_guessed_encoding_is_said_and_can_be_overruled(tmp_path):
    (path := tmp_path / "table.csv").write_bytes("country,age,qx\nКения,60,0.1\n".encode("cp1251"))
    assert "cp1252" in notes("READ_TABLE", path)
    assert frame("READ_TABLE", path, "encoding=cp1251").country[0] == "Кения"


def test_one_damaged_byte_spoils_no_other_text(tmp_path):
    (path := tmp_path / "table.csv").write_bytes(
        b"Table 1 \xff\n" + (text() + "Côte,62,1,9\n" + "Côte,63,1,9\n").encode()
    )
    assert set(frame("READ_TABLE", path).country) == {"Côte"}


def test_packed_files(tmp_path):
    (tmp_path / "table.gz").write_bytes(gzip.compress(text().encode()))
    with zipfile.ZipFile(tmp_path / "table.zip", "w") as archive:
        archive.writestr("citation.txt", "Cite us.")
        archive.writestr("table.csv", text())
    for name in ("table.gz", "table.zip"):
        assert frame("LIFETABLE", tmp_path / name).mx.tolist() == RATES


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks(tmp_path, kind):
    broken = [["age", "qx"], [60, 0.1], [61, "=1/0"], [62, 0.3]]
    path = converted(workbook(tmp_path / "book.xlsx", good=ROWS, broken=broken), tmp_path, kind)
    assert frame("LIFETABLE", path, "sheet=Good").mx.tolist() == RATES
    assert "#DIV/0!" in refusal("LIFETABLE", path, "sheet=broken")
    assert "good, broken" in refusal("LIFETABLE", path)


def test_a_far_cell_that_is_only_formatted_is_no_part_of_the_table(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path / "book.xlsx", rates=ROWS))
    book["rates"]["XFD20000"].number_format = "0.0"
    book.save(path)
    assert frame("LIFETABLE", path).mx.tolist() == RATES


def test_formulas_with_no_stored_values_are_not_blanks(tmp_path):
    path = workbook(tmp_path / "book.xlsx", rates=[["age", "qx"], [60, 0.1], [61, "=B2*2"]])
    assert "save it" in refusal("LIFETABLE", path)


@pytest.mark.parametrize(
    "content", [b"", b"\x89PNG\r\n\x00\x00\x01", b"PK\x03\x04broken", b"\xd0\xcf\x11\xe0junk"]
)
def test_what_is_no_table(tmp_path, content):
    (path := tmp_path / "table.xlsx").write_bytes(content)
    refusal("LIFETABLE", path)


def test_a_changed_file_is_read_again(tmp_path):
    for rate in (0.1, 0.2):
        (path := tmp_path / "table.csv").write_text(f"age,mx\n60,{rate}\n")
        assert frame("LIFETABLE", path, "close=rate").ex[0] == approx(1 / rate)


def test_limits_on_files(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 10_000)
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"0" * 20_000))
    assert "limit is 10,000" in refusal("LIFETABLE", tmp_path / "bomb.gz")
    assert "limit is 10,000" in refusal("LIFETABLE", workbook(tmp_path / "book.xlsx", rates=ROWS))
    (tmp_path / "long.csv").write_bytes(b"age,qx\n" + b"1\n" * (grid.MAX_ROWS + 1))
    assert "limit is 5,000,000" in refusal("LIFETABLE", tmp_path / "long.csv")


@pytest.mark.parametrize(
    "name, options, columns",
    [
        ("IHME-GBD_2016_DATA-0c076acc-1.csv", "", {"cause", "year"}),
        (
            "WPP2015_MORT_F17_2_ABRIDGED_LIFE_TABLE_MALE.XLS",
            "sheet=ESTIMATES",
            {"country", "year", "mx", "lx", "Lx"},
        ),
        ("WPP2017_MORT_F04_2_DEATHS_BY_AGE_MALE.csv", "", {"country", "year", "deaths"}),
        (
            "WPP2022_POP_F02_1_POPULATION_BY_AGE_BOTH_SEXES_ESTIMATES.csv",
            "",
            {"country", "year", "population"},
        ),
        ("hmd_AUS_Deaths_1x1.txt", "", {"year", "sex", "deaths"}),
        ("hmd_AUS_Exposures_1x1.txt", "", {"year", "sex", "exposure"}),
        ("hmd_fltper_5x1.txt", "", {"year", "mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex"}),
        ("ons_nationallifetables3yearuk.xlsx", "sheet=2017-2019", {"sex", "mx", "qx", "lx", "dx", "ex"}),
        ("ssa_PerLifeTables_M_Hist_TR2020.csv", "", {"year", "qx", "lx", "Lx", "Tx"}),
        ("who_gho_life_table_nigeria_2019.csv", "", {"sex", "mx", "qx", "lx", "Lx", "ex"}),
    ],
)
def test_publishers_files(name, options, columns):
    assert columns | {"age"} <= set(frame("READ_TABLE", shared(f"formats/{name}"), options))


def test_the_databases_deaths_over_its_exposures_are_its_rates():
    deaths, exposure, rates = (
        shared(f"formats/hmd_AUS_{name}_1x1.txt") for name in ("Deaths", "Exposures", "Mx")
    )
    options = "year=1925; sex=female; ages=0-90"
    published = frame("READ_TABLE", rates, options).mx.tolist()
    assert frame("LIFETABLE", deaths, exposure, f"{options}; close=rate").mx.tolist() == approx(
        published, rel=1e-4, abs=1e-6
    )
