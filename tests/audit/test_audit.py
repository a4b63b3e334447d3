"""The auditor on published tables, on faults that spread, and on awkward input."""

import numpy as np
import pytest
from pytest import approx

import addin
from mortality_core.audit import audit_table
from mortality_core.audit.identities import IDENTITIES
from mortality_core.audit.rounding import printed_units

from support import assert_spills, frame, refusal, rows, shared
from support.printing import COLUMNS, LAYOUTS, Printed, exact_table, from_survivors, printed


def errors_in(*arguments):
    found = frame("LIFETABLE_AUDIT", *arguments)
    return found[found.severity == "error"]


def places(errors):
    return list(zip(errors.kind, errors.column, errors.age, strict=True))


def sound(layout="textbook", seed=1):
    random = np.random.default_rng(seed)
    table = printed(random, exact_table(random, ending="all die"))
    return table.only(LAYOUTS[layout])


def row_of(table, age):
    return int(np.searchsorted(table.age, age))


def causes(table):
    return [(error.kind, error.column, error.age) for error in table.errors()]


@pytest.mark.parametrize("identity", IDENTITIES, ids=lambda identity: identity.text)
def test_each_identity_holds_on_an_exact_table(identity):
    table = exact_table(np.random.default_rng(3), abridged=True, rule="scattered")
    columns = {**table.columns, "n": table.n}
    cells = [columns[name][rows : len(table.age) - 3 + rows] for name, rows in identity.terms]
    moved = identity.residual(cells[0] * 1.001, *cells[1:])
    assert (np.abs(identity.residual(*cells)) < 1e-6 * np.abs(moved)).all()


def test_precision_follows_a_column_as_it_changes():
    values = np.array([0.0024, 0.0022, 0.002, 0.0019, 0.0017, 0.0051, 0.005209, 0.00531, 0.005452, 0.011427])
    assert printed_units(values) == approx([1e-4] * 6 + [1e-6] * 4)


def test_kenyan_men():
    errors = errors_in("Kenya assured male as printed")
    expected = [
        ("wrong-log", "mux", 20),
        ("transposed", "lx", 55),
        ("typo", "px", 55),
        ("inconsistent", "qx", 100),
    ]
    assert places(errors) == expected
    assert errors.expected.tolist()[1:] == approx([89827.28, 89300.89 / 89827.28, 1])
    assert "base-10" in errors.explanation.iloc[0] and "a year late" in errors.explanation.iloc[0]


def test_kenyan_women():
    errors = errors_in("Kenya assured female as printed")
    assert places(errors) == [("wrong-log", "mux", 20), ("inconsistent", "px", 100)]
    assert "bracket" in errors.explanation.iloc[0]


def test_quoted_english_expectancies():
    errors = errors_in("ELT15 as quoted")
    assert places(errors) == [*(("typo", "ex", age) for age in (35, 36, 48, 54, 58)), ("shifted", "ex", 67)]
    official = frame("LIFETABLE", "ELT15 male").set_index("age").ex
    assert errors.expected.tolist() == approx(official[errors.age].tolist(), abs=0.015)
    assert "4 rows too low" in errors.explanation.iloc[-1] and errors.to_age.iloc[-1] == 100


@pytest.mark.parametrize(
    "name", ["UN Kenya 2023", "Kenya assured male", "ELT11 female", "UN Sri Lanka mortality"]
)
def test_bundled_tables_and_their_life_tables_give_only_headings(name):
    assert len(rows("LIFETABLE_AUDIT", name)) == len(rows("LIFETABLE_AUDIT", rows("LIFETABLE", name))) == 1


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("formats/hmd_fltper_1x1.txt", ""),
        ("formats/hmd_fltper_5x1.txt", ""),
        ("formats/ssa_PerLifeTables_M_Hist_TR2020.csv", ""),
        ("formats/ssa_PerLifeTables_M_Hist_TR2020.csv", "ages=30-90"),
        ("formats/who_gho_life_table_nigeria_2019.csv", ""),
        ("formats/ons_uk_2017-2019_male_user_extract.csv", ""),
        ("formats/ons_nationallifetables3yearuk.xlsx", "sheet=1980-1982"),
        ("formats/WPP2015_MORT_F17_2_ABRIDGED_LIFE_TABLE_MALE.XLS", "sheet=ESTIMATES"),
        ("data/preston_austria_1992_male.csv", ""),
    ],
)
def test_official_tables_have_no_error(name, options):
    assert errors_in(shared(name), options).empty


