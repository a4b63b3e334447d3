"""Seeded properties: no alarm on sound tables, and each planted fault found once.

Run as a script for the figures in docs/methods/audit.md.
"""

import numpy as np
import pytest

from support.printing import (
    AX_RULES,
    COLUMNS,
    ENDINGS,
    FAULTS,
    LAYOUTS,
    any_columns,
    any_sound_table,
    exact_table,
    is_found,
    plant,
    printed,
)


def false_alarms(seeds):
    for seed in seeds:
        random = np.random.default_rng(seed)
        if errors := any_sound_table(random).only(any_columns(random)).errors():
            yield seed, errors


def test_sound_tables_raise_no_alarm():
    assert not list(false_alarms(range(400)))


# A level ax can be transposed or shifted without changing, and a scattered one moves too little to tell.
CASES = [(c, f) for c in COLUMNS for f in FAULTS if c != "ax" or f in ("typo", "impossible")]


@pytest.mark.parametrize(("column", "fault"), CASES)
@pytest.mark.parametrize("abridged", [False, True])
def test_each_fault_in_each_column_is_found_once(column, fault, abridged):
    random = np.random.default_rng([COLUMNS.index(column), FAULTS.index(fault), abridged])
    for layout in (
        names for names in LAYOUTS.values() if (column in names and random.random() < 0.5) or names is COLUMNS
    ):
        sound = printed(
            random, exact_table(random, abridged, random.choice(AX_RULES), random.choice(ENDINGS))
        )
        table = sound.only(layout)
        row = plant(random, table, column, fault)
        assert is_found(errors := table.errors(), table, sound, column, row, fault), (layout, row, errors)


@pytest.mark.parametrize("seed", range(12))
def test_two_faults_are_told_apart(seed):
    random = np.random.default_rng(seed)
    table = printed(random, exact_table(random)).only(LAYOUTS["textbook"])
    columns = random.choice(list(table.columns), 2, replace=False)
    planted = {(column, table.age[plant(random, table, column, "typo")]) for column in columns}
    assert sorted((error.column, error.age) for error in table.errors()) == sorted(planted)


def found_share(seeds, layout):
    found = []
    for seed in seeds:
        random = np.random.default_rng(seed)
        sound = any_sound_table(random)
        table = sound.only(layout(random))
        column, fault = random.choice([case for case in CASES if case[0] in table.columns])
        row = plant(random, table, column, fault)
        found.append(is_found(table.errors(), table, sound, column, row, fault))
    return f"{sum(found)} of {len(found)}"


if __name__ == "__main__":
    usual = list(LAYOUTS.values())
    print("False alarms:", len(list(false_alarms(range(100_000, 105_000)))), "of 5000")
    print(
        "Found, usual layouts:", found_share(range(200_000, 200_300), lambda r: usual[r.integers(len(usual))])
    )
    print(
        "Found, any 3 columns:",
        found_share(range(300_000, 300_300), lambda r: r.choice(COLUMNS, 3, False).tolist()),
    )
