"""A status is read rightly or refused, and amounts and policy years agree with counting each day."""

from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from support import frame, refusal


def records(statuses, heading="status", **more):
    lives = [
        [date(1950, 1, 1 + i), date(2015, 1, 1), date(2018, 1, 1 + i), s] for i, s in enumerate(statuses)
    ]
    extra = zip(*more.values(), strict=True) if more else [()] * len(lives)
    body = [[*life, *cells] for life, cells in zip(lives, extra, strict=True)]
    return [["birth", "entry", "exit", heading, *more], *body]


def deaths(*arguments):
    return frame("EXPERIENCE", *arguments).deaths.sum()


@pytest.mark.parametrize(
    "heading, statuses, right",
    [
        ("status", ["A", "D", "L", "C"], 1),
        ("status", ["In force", "Claim", "Lapsed"], 1),
        ("status", ["T", "F", "F"], 1),
        ("status", ["Died of cancer", "Death of member", "Death in service", "Active"], 3),
        ("Died", ["X", None, None], 1),
        ("Death flag", ["Y", "N", "N"], 1),
        ("Survived", [1, 0, 0], 2),
        ("Survived (Y/N)", ["Y", "Y", "N"], 1),
        ("Censored", ["yes", "no", "no"], 2),
    ],
)
def test_what_is_plain_is_read(heading, statuses, right):
    assert deaths(records(statuses, heading)) == right


@pytest.mark.parametrize(
    "heading, statuses, died",
    [
        ("status", ["IF", "C", "L"], "C"),
        ("status", ["A", "T", "D"], "D"),
        ("status", ["A", "X", "D"], "D"),
        ("status", ["T", None, None], "T"),
        ("status", ["Y", "N", "Y"], "N"),
        ("status", [0, 1, 2], "2"),
        ("status", ["Active", "Death of spouse", "Death"], "Death"),
        ("status", ["Active", "Death claim declined", "Death"], "Death"),
        ("status", ["Active", "Claim", "Death"], "Death"),
        ("status", ["Active", "Terminated", "Active"], "Terminated"),
        ("status", ["Discharged", "Expired", "Discharged"], "Expired"),
        ("status", ["Active", "End of life", "Active"], "End of life"),
        ("Censoring indicator", [1, 0, 0], "1"),
        ("Censoring", [1, 0, 1], "0"),
        ("Censored", ["X", None, "X"], "blank"),
        ("Vital status", [1, 0, 1], "0"),
        ("Policy status", [1, 0, 1], "0"),
        ("In force", ["Y", "N", "Y"], "N"),
        ("Lapse", [1, 0, 1], "0"),
        ("Lapse indicator", [1, 0, 1], "0"),
    ],
)
def test_what_could_go_either_way_is_refused_with_the_codes_until_died_says(heading, statuses, died):
    said = refusal("EXPERIENCE", records(statuses, heading))
    assert "died=" in said and all(str(s or "").lower() in said for s in statuses)
    assert deaths(records(statuses, heading), f"died={died}") == 1


def test_beside_deaths_alone_l_is_for_living():
    living = [["birth", "entry", "exit", "status"], [date(1950, 1, 1), date(2015, 1, 1), None, "L"]]
    assert deaths(living + records(["D"])[1:]) == 1


def test_a_claim_for_something_else_is_no_death():
    claims = records(["Claim", "Claim", "Active"], Reason=["Critical illness", "Cancer", None])
    assert "critical illness" in refusal("EXPERIENCE", claims)
    assert deaths(claims, "died=Claim") == 1


def test_a_list_may_have_no_deaths():
    assert deaths(records(["Active", "Terminated"]), "died=none") == 0


def test_a_flag_for_lapses_gives_way_to_one_for_deaths():
    assert deaths(records([1, 1, 0], "Lapse", Death=[0, 0, 1])) == 1


def test_a_whole_status_is_never_skipped():
    assert "died=" in refusal("EXPERIENCE", records(["IF", "C", "C"]), "invalid=skip")


def test_deaths_that_all_fall_on_the_last_day_are_survivors():
    lives = [[date(1950, 1, 1), date(2015, 1, 1), date(2020, 1, 1), 1]] * 30
    lives += [[date(1950, 1, 1), date(2015, 1, 1), date(2016, month, 1), 0] for month in (1, 2, 3)]
    table = [["birth", "entry", "exit", "status"], *lives]
    assert "other way round" in refusal("EXPERIENCE", table)
    assert deaths(table, "died=0") == 3


def completed_years(since, day):
    return day.year - since.year - ((day.month, day.day) < (since.month, since.day))