@pytest.mark.parametrize("fault", ["transposed", "impossible"])
def test_a_table_built_on_wrong_survivors_has_one_cause(fault):
    table = exact_table(np.random.default_rng(5), ending="all die")
    lx, row = table.columns["lx"].round(), row_of(table, 60)
    right = lx[row]
    lx[[row, row + 1]] = lx[[row + 1, row]] if fault == "transposed" else (lx[row] + 9000, lx[row + 1])
    [error] = Printed(table.age, table.n, from_survivors(table.n, lx, table.columns["ax"])).errors()
    assert (error.kind, error.column, error.age) == (fault, "lx", 60)
    assert error.expected == approx(right, rel=1e-3)


def test_a_slip_in_a_running_sum_is_reported_where_it_happened():
    table = sound()
    row, columns = row_of(table, 60), table.columns
    right = columns["Tx"][row]
    columns["Tx"][: row + 1] += 9000
    columns["ex"] = (columns["Tx"] / columns["lx"]).round(2)
    [error] = table.errors()
    assert (error.column, error.age, error.expected) == ("Tx", 60, approx(right, abs=2))


def test_a_cell_worked_out_from_a_typo_is_not_a_second_error():
    table = sound("all")
    row = row_of(table, 50)
    table.columns["qx"][row], table.columns["px"][row] = 0.07125, 0.92875
    assert [cause[1:] for cause in causes(table)] == [("qx", 50)]


def test_rows_and_distant_cells_that_changed_places():
    table = sound()
    row = row_of(table, 40)
    for values in table.columns.values():
        values[[row, row + 1]] = values[[row + 1, row]]
    assert [(kind, age) for kind, _, age in causes(table)] == [("transposed", 40)]
    table = sound()
    table.columns["dx"][[row, row + 20]] = table.columns["dx"][[row + 20, row]]
    assert [(e.kind, e.age, e.to_age) for e in table.errors()] == [("transposed", 40, 60)]


@pytest.mark.parametrize("by", [1, -1, 3, -2])
@pytest.mark.parametrize("column", ["qx", "lx", "ex"])
def test_a_shift_of_some_rows_in_either_direction(column, by):
    table = sound()
    first, last, values = row_of(table, 50), row_of(table, 70), table.columns[column]
    right = values[first]
    values[first : last + 1] = values[first - by : last + 1 - by].copy()
    [error] = table.errors()
    assert (error.kind, error.column, error.age, error.to_age) == ("shifted", column, 50, 70)
    assert error.expected == approx(right, rel=1e-3)


@pytest.mark.parametrize(
    ("column", "formula", "severity", "words"),
    [
        ("mx", lambda c: c["qx"].copy(), "error", "dx/lx"),
        ("qx", lambda c: (c["qx"] * 1000).round(3), "error", "1000 times"),
        ("ex", lambda c: (c["ex"] - 0.5).round(2), "note", "curtate"),
    ],
)
@pytest.mark.parametrize("seed", [1, 3])
def test_a_wrong_formula_down_a_column_is_one_finding(column, formula, severity, words, seed):
    table = sound("HMD", seed)
    table.columns[column] = formula(table.columns)
    [finding] = audit_table(table.table()).findings
    assert (finding.column, finding.severity) == (column, severity) and words in finding.explanation


@pytest.mark.parametrize("columns", [("lx", "ex"), ("qx", "lx", "ex"), LAYOUTS["ONS"]])
def test_curtate_expectancy_is_no_error(columns):
    for seed in range(1, 4):
        table = sound("all", seed).only(columns)
        table.columns["ex"] = (table.columns["ex"] - 0.5).round(3)
        assert not table.errors()


