"""Old-age populations rebuilt from deaths: extinct cohorts (Vincent) and survivor ratios (Thatcher)."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from mortality_core.arrays import Floats, ratio, sum_onwards
from mortality_core.errors import MortalityError, require_choice, shown
from mortality_core.experience.lexis import Lexis, lexis_of
from mortality_core.notes import caution
from mortality_core.tables import Table
from mortality_core.tables.sources import TableLike, as_table

SurvivorMethod = Literal["ratio", "regression", "extinct"]
_LITTLE_MIGRATION_FROM = 80
_MANY_LEFT = 0.05
_SUDDEN = 0.1


def extinct_cohort(
    table: TableLike,
    *,
    method: SurvivorMethod = "ratio",
    span: int = 5,
    cohorts: int = 5,
    total: float | None = None,
) -> Table:
    """The population on each 1 January, as the deaths still to come in each cohort.

    The result's `survivor_ratio` is P(x, t) / P(x - span, t - span).

    Parameters
    ----------
    table
        Deaths by year and single age, up to the oldest age.
    method
        Cohorts alive at the end get their survivors from the "ratio" of survivors to deaths in earlier
        cohorts, or from a "regression" of the extinct cohorts' survivor ratios on year and a cubic in
        age. "extinct" leaves them blank.
    span
        The years that a survivor ratio covers.
    cohorts
        The number of earlier cohorts whose ratios are pooled.
    total
        The known population of all the table's ages at the end, which the ratios are scaled to meet.

    Examples
    --------
    >>> import mortality_core as mc
    >>> deaths = [["age", *range(2010, 2016)], [100, *[40] * 6], [101, *[20] * 6], [102, *[0] * 6]]
    >>> mc.extinct_cohort(mc.read_table(deaths, measure="deaths"))["population"][:3].tolist()
    [40.0, 10.0, 0.0]
    """
    require_choice("method", method, SurvivorMethod)
    table = as_table(table)
    if span < 1 or cohorts < 1:
        raise MortalityError(
            f"span is {shown(span)} and cohorts is {shown(cohorts)}; each must be 1 or more."
        )
    if total is not None and (method != "ratio" or not total > 0):
        raise MortalityError(
            "total= must be above 0, and scales the survivor ratios. Use it with method=ratio."
        )
    table.values("deaths")
    lexis, filled = _checked(lexis_of(table))
    # The deaths in a year of those aged x on its first day, from the age before the first.
    leaving = np.pad(lexis.upper, ((0, 0), (1, 0))) + np.pad(lexis.lower, ((0, 0), (0, 1)))
    years = len(lexis.years)
    notes = ["Population is at 1 January: the deaths still to come in each cohort."]
    if method == "extinct":
        people = _rebuilt(leaving, lambda age, people: np.nan)
        notes.append("Cohorts that have not died out are blank.")
    else:
        if years < 2:
            raise MortalityError(
                "Survivor ratios need deaths for two years or more. Add years, ten if you can."
            )
        span = min(span, years // 2 if span + cohorts > years else span)
        cohorts = min(cohorts, years - span)
        recent = _recent_deaths(leaving, span)
        if method == "regression":
            people = _by_regression(leaving, recent, span)
            basis = f"{span}-year survivor ratios of extinct cohorts, regressed on year and a cubic in age"
        else:
            factor = 1.0 if total is None else _factor_for(total, leaving, recent, cohorts)
            people = _by_ratios(leaving, recent, cohorts, factor)
            basis = f"the {span}-year survivor ratios of the {cohorts} cohorts before each"
            basis += (
                ", with no allowance for falling mortality"
                if total is None
                else f", times {factor:.4f} to meet the total"
            )
        notes.append(f"Survivors on 1 January {lexis.years[-1] + 1:.0f} come from {basis}.")
        notes += _on_sudden_changes(lexis, span + cohorts) if total is None else []
    people = people[:, 1:]
    earlier = np.pad(people, ((span, 0), (span, 0)), constant_values=np.nan)[:-span, :-span]
    deaths = np.pad(lexis.lower + lexis.upper, ((0, 1), (0, 0)), constant_values=np.nan)
    columns = {"population": people, "deaths": deaths, "survivor_ratio": ratio(people, earlier)}
    return lexis.table(
        np.append(lexis.years, lexis.years[-1] + 1), columns, notes + filled + _cautions(lexis)
    )


def _checked(lexis: Lexis) -> tuple[Lexis, list[str]]:
    """Years at the end with no deaths given are dropped, and ages past a year's last have none."""
    wide = (np.append(np.diff(lexis.age), 1) != 1) | ((lexis.n != 1) & np.isfinite(lexis.n))
    if wide.any() or len(lexis.age) < 2:
        raise MortalityError(
            f"Cohorts need deaths at a run of single ages, which breaks at age {lexis.age[wide.argmax()]:g}. "
            "Add the missing ages, or split groups with UNGROUP_AGES."
        )
    given = ~np.isnan(lexis.lower)
    has_deaths = given.sum(axis=1) > 0
    end = len(given) - int(has_deaths[::-1].argmax())
    past_last = (sum_onwards(given[:end] * 1.0) == 0) & has_deaths[:end, None]
    lower, upper = (np.where(past_last, 0, deaths[:end]) for deaths in (lexis.lower, lexis.upper))
    for year, age in np.argwhere(np.isnan(lower))[:1]:
        raise MortalityError(
            f"deaths at age {lexis.age[age]:g} in {lexis.years[year]:.0f} is missing. "
            "Put 0 if there were none, or keep complete years with years=."
        )
    notes = ["Ages above the last that a year gives were taken to have no deaths."] if past_last.any() else []
    return replace(lexis, years=lexis.years[:end], lower=lower, upper=upper), notes


