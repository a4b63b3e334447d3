"""Forecasts by cause inherit the long-run rule, or take their total from a second table."""

import numpy as np
import pandas as pd
from pytest import approx

from mortality_core.causes import made_up_causes

from support import frame, notes, refusal

HEADINGS, *BODY = made_up_causes()
DEATHS = pd.DataFrame(BODY, columns=HEADINGS)
LAST = DEATHS.year.max()
UN = "UN Kenya mortality"


def by_cause(*arguments):
    return frame("CAUSE_FORECAST", *arguments).pivot(index=["year", "age"], columns="cause", values="mx")


def test_with_auto_the_total_is_the_all_cause_forecast_of_both_sexes():
    # The men's rates fall faster, so that alone they would cross the women's.
    men = DEATHS.assign(sex="male", deaths=DEATHS.deaths * 1.02 * np.exp(0.03 * (LAST - DEATHS.year)))
    both = pd.concat([DEATHS.assign(sex="female"), men])
    total = frame("CAUSE_FORECAST", both, None, 30).query("cause == 'All causes'")
    summed = both.groupby(["sex", "year", "age"]).agg({"deaths": "sum", "exposure": "first"}).reset_index()
    assert total.mx.tolist() == approx(frame("MORTALITY_FORECAST", summed, "auto", 30).mx.tolist())
    last = total[total.year == LAST + 30].pivot(index="age", columns="sex", values="mx")
    assert (last.male >= 0.999 * last.female).all()


def test_a_second_table_gives_the_total_and_the_causes_their_shares():
    own = by_cause(DEATHS, "lc", 2040 - LAST, "sex=female; reconcile=top-down")
    ahead = by_cause(DEATHS, "lc", 2040 - LAST, UN, "sex=female")
    np.testing.assert_allclose(*(rates.div(rates["All causes"], axis=0) for rates in (ahead, own)))
    life = frame("LIFETABLE", UN, "sex=female; year=2040").set_index("age")
    assert ahead["All causes"][2040, 40] == approx(life.mx[40])
    assert ahead["All causes"][2040, 0] == approx((life.lx[0] - life.lx[5]) / (life.Tx[0] - life.Tx[5]))
    top = DEATHS.age.max()
    assert ahead["All causes"][2040, top] == approx(1 / life.ex[top])
    earlier = frame("LIFETABLE", UN, "sex=female; year=2030").set_index("age")
    assert ahead["All causes"][2035, 40] == approx(np.sqrt(life.mx[40] * earlier.mx[40]))


def test_a_second_table_that_ends_too_soon_is_forecast():
    options = "sex=male; total.years=1950-2020"
    alone = frame("MORTALITY_FORECAST", UN, "auto", 20, "sex=male; years=1950-2020").set_index(
        ["year", "age"]
    )
    assert by_cause(DEATHS, "auto", 2040 - LAST, UN, options)["All causes"][2040, 40] == approx(
        alone.mx[2040, 40]
    )
    assert "After 2020 it is forecast" in notes("CAUSE_FORECAST", DEATHS, "auto", 2040 - LAST, UN, options)


def test_what_a_second_table_cannot_do_is_refused():
    assert "total.sex=" in refusal("CAUSE_FORECAST", DEATHS, "lc", 5, UN)
    assert "reconcile=mint" in refusal("CAUSE_FORECAST", DEATHS, "lc", 5, UN, "sex=male; reconcile=mint")
    assert "ages=20-" in refusal("CAUSE_FORECAST", DEATHS, "lc", 5, UN, "sex=male; total.ages=20-")