@pytest.mark.parametrize("issue_column", [False, True])
def test_amounts_by_year_and_duration_against_counting_each_day(issue_column):
    random, start = np.random.default_rng(3), date(2017, 3, 1)
    table, exposure, squares, claims = [], Counter(), Counter(), Counter()
    for life in range(25):
        born = date(1950, 1, 1) + timedelta(int(random.integers(3000)))
        issue = date(2016, 2, 29) if life == 0 else date(2014, 1, 1) + timedelta(int(random.integers(1500)))
        entry, amount, died = max(issue, start), int(random.integers(1, 90)) * 1000, life % 3 == 0
        exit = entry + timedelta(int(random.integers(1, 1200)))
        table.append([born, issue, exit, "died" if died else "lapsed", f"KSh {amount:,}", entry])
        for day in (entry + timedelta(days) for days in range((exit - entry).days + died)):
            age = completed_years(born, day)
            length = (born.replace(born.year + age + 1) - born.replace(born.year + age)).days
            cell = (day.year, completed_years(issue, day), age)
            exposure[cell] += amount * (0.5 if day == exit else 1) / length
            squares[cell] += amount**2 * (0.5 if day == exit else 1) / length
            claims[cell] += amount * (day == exit)
    table = [["birth", "Issue date", "exit", "status", "Sum assured", "Entry date"], *table]
    table, options = (table, "") if issue_column else ([row[:-1] for row in table], f"; start={start}")
    found = frame("EXPERIENCE", table, "by=year,duration; amount=Sum assured" + options).query("exposure > 0")
    cells = list(zip(found.year, found.duration, found.age, strict=True))
    assert set(cells) == set(exposure)
    assert found.exposure_amount.tolist() == approx([exposure[cell] for cell in cells])
    assert (found.rms_amount**2 * found.exposure).tolist() == approx([squares[cell] for cell in cells])
    assert found.death_amount.tolist() == [claims[cell] for cell in cells]
    pooled = frame("EXPERIENCE", table, "by=duration; select_period=2" + options).groupby(
        "duration", sort=False
    )
    by_duration = found.groupby(found.duration.clip(upper=2)).exposure.sum()
    assert pooled.exposure.sum().to_dict() == approx(by_duration.rename({2: "ultimate"}).to_dict())


@pytest.mark.parametrize("amounts", [[1000, None], [1000, -5], ["$1000", "£500"], [1000, "#N/A"]])
def test_a_bad_amount_is_refused_by_its_row(amounts):
    assert "Pension in row" in refusal("EXPERIENCE", records(["D", "A"], Pension=amounts), "amount=Pension")


@pytest.mark.parametrize("death, duration", [(date(2016, 12, 31), 1), (date(2017, 1, 1), 2)])
def test_a_death_beside_an_anniversary_is_counted_once(death, duration):
    table = [["birth", "entry", "exit", "status"], [date(1950, 6, 1), date(2015, 1, 1), death, "died"]]
    found = frame("EXPERIENCE", table, "by=duration")
    assert found.duration[found.deaths > 0].tolist() == [duration]


@pytest.mark.parametrize(
    "heading, statuses, right",
    [
        ("Status (1=alive, 0=dead)", [1, 0, 0, 0], 3),
        ("Status (0=dead)", [1, 0, 0, 0], 3),
        ("Died (0=yes)", [1, 0, 0, 0], 3),
        ("Event (1=censored)", [1, 0, 0, 0], 3),
        ("Censored (1=yes)", [1, 0, 0, 0], 3),
        ("Status 1=in force 2=died 3=lapsed", [1, 2, 3, 1], 1),
        ("DeathInd", [1, 0, 0, 0], 1),
        ("status", ["Active", "Ill health retirement", "Death"], 1),
    ],
)
def test_a_legend_in_the_heading_is_followed(heading, statuses, right):
    assert deaths(records(statuses, heading)) == right


@pytest.mark.parametrize("heading", ["Lapse event", "Event (1=lapse)"])
def test_another_event_is_not_a_death(heading):
    assert "died=" in refusal("EXPERIENCE", records([1, 0, 0], heading))


def test_rows_that_stand_for_several_lives_are_cautioned():
    grouped = frame("EXPERIENCE", records(["died", "alive"], **{"Number of lives": [10, 900]}))
    assert grouped.note[0].startswith("Caution (grouped records)")


@pytest.mark.parametrize("heading, times", [("Duration (months)", 12), ("Time in days", 365.25)])
def test_durations_in_other_units(heading, times):
    lives = [["Entry age", heading, "Died"], [60.5, times, 1], [61.2, 2 * times, 0]]
    assert frame("EXPERIENCE", lives).exposure.sum() == approx(3)


@pytest.mark.parametrize("rule, age, years", [("next", 59, 0.5), ("nearest", 60, 1), ("last", 60, 0.5)])
def test_the_heading_defines_a_whole_age_at_entry(rule, age, years):
    lives = [
        [f"Age {rule} birthday at entry", "entry", "exit", "status"],
        [60, date(2010, 1, 1), date(2013, 1, 1), "died"],
    ]
    first = frame("EXPERIENCE", lives).iloc[0]
    assert (first.age, first.exposure) == approx((age, years), abs=0.01)
