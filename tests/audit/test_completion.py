"""Completing fragments: the textbook's exercises, simultaneous equations, and random blanks."""

import numpy as np
import pytest
from pytest import approx

from mortality_core.audit import complete_table

from support import frame, notes, refusal
from support.printing import AX_RULES, COLUMNS, ENDINGS, Printed, exact_table, from_survivors, printed

_ = None
HEADINGS = ["age", "lx", "dx", "qx", "px", "Lx", "Tx", "ex"]


def fragment(*rows):
    return [HEADINGS, *([*row, *[_] * (len(HEADINGS) - len(row))] for row in rows)]


def completed(cells, options=""):
    return frame("LIFETABLE_COMPLETE", cells, options).set_index("age")


@pytest.mark.parametrize(
    ("cells", "answers"),
    [
        (
            fragment([40, 10645, _, _, _, _, 193820], [41, 10543, 169]),
            {
                "dx": {40: 102},
                "qx": {40: 0.0095, 41: 0.0160},
                "Lx": {40: 10594, 41: 10459},
                "Tx": {41: 183226},
            },
        ),
        (
            fragment([83, 3560, _, 0.16], [84, _, _, 0.17, _, _, 11975]),
            {
                "dx": {83: 570},
                "lx": {84: 2990},
                "px": {83: 0.84, 84: 0.83},
                "Lx": {83: 3275},
                "Tx": {83: 15250},
            },
        ),
        (
            fragment([72, 4412], [73, 3724], [74, 3201, _, 0.2006, _, _, 26567]),
            {
                "dx": {72: 688, 73: 523},
                "px": {72: 0.8441, 73: 0.8596, 74: 0.7994},
                "Tx": {72: 34098, 73: 30030},
            },
        ),
        (
            fragment([4, 95000, 500, _, _, _, 4850300], [5, _, _, 0.004]),
            {"lx": {5: 94500}, "px": {5: 0.996}, "Lx": {4: 94750}, "Tx": {5: 4755550}},
        ),
    ],
)
def test_textbook_exercises(cells, answers):
    table = completed(cells)
    assert table[HEADINGS[1:]].notna().all(axis=None)
    for column, values in answers.items():
        assert table[column][list(values)].tolist() == approx(
            list(values.values()), abs=1e-4 if column in ("qx", "px") else 0.51
        )


def test_steps_name_the_identity_and_its_cells():
    steps = frame("LIFETABLE_COMPLETE", fragment([40, 10645], [41, 10543]), "output=steps").set_index(
        ["column", "age"]
    )
    assert steps.loc[("dx", 40), ["value", "identity", "using"]].tolist() == [
        102,
        "d(x) = l(x) - l(x+1)",
        "l(40), l(41)",
    ]
    assert steps.identity["qx", 40] == "q(x)·l(x) = d(x)" and "evenly" in steps.identity["ax", 40]


def test_simultaneous_equations():
    # T40 - T42 = l40/2 + l41 + l42/2, and no single identity has only one blank.
    cells = fragment([40, 1000, _, _, _, _, 5000], [41], [42, 800, _, _, _, _, 3180])
    assert completed(cells).lx[41] == approx(920)
    assert "Simultaneous equations" in set(frame("LIFETABLE_COMPLETE", cells, "output=steps").identity)


def test_what_cannot_be_known_stays_blank():
    cells = fragment([30, _, _, 0.1], [31, _, _, _, 0.8, _, _, 10])
    table = completed(cells)
    assert table.ex[30] == approx(0.95 + 0.9 * 10) and table[["lx", "dx", "Lx", "Tx"]].isna().all(axis=None)
    assert "8 blanks cannot be known" in notes("LIFETABLE_COMPLETE", cells)
    assert np.isnan(completed(cells, "ax=none").ex[30])


def test_a_given_infant_year_does_not_stop_the_later_ones():
    table = completed(fragment([0, 1000, 100, _, _, 920], [1, _, 20]), "output=all")
    assert table.ax.tolist() == approx([0.2, 0.5]) and table.Lx[1] == approx(890)