def _recent_deaths(leaving: Floats, span: int) -> Floats:
    """For each 1 January and age, that cohort's deaths in the `span` years before."""
    years, ages = leaving.shape
    padded = np.pad(leaving, ((span, 0), (span, 0)))
    return np.sum([padded[back : back + years + 1, back : back + ages] for back in range(span)], axis=0)


def _rebuilt(leaving: Floats, survivors: Callable[[int, Floats], float]) -> Floats:
    """From the oldest age down, so that `survivors` at the end can draw on the older cohorts."""
    years, ages = leaving.shape
    people = np.zeros((years + 1, ages + 1))
    for age in range(ages - 1, -1, -1):
        people[:-1, age] = leaving[:, age] + people[1:, age + 1]
        people[-1, age] = survivors(age, people)
    return people[:, :-1]


def _by_ratios(leaving: Floats, recent: Floats, cohorts: int, factor: float) -> Floats:
    before = slice(-1 - cohorts, -1)

    def survivors(age: int, people: Floats) -> float:
        return (
            factor * recent[-1, age] * float(ratio(people[before, age].sum(), recent[before, age].sum(), 0))
        )

    return _rebuilt(leaving, survivors)


def _factor_for(total: float, leaving: Floats, recent: Floats, cohorts: int) -> float:
    from scipy.optimize import brentq

    def excess(factor: float) -> float:
        return float(_by_ratios(leaving, recent, cohorts, factor)[-1, 1:].sum()) - total

    if not excess(0.2) < 0 < excess(5):
        raise MortalityError(
            f"total is {shown(total)}, but the deaths imply about {excess(1) + total:,.0f}. "
            "Give the population of the table's ages on the 1 January after its last year."
        )
    return float(brentq(excess, 0.2, 5, xtol=1e-12))


def _by_regression(leaving: Floats, recent: Floats, span: int) -> Floats:
    extinct = _rebuilt(leaving, lambda age, people: np.nan)
    year, age = np.indices(extinct.shape)
    x = age / age.max()
    design = np.stack([np.ones(x.shape), year / year.max(), x, x**2, x**3], axis=-1)
    at_start = extinct + recent
    usable = (year >= span) & (age > span) & (at_start > 0)
    weight = np.sqrt(at_start[usable])
    if usable.sum() < 10 or np.linalg.matrix_rank(design[usable]) < 5 or not usable[:, span + 1].any():
        raise MortalityError(
            "Too few cohorts have died out for method=regression: it needs more years than ages. "
            "Keep older ages, as in ages=90-, lower span=, or use method=ratio."
        )
    ratios = ratio(extinct, at_start)[usable]
    fitted = design[-1] @ np.linalg.lstsq(design[usable] * weight[:, None], ratios * weight, rcond=None)[0]
    if fitted[span + 1 :].max() >= 1:
        raise MortalityError(
            "The regression projects a survivor ratio above 1. Use method=ratio, or older ages."
        )

    def survivors(age: int, people: Floats) -> float:
        if age <= span:
            # These cohorts' last years lie partly below the table, so the cohort before stands in.
            return recent[-1, age] * float(ratio(people[-2, age], recent[-2, age], 0))
        return float(recent[-1, age] * max(fitted[age], 0) / (1 - fitted[age]))

    return _rebuilt(leaving, survivors)


def _on_sudden_changes(lexis: Lexis, years: int) -> list[str]:
    """Survivor ratios take more deaths to mean more people, which is wrong in a pandemic."""
    deaths = np.maximum((lexis.lower + lexis.upper).sum(axis=1), 1)
    changes = np.diff(np.log(deaths))
    changes -= np.median(changes)
    least = np.maximum(_SUDDEN, 4 * np.sqrt(2 / deaths[1:]))
    sudden = np.flatnonzero((np.abs(changes) > least) & (lexis.years[1:] > lexis.years[-1] - years))
    if not len(sudden):
        return []
    year, change = lexis.years[sudden[0] + 1], np.expm1(changes[sudden[0]])
    text = (
        f"deaths left their trend by {change:+.0%} in {year:.0f}, which distorts the estimates for living "
        f"cohorts. Give total= with method=ratio, or stop at {year - 1:.0f} with years=."
    )
    return [caution(text, "shock", serious=True)]


def _cautions(lexis: Lexis) -> list[str]:
    last, by_age = lexis.age[-1], (lexis.lower + lexis.upper).sum(axis=0)
    notes = [] if lexis.has_triangles else ["Each age's deaths were shared equally between its two cohorts."]
    if np.isinf(lexis.n[-1]):
        notes.append(
            f"Deaths at {last:g} and over were all put at {last:g}, which understates the oldest ages."
        )
    elif by_age[-1] > 0.002 * by_age.max():
        text = (
            f"nobody is taken to reach {last + 1:g}, yet {by_age[-1]:,.0f} died at {last:g}: "
            "the populations are too low by those who died older. Add the older ages."
        )
        is_serious = by_age[-1] > _MANY_LEFT * by_age.max() and by_age[-1] < by_age[-2]
        notes.append(caution(text, "oldest missing", serious=bool(is_serious)))
    if lexis.age[0] < _LITTLE_MIGRATION_FROM:
        notes.append(f"The method ignores migration, and is meant for ages from {_LITTLE_MIGRATION_FROM}.")
    return notes
