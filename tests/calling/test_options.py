"""Options, arguments and refusals, which work alike in every function."""

import pytest
from pytest import approx

import addin
from addin.framework import arguments

from support import frame, notes, number, refusal, rows

TABLE = [["age", "qx", "lx"], [60, 0.1, 1000], [61, 0.2, 800], [62, 0.3, 500], [63, 1, 100]]
AGES, QX = [[row[0]] for row in TABLE[1:]], [[row[1]] for row in TABLE[1:]]


@pytest.mark.parametrize(
    "options",
    [
        " FROM = lx ;; Radix=10.0; ages=61–; ",
        "from=l(x), radix=1e1, ages=61+",
        'from="lx"\nradix=10\nages=61 to 63',
        [["from", "lx"], ["radix", 10.0], ["ages", "61-"], [None, None], ["level", None]],
        [["Option", "Value"], ["from:", "lx"], ["radix=", 10], ["ages", "61-"]],
        [["from=lx"], ["radix=10; ages=61-"]],
        {"from": "lx", "radix": 10, "ages": "61-"},
    ],
)
def test_options_as_people_write_them(options):
    expected = rows("LIFETABLE", TABLE, "from=lx; radix=10; ages=61-")
    assert expected[1][:1] + expected[1][6:8] == [61, 10, 3.75]
    assert rows("LIFETABLE", TABLE, options) == rows("LIFETABLE", TABLE, None, options) == expected


@pytest.mark.parametrize(
    "options, words",
    [
        ("radx=10", "Did you mean radix?"),
        ("radix=10; radix=20", "twice"),
        ("radix", "name=value"),
        ("radix=ten", '"ten"'),
        ("close=trunkate", "Did you mean truncate?"),
        ("ages=90-60", "lowest first"),
        ("ages=70-", "60 to 63"),
        ("year=2011", "year"),
        ("level=95", "0.95"),
        ("from=mx", "no mx column"),
        ([["radix", "#REF!"]], "#REF!"),
    ],
)
def test_a_wrong_option_is_named(options, words):
    assert words in refusal("LIFETABLE", TABLE, options)


def test_a_key_is_an_option():
    table = [
        ["Smoker status", "age", "mx"],
        *([s, a, m] for s, m in (("yes", 0.5), ("no", 0.25)) for a in (0, 1)),
    ]
    assert frame("LIFETABLE", table, "smoker status=No; close=rate").ex.iloc[-1] == 4
    assert "smoker_status" in refusal("LIFETABLE", table, "smoker_statis=no")


def test_values_apart_from_ages_say_how_they_were_read():
    assert frame("LIFETABLE", AGES, QX).qx[0] == 0.1 and "read as qx" in notes("LIFETABLE", AGES, QX)
    assert frame("LIFETABLE", AGES, QX, "from=mx").mx[0] == 0.1
    assert frame("LIFETABLE", [60, 61, 62], [[1000, 800, 500]]).qx[0] == approx(0.2)
    assert "4 ages and 2 values" in refusal("LIFETABLE", AGES, QX[:2])


def test_cutting_the_ages_keeps_the_last_rate():
    assert frame("LIFETABLE", TABLE, "from=lx; ages=-61; close=rate").mx[1] == approx(0.4700036)


def test_a_refusal_is_passed_on():
    first = addin.call("MORTALITY_TABLE", "Atlantis")
    assert addin.call("LIFE_EXPECTANCY", first, 60) == first


def test_an_error_in_a_column_that_is_not_used_does_no_harm():
    table = [TABLE[0], *([age, qx, "#N/A"] for age, qx, _ in TABLE[1:])]
    assert frame("LIFETABLE", table).qx[0] == 0.1 and "#N/A" in refusal("LIFETABLE", table, "from=lx")


def test_text_is_never_opened_as_a_file(tmp_path):
    (path := tmp_path / "table.csv").write_text("age,mx\n60,0.5\n")
    assert number("LIFE_EXPECTANCY", path, 60) == 2
    assert "never opened" in refusal("LIFE_EXPECTANCY", str(path), 60)


def test_many_cells_read_one_table_once(monkeypatch):
    reads, read_table = [], arguments.read_table
    monkeypatch.setattr(arguments, "read_table", lambda *a, **k: reads.append(1) or read_table(*a, **k))
    for age in range(100):
        assert number("LIFE_EXPECTANCY", [["age", "mx"], ["0+", 0.03125]], age, "close=rate") == approx(32)
    assert number("LIFE_EXPECTANCY", [["age", "mx"], ["0+", 0.0625]], 0, "close=rate") == approx(16)
    assert len(reads) == 2


def test_notes_never_add_rows_and_none_is_lost():
    result = frame("LIFE_EXPECTANCY", "Kenya assured male as printed", 60, "from=qx; output=table")
    said = notes("LIFE_EXPECTANCY", "Kenya assured male as printed", 60, "from=qx; output=table")
    assert len(result) == 1 and result.columns[-1] == "note" and len(said) > 255
    assert "Source" in said and "Last row" in said


def test_a_plain_matrix_as_people_save_it(tmp_path):
    (path := tmp_path / "base.csv").write_text("sep=;\nForecasts\n\ntotal;a;b;\n10,5;6,250;4,25;\n\n3;1;2;\n")
    assert rows("RECONCILE", path, [[1, 1], [1, 0], [0, 1]], "bottom-up") == [[10.5, 6.25, 4.25], [3, 1, 2]]
    assert "row 2, column 1 is blank" in refusal("LIFE_EXPECTANCY", TABLE, [[60], [None], [62]])


def test_wrong_calls():
    assert "Did you mean LIFETABLE?" in refusal("LIFETABEL")
    assert "age is missing" in refusal("LIFE_EXPECTANCY", TABLE)
    assert "too many" in refusal("LIFETABLE", TABLE, None, "radix=1", "sex=male")


def test_the_usual_other_words_for_a_choice_and_for_a_run_of_ages():
    due, immediate = (number("LIFE_ANNUITY", "SULT", 65, 0.05, f"timing={t}") for t in ("Due", "immediate"))
    assert (due, immediate) == approx((13.5498, 12.5498), abs=1e-4)
    assert rows("LIFE_EXPECTANCY", "SULT", "60 to 62") == rows("LIFE_EXPECTANCY", "SULT", "60-62")