def test_last_rows():
    assert completed(
        [["age", "lx", "mx", "ex"], [84, 500, _, _], ["85+", 400, 0.2, _]]
    ).ex.tolist() == approx([4.9, 5])
    assert completed(fragment([99, 10, 6], [100, _, _, 1])).Tx.tolist() == approx([9, 2])
    groups = completed(fragment([40, 1000], [45, 950], [50, 880]))
    assert groups.Lx[45] == approx(4575) and np.isnan(groups.qx[50])


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (fragment([30, 9000, 50], [31, 8000]), "age 30"),
        (fragment([30, 9000], [31], [32, 9500]), "l(32)"),
        (fragment([30, 9000, _, 0.1], [31, 7500]), "age 30"),
        (fragment([30, 9000, _, _, _, 9500], [31, 8900]), "L(30) = 9500"),
        (fragment([30, 9000, _, 1.2]), "between 0 and 1"),
        (fragment([30, 1000, 10], [31, _, 10], [32, _, 10], [33, 900]), "contradict"),
    ],
)
def test_contradictions_are_refused(cells, words):
    assert words in refusal("LIFETABLE_COMPLETE", cells)


def with_blanks(random, table, rows, share):
    kept = {
        name: np.where(random.random(len(table.age)) < share, v, np.nan)[rows]
        for name, v in table.columns.items()
    }
    kept["lx"][0] = table.columns["lx"][rows][0]
    return Printed(table.age[rows], table.n[rows], kept)


def determined_cells(table, rows, given):
    """By the rank of a numerical Jacobian: the cells that cannot move while the given ones stay."""
    count, n = rows.stop - rows.start, table.n[rows.start : rows.stop + 1]

    def cells(z):
        columns = from_survivors(n, z[: count + 1], z[count + 1 :])
        return np.log(np.array([columns[name][:count] for name in COLUMNS])).ravel()

    z = np.concatenate(
        [1000 * 0.8 ** np.arange(count + 1) ** 1.2, n * (0.4 + 0.1 * np.sin(np.arange(count + 1)))]
    )
    slopes = (
        np.array([cells(z * (1 + step)) - cells(z * (1 - step)) for step in 1e-5 * np.eye(len(z))]).T / 2e-5
    )
    known = slopes[~np.isnan(np.array([given.columns[name] for name in COLUMNS])).ravel()]
    return (np.abs(slopes - slopes @ np.linalg.pinv(known, 1e-7) @ known).max(axis=1) < 1e-6).reshape(
        -1, count
    )


def test_exactly_the_determined_blanks_are_filled_and_rightly():
    for seed in range(120):
        random = np.random.default_rng(seed)
        exact = exact_table(random, seed % 2, "scattered")
        first = random.integers(0, len(exact.age) - 7)
        rows = slice(first, first + random.integers(2, 6))
        given = with_blanks(random, exact, rows, random.uniform(0.1, 0.35))
        done = complete_table(given.table(), ax="none").table
        found, right = (np.array([t.columns[name] for name in COLUMNS]) for t in (done, exact))
        filled = ~np.isnan(found)
        assert (filled == determined_cells(exact, rows, given)).all(), seed
        assert found[filled] == approx(right[:, rows][filled], rel=1e-5), seed


def test_rounding_is_not_a_contradiction():
    for seed in range(16):
        random = np.random.default_rng(seed)
        table = printed(
            random, exact_table(random, seed % 4, random.choice(AX_RULES), random.choice(ENDINGS))
        )
        given = with_blanks(random, table, slice(0, len(table.age)), 0.6)
        lx = complete_table(given.table()).table["lx"]
        assert lx == approx(table.columns["lx"], rel=0.002, abs=3), seed


def test_an_assumed_ax_never_overrules_what_the_given_cells_determine():
    head = ["age", "qx", "lx", "dx", "Lx"]
    done = completed(
        [head, ["0", 0.03, 100000, _, 97600], ["1-4", _, _, 600, 386500], ["5-9", 0.002, _, _, _]]
    )
    assert (done.dx[0], done.lx[1], done.lx[5]) == approx((3000, 97000, 96400))


def test_a_rate_of_one_digit_cannot_stand_for_twice_as_much():
    assert "contradict" in refusal("LIFETABLE_COMPLETE", fragment([20, 1000, _, 0.01], [21, 980]))
    assert completed(fragment([4, 95000, _, 0.005], [5, 94500])).dx[4] == 500


def test_close_rate_opens_the_last_row():
    assert completed([["age", "mx", "ex"], [60, 0.02, _], [65, 0.125, _]], "close=rate").ex[65] == approx(8)


def test_probabilities_that_end_in_1_give_the_expectancies():
    done = completed([["age", "qx", "ex"], [80, 0.1, _], [81, 0.5, _], [82, 1, _]])
    assert done.ex.tolist() == approx([0.5 + 0.9 + 0.45, 1, 0.5])


def test_a_last_row_labelled_open_is_open_at_any_age():
    done = completed([["age", "mx", "ex"], ["70-74", 0.05, _], ["75+", 0.125, _]])
    assert done.ex[75] == approx(8)
