"""Seeded nonsense for the option parser, the age labels and the table finder."""

import datetime
import random

import pytest

import addin
from mortality_core.tables.age_labels import age_label

from support import assert_spills

WORDS = [
    *(
        "age",
        "Age group",
        "x",
        "n",
        "qx",
        "mx",
        "lx",
        "Lx",
        "dx",
        "Dx",
        "Nx",
        "ax",
        "ex",
        "deaths",
        "Pop",
        "exposure",
    ),
    *(
        "sex",
        "Male",
        "Females",
        "Total",
        "year",
        "cause",
        "indicator",
        "metric",
        "Rate",
        "note",
        "per 1,000",
        "value",
    ),
    *(
        "0",
        "1-4",
        "5-9",
        "85+",
        "<1",
        "1,234",
        "1.234",
        "12%",
        "..",
        "#N/A",
        "=1+1",
        "2000-2005",
        "",
        " ",
        "\x00",
        "é" * 300,
    ),
]
VALUES = [
    None,
    None,
    True,
    0,
    1,
    5,
    10,
    2000,
    2001,
    0.01,
    0.5,
    -1,
    1e300,
    10**400,
    float("nan"),
    float("inf"),
]
CELLS = [*WORDS, *VALUES, datetime.datetime(2024, 9, 5), datetime.time(1, 4)]


def sound_table(rng):
    head = [*rng.sample(["sex", "year", "cause"], rng.randrange(2)), "age"]
    head += rng.choice(
        [["qx"], ["mx", "ax"], ["lx", "n"], ["deaths", "exposure"], ["Male", "Female"], [2000, 2001]]
    )
    step = rng.choice([1, 5])
    values = {"sex": "male", "year": 2000, "cause": "a", "n": step, "exposure": 100, "deaths": 3}
    return [
        head,
        *(
            [{**values, "age": i * step, "lx": 100 - i}.get(name, 0.1) for name in head]
            for i in range(rng.randint(1, 7))
        ),
    ]


@pytest.mark.parametrize("seed", range(8))
def test_any_grid_gives_a_result_or_a_refusal(seed):
    rng = random.Random(seed)
    for _ in range(300):
        grid = sound_table(rng)
        for _ in range(rng.choice([0, 1, 1, 2, 4, 30])):
            if rng.random() < 0.15:
                grid.insert(rng.randint(0, len(grid)), rng.choices(CELLS, k=len(grid[0])))
            row = rng.choice(grid)
            row[rng.randrange(len(row))] = rng.choice(CELLS)
        grid = [list(row) for row in zip(*grid, strict=True)] if rng.random() < 0.2 else grid
        assert_spills(
            addin.call(rng.choice(["READ_TABLE", "LIFETABLE", "DECREMENT_TABLE", "DEATH_RATES"]), grid)
        )


@pytest.mark.parametrize("seed", range(4))
def test_any_options_give_a_result_or_a_refusal(seed):
    rng = random.Random(seed)
    names = [
        "ages",
        "years",
        "sex",
        "from",
        "scale",
        "radix",
        "level",
        "ax",
        "close",
        "columns",
        "intervals",
        "open",
        "cohort",
        "x.y",
        "",
    ]
    pieces = ["=", ";", ",", "-", " as ", '"', "single", "law", "1e-320", "1e308", *map(str, CELLS)]
    for _ in range(400):
        pairs = [
            (rng.choice(names), "".join(rng.choices(pieces, k=rng.choice([1, 1, 3]))))
            for _ in range(rng.randint(1, 2))
        ]
        options = rng.choice(
            ["; ".join(map("=".join, pairs)), [[name, rng.choice(CELLS)] for name, _ in pairs]]
        )
        assert_spills(addin.call("LIFETABLE", sound_table(rng), None, options))


def test_any_label_is_a_possible_age_or_none():
    rng = random.Random(0)
    pieces = [
        "0",
        "1",
        "5",
        "14",
        "85",
        "999",
        "-",
        "–",
        "+",
        "<",
        " to ",
        " years",
        "under ",
        "[",
        ")",
        ",",
        ".",
        "/",
        "May",
        " ",
    ]
    labels = [age_label("".join(rng.choices(pieces, k=rng.randint(1, 5)))) for _ in range(20_000)]
    found = [label for label in labels if label]
    assert len(found) > 1000 and all(
        0 <= label.start <= 150 and not label.upper < label.start for label in found
    )
