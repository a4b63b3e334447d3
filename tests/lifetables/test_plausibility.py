"""Could these be human rates?"""

import re
import runpy

import numpy as np
import pytest
from pytest import approx

from mortality_core.bundled import bundled_table
from mortality_core.bundled.united_nations import countries
from mortality_core.notes import cautions
from mortality_core.tables import observed_rates, read_table, select
from mortality_core.tables.human_envelope import FIGURES

from support import ROOT, frame, notes, number, refusal, shared

QX = frame("MORTALITY_TABLE", "ELT15 male")[["age", "qx"]]


def test_the_envelope_is_what_its_script_makes():
    assert runpy.run_path(str(ROOT / "benchmarks/human_envelope.py"))["envelope"]() == FIGURES.strip()


def test_every_country_is_human():
    assert not [
        name for name in countries() if cautions(observed_rates(bundled_table(f"UN {name} mortality")).notes)
    ]


@pytest.mark.parametrize("ages", [(0, 100), (0, 65)])
def test_there_is_room_for_wars(ages):
    france = select(read_table(shared("data/france_1816_2006.csv")), ages=ages)
    assert not cautions(observed_rates(france).notes)


@pytest.mark.parametrize(
    "table",
    [
        {"age": [60, 61, 62, 63], "qx": [0.1, 0.2, 0.3, 1]},
        {"age": [60, 61, 62, 63], "qx": [0.13, 0.15, 0.17, 0.18]},
        {"age": [0, 1, 2], "qx": [0.1, 0.2, 0.5]},
        {"age": range(60), "mx": [0.3] * 60},
        {"age": range(21), "lx": range(20, -1, -1)},
        {"age": range(60), "qx": 1 / (60 - np.arange(60))},
        {"age": range(14), "lx": [608, 487, 480, 472, 465, 447, 419, 390, 348, 268, 154, 59, 4, 2]},
        QX.assign(qx=QX.qx * 0.15),
        QX[:80].assign(qx=QX.qx * 5),
        {"age": range(20, 40), "deaths": [0] * 19 + [1], "exposure": [3.0] * 20},
    ],
    ids=[
        "exercise",
        "gentle exercise",
        "children",
        "constant",
        "de Moivre",
        "its qx",
        "sheep",
        "preferred",
        "impaired",
        "few lives",
    ],
)
def test_there_is_room_for_exercises_and_insured_lives(table):
    assert not cautions(observed_rates(table).notes)


@pytest.mark.parametrize("scale", [100, 1000, 100_000, 0.001])
@pytest.mark.parametrize("ages", [slice(0, 100), slice(20, 45), slice(30, 55), slice(60, 90)])
def test_the_scale_that_is_advised_is_the_right_one(scale, ages):
    table, age = QX[ages].assign(qx=QX.qx * scale), ages.start
    advised = re.search(r"scale=([\d.]+)", refusal("SURVIVAL_PROB", table, age, 5))[1]
    assert float(advised) == scale
    assert number("SURVIVAL_PROB", table, age, 5, f"scale={advised}") == approx(
        np.prod(1 - QX.qx[age : age + 5])
    )


def test_no_scale_is_advised_for_one_wrong_cell():
    assert "scale" not in refusal("LIFETABLE", QX.assign(qx=QX.qx.where(QX.age != 55, 1.2)))


def test_a_unit_in_the_heading_counts_towards_the_advice():
    table = {"age": QX.age[20:50], "qx per 1,000": QX.qx[20:50] * 1e5}
    assert "scale=100000 " in notes("LIFETABLE", table)


def test_scale_1_settles_it():
    table = QX[20:45].assign(qx=QX.qx * 100)
    assert notes("LIFETABLE", table, "close=rate").startswith("Caution (rates too high)")
    assert number("SURVIVAL_PROB", table, 20, 1, "scale=1") == approx(1 - 100 * QX.qx[20])


def test_people_in_thousands_are_noticed():
    table = {"age": QX.age[10:35], "deaths": (QX.qx[10:35] * 1e5).round(), "population": [100.0] * 25}
    assert "same unit" in refusal("SURVIVAL_PROB", table, 20, 5)