def gompertz(change=lambda mux: mux):
    age = np.arange(30.0, 100)
    lx = 1e5 * np.exp(-5e-5 * (1.1**age - 1.1**30) / np.log(1.1))
    return Printed(age, np.ones(70), {"lx": lx.round(2), "mux": change(5e-5 * 1.1**age).round(6)})


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda mux: mux, []),
        (lambda mux: mux * 1.1**0.5, []),
        (lambda mux: mux / np.log(10), [("wrong-log", 30)]),
        (lambda mux: mux * np.where(np.arange(70) == 30, 1.2, 1), [("typo", 60)]),
        (lambda mux: mux * np.where(np.arange(70) == 0, 10, 1), [("typo", 30)]),
        (lambda mux: mux * np.where(np.arange(70) == 30, -1, 1), [("impossible", 60)]),
        (lambda mux: mux[np.r_[:30, 31, 30, 32:70]], [("transposed", 60)]),
        (lambda mux: mux[np.r_[:30, 27:67]], [("shifted", 60)]),
    ],
)
def test_the_force_of_mortality(change, expected):
    errors = gompertz(change).errors()
    assert [(error.kind, error.age) for error in errors] == expected
    assert [error.expected for error in errors] == approx([5e-5 * 1.1**age for _, age in expected], rel=0.01)


def test_one_column_alone():
    assert places(errors_in([["age", "qx"], [60, 0.01], [61, 1.1], [62, 0.012]])) == [
        ("impossible", "qx", 61)
    ]
    lx = [["age", "lx"], *zip(range(60, 66), (1000, 980, 930, 957, 900, 866), strict=True)]
    assert places(errors_in(lx)) == [("transposed", "lx", 62)]


def test_a_radix_that_lost_a_zero():
    table = sound("ONS")
    table.columns["lx"][0] = 10_000
    assert [(e.column, e.expected) for e in table.errors()] == [("lx", approx(100_000, abs=1))]


def test_missing_ages_are_a_note_and_blanks_are_passed_over():
    cells = sound().cells()
    cells[10][2] = cells[20][5] = None
    found = frame("LIFETABLE_AUDIT", cells[:30] + cells[33:])
    assert found[["severity", "kind"]].to_numpy().tolist() == [["note", "gap"]]


def test_refusals():
    assert "nothing to audit" in refusal("LIFETABLE_AUDIT", [["age", "population"], [0, 10], [1, 12]])
    assert "61" in refusal("LIFETABLE_AUDIT", [["age", "lx", "dx"], [60, 10, 1], [61, "#N/A", 1], [62, 8, 1]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["LIFETABLE_AUDIT", "LIFETABLE_COMPLETE"])
def test_nonsense_gives_findings_or_a_refusal(name):
    pool = np.array([0, 0, 1, 0.5, -3, 0.01, 250, 1e14, 1e-300, None, None], object)
    for seed in range(30):
        random = np.random.default_rng(seed)
        names = random.choice([*COLUMNS, "mux"], random.integers(1, 6), replace=False).tolist()
        ages = (
            range(0, random.choice([1, 2, 3, 9]) * 5, 5) if seed % 2 else range(random.choice([1, 2, 3, 9]))
        )
        assert_spills(
            addin.call(name, [["age", *names], *([age, *random.choice(pool, len(names))] for age in ages)])
        )


def test_a_last_row_with_one_years_qx_and_an_open_groups_years_lived_is_a_convention():
    table = printed(random := np.random.default_rng(1), exact_table(random)).only(("lx", "qx", "Lx", "ex"))
    table.columns["qx"][-1] = round(1 - np.exp(-0.9 / table.columns["ex"][-1]), 5)
    assert [(one.severity, one.kind) for one in audit_table(table.table()).findings] == [
        ("note", "convention")
    ]


def test_an_infant_rate_from_the_population_beside_a_qx_from_the_births_is_a_convention():
    found = frame("LIFETABLE_AUDIT", shared("formats/offices/sullivan.xls"), "sheet=Ex 1")
    assert found.age.tolist() == [0, 85] and set(found.kind) == {"convention"}
