"""A subtotal beside its parts must not count their deaths twice."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support import frame, notes, refusal

AGES = np.arange(40, 90, 5)
PEOPLE = 50_000


def deaths(seed=0, **levels):
    random = np.random.default_rng(seed)
    return {name: random.poisson(level * 1.5 ** np.arange(len(AGES))) for name, level in levels.items()}


def long_form(causes):
    parts = (pd.DataFrame({"cause": name, "age": AGES, "deaths": counts}) for name, counts in causes.items())
    return pd.concat(parts).assign(exposure=PEOPLE)


def total_qx(causes):
    return frame("DECREMENT_TABLE", long_form(causes)).query("cause == 'All causes'").qx.tolist()


PARTS = deaths(stroke=30, lung=20, falls=5, heart=50, bowel=10)


@pytest.mark.parametrize(
    "more",
    [
        {"Neoplasms": PARTS["lung"] + PARTS["bowel"]},
        {"Toutes causes": sum(PARTS.values())},
        {"Neoplasms": PARTS["lung"] + PARTS["bowel"], "Diseases": sum(PARTS.values()) - PARTS["falls"]},
        {"Circulatory": PARTS["stroke"] + PARTS["heart"], "All causes": sum(PARTS.values())},
        {"of which infarction": PARTS["heart"] // 2},
    ],
    ids=["apart", "unknown total", "nested", "with a total", "of which"],
)
def test_deaths_count_once(more):
    assert total_qx(more | PARTS) == approx(total_qx(PARTS))
    assert "left out" in notes("DECREMENT_TABLE", long_form(PARTS | more))


def test_causes_made_as_fixed_shares_are_told_apart_by_their_names():
    total = 10 * deaths(whole=100)["whole"]
    shares = {"heart": 0.5 * total, "lung cancer": 0.3 * total, "bowel cancer": 0.2 * total}
    right = total_qx({"first": 0.25 * total, "second": 0.75 * total})
    assert total_qx(shares) == approx(right)
    assert total_qx(
        {"heart": 0.4 * total, "falls": 0.1 * total, "Cancers": 0.5 * total} | dict(list(shares.items())[1:])
    ) == approx(right)


def test_rare_causes_that_add_up_by_chance_all_count():
    one = np.eye(len(AGES), dtype=int)
    causes = PARTS | {"rabies": one[2], "tetanus": one[4], "cholera": one[2] + one[4]}
    assert total_qx(causes) == approx(
        total_qx({"some": PARTS["lung"], "rest": sum(causes.values()) - PARTS["lung"]})
    )


def test_a_group_that_claims_a_subtotal_gets_its_parts():
    cancers = PARTS["lung"] + PARTS["bowel"]
    grouped = frame("GROUP_CAUSES", long_form(PARTS | {"Neoplasms": cancers}))
    assert grouped.query("cause == 'Cancer'").deaths.tolist() == cancers.tolist()
    assert grouped.deaths.sum() == sum(PARTS.values()).sum()


def test_a_chapter_beside_one_of_its_codes_is_refused():
    coded = {"C00-C97": PARTS["lung"] + PARTS["bowel"], "C34": PARTS["lung"], "I21": PARTS["heart"]}
    assert "count twice" in refusal("GROUP_CAUSES", long_form(coded))
