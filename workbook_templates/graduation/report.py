"""The graduation report: crude rates, the candidates ranked, residuals, tests, and the final life table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mortality_core.arrays import Booleans
from mortality_core.diagnostics import notes_on_tests
from mortality_core.graduation import Candidate, Contest
from mortality_core.levels import normal_margin
from mortality_core.lifetables import LifeTable, life_table
from mortality_core.notes import caution, cautions
from workbook_templates.graduation import workings
from workbook_templates.kit import Block, Book, Chart, Column, Formula, Series, Sheet
from workbook_templates.kit.styles import BLACK, GREY
from workbook_templates.kit.wording import (
    attributed,
    by_groups,
    for_group,
    group_label,
    titled,
)
from workbook_templates.life_sheet import expectancy_at, live_life_table

_CURVES_CHARTED = 4
_FEW_SURVIVORS = 0.25
_LIVE = (
    "Parameters, smoothers' rates and tests are values from the add-in, and do not follow a change in the "
    "data. A law's curve follows its parameters, and the life table follows the chosen curve."
)
# For rates alone, and for deaths and exposure.
_RANKING = (
    "The lowest BIC is best. With rates alone, the deviance is the sum of squared log ratios, and AIC and "
    "BIC are corrected for the number of ages.",
    "The lowest BIC is best. The deviance is Poisson's. A smoother has its effective number of parameters.",
)
_INTERVALS = (
    "With no deaths and exposure, the intervals show only the scatter of the rates about the chosen curve.",
    "The confidence intervals are Byar's, for a Poisson count.",
)


@dataclass(frozen=True)
class _Placed:
    """One group's contest, and where its figures stand."""

    name: str
    contest: Contest
    life: LifeTable
    table: Block
    charts: list[Chart]


def graduation_workbook(
    title: str, contests: Mapping[str, Contest], level: float = 0.95, sources: Sequence[str] = ()
) -> Book:
    """The rankings, tests, charts and fits of all the named groups, then three sheets for each."""
    book = Book(
        title,
        "Laws and smoothers are fitted to the crude rates, ranked and tested; one gives the life table.",
    )
    charts = book.sheet("Charts", "Rates and residuals")
    placed = [_place(book, name, contest, level, len(contests) > 1) for name, contest in contests.items()]
    charts.charts([chart for one in placed for chart in one.charts])
    figures = [
        Column("Table", [group_label(one.name) for one in placed]),
        Column("Graduated by", [one.contest.chosen.name for one in placed]),
        Column(
            "Parameters",
            [round(one.contest.chosen.parameter_count, 1) for one in placed],
            "General",
            "computed",
        ),
        Column("Tests failed", [_tally(one.contest.chosen) for one in placed], role="computed"),
        Column("First age", [Formula(f"={one.table.cell('age')}") for one in placed]),
        Column("Life expectancy", [Formula(f"={one.table.cell('ex')}") for one in placed], "0.00"),
    ]
    notes = attributed(
        {one.name: [_about_data(one), *one.contest.observed.notes, *_cautions(one)] for one in placed}
    )
    findings = [for_group(one.name if len(placed) > 1 else "", _finding(one.contest)) for one in placed]
    book.summarise(_answer(placed), figures, placed[0].charts[0], findings, [*sources, *notes, _LIVE])
    return book


def _answer(placed: Sequence[_Placed]) -> str:
    if len(placed) == 1:
        life = placed[0].life
        return (
            f"Graduated by {placed[0].contest.chosen.name}, the rates give a life expectancy of "
            f"{life['ex'][0]:.2f} years at age {life.age[0]:g}."
        )
    age = max(one.life.age[0] for one in placed)
    ex = {one.name: expectancy_at(one.life, age) for one in placed}
    return f"After graduation, life expectancy at age {age:g} {by_groups(ex, '{:.2f} years')}."


def _failed(one: Candidate) -> list[str]:
    return [finding.test for finding in one.findings if finding.passed is False]


def _tally(one: Candidate) -> str:
    made = sum(finding.passed is not None for finding in one.findings)
    return f"{len(_failed(one))} of {made}"


def _about_data(one: _Placed) -> str:
    seen = one.contest.observed
    held = f"{seen.kind} alone"
    if seen.deaths is not None and seen.exposure is not None:
        held = f"{np.nansum(seen.deaths):,.0f} deaths in {np.nansum(seen.exposure):,.0f} years of exposure"
    ages = seen.age[~np.isnan(seen.values)]
    return f"The data are {held}, at ages {ages[0]:g} to {ages[-1]:g}, from {seen.table.name or 'a range'}."


def _cautions(one: _Placed) -> Iterator[str]:
    seen, chosen, life = one.contest.observed, one.contest.chosen, one.life
    yield from cautions(chosen.fitted.notes)
    last = int(np.flatnonzero(~np.isnan(seen.values))[-1])
    if np.isinf(seen.n[last]) or last >= len(life) or (seen.kind == "qx" and seen.values[last] >= 1):
        return
    share = life["lx"][last] / life["lx"][0] * np.exp(-seen.n[last] * chosen.fitted.mx[last])
    if share > _FEW_SURVIVORS:
        yield caution(
            f"the data end at age {seen.age[last] + seen.n[last]:g}, which {share:.0%} outlive, so the life "
            "expectancy rests on extrapolation.",
            "extrapolation",
            serious=True,
        )


def _finding(contest: Contest) -> str:
    chosen, count = contest.chosen, len(contest.candidates)
    rank, failed = contest.candidates.index(chosen) + 1, _failed(chosen)
    place = f", which ranks {rank} of {count} by BIC" if count > 1 else ""
    tests = f"It fails {_tally(chosen)} tests: {', '.join(failed)}." if failed else "It fails no test."
    return f"the method is {chosen.name}{place}. {tests}"


def _place(book: Book, name: str, contest: Contest, level: float, is_one_of_many: bool) -> _Placed:
    seen, chosen, group = contest.observed, contest.chosen, name if is_one_of_many else ""
    index, life = contest.candidates.index(chosen), life_table(chosen.fitted.to_table())
    closing = " ".join(f"At {age:g}: {n}" for age, n in zip(life.age, life.row_notes, strict=True) if n)
    results = book.topic("Ranking", "The candidates ranked", _RANKING[seen.has_counts])
    tests = book.topic("Tests", "Tests of the chosen graduation")
    laws = book.topic("Fits", "How each candidate was fitted")

    def sheet(kind: str, title: str, about: str = "") -> Sheet:
        return book.sheet(titled(kind, group), titled(title, group), about)

    final = sheet("Table", f"Life table by {chosen.name}", f"{life.notes[-1]} {closing}")
    inputs = sheet("Data", "Crude rates and their confidence intervals", _INTERVALS[seen.has_counts])
    rates = sheet("Curves", "Each candidate's rates and residuals")
    for shared in (results, tests, laws):
        shared.heading(group_label(group))

    spread = [(f"z, for {level * 100:g}%", normal_margin(level), "0.000")]
    [quantile] = inputs.figures(spread, "input", "Setting")
    data = bounds = workings.data_table(inputs, seen, quantile)
    cells = [workings.describe_fit(laws, one) for one in contest.candidates]
    curves = workings.curves_table(rates, contest, data, cells, workings.integration_rule(laws, contest))
    ranking = _ranking(book, results, contest, curves, group)
    if not seen.has_counts:
        bounds = workings.scatter_limits(inputs, data, ranking, index, quantile, seen.kind == "qx")
    _tests(tests, chosen, level)
    charts = _charts(contest, data, bounds, curves, group)
    # Whatever the curve's last qx, all who reach the last row die in it.
    given = Formula(f"={curves.each(f'rate{index}')}", last="=1" if seen.kind == "qx" else None)
    return _Placed(name, contest, life, live_life_table(book, final, life, seen.kind, given), charts)


def _ranking(book: Book, sheet: Sheet, contest: Contest, curves: Block, group: str) -> Block:
    candidates = contest.candidates
    if contest.observed.has_counts:
        aic, bic = "=[deviance]+2*[k]", "=[deviance]+LN([n])*[k]"
    else:
        corrected = "=[n]*LN(MAX([deviance]/[n],1E-24))+{}*[k]*[n]/MAX([n]-[k]-1,0.01)"
        aic, bic = corrected.format("2"), corrected.format("LN([n])")
    count_format = "0.0" if any(one.parameter_count % 1 for one in candidates) else "0"
    sums = [Formula(f"=SUM({curves.range(f'part{index}')})") for index in range(len(candidates))]
    block = sheet.table(
        [
            Column("Candidate", [one.name + " (chosen)" * (one is contest.chosen) for one in candidates]),
            Column("Rank", range(1, len(candidates) + 1), role="computed"),
            Column("Ages", Formula(f"=SUM({curves.range('used')})"), key="n"),
            Column("Parameters", [one.parameter_count for one in candidates], count_format, "computed", "k"),
            Column("Deviance", sums, "#,##0.000", key="deviance"),
            Column("AIC", Formula(aic), "#,##0.0"),
            Column("BIC", Formula(bic), "#,##0.0", key="bic"),
            Column(
                "Deviance by the add-in",
                [one.deviance for one in candidates],
                "#,##0.000",
                "computed",
                "core",
            ),
            Column("Tests failed", list(map(_tally, candidates)), role="computed"),
            Column("Converged", ["yes" if one.converged else "NO" for one in candidates], role="computed"),
        ]
    )
    sheet.paragraphs(f"{name} was not fitted. {why}" for name, why in contest.refused.items())
    live, core = block.range("deviance"), block.range("core")
    book.check(
        f"{titled(sheet.name, group)}: the formulas give the add-in's deviance for every candidate",
        f"SUMPRODUCT(--(ABS({live}-{core})>[tolerance]*(1+{core})))=0",
    )
    return block


def _tests(sheet: Sheet, chosen: Candidate, level: float) -> None:
    findings = chosen.findings
    block = sheet.table(
        [
            Column("Test", [finding.test for finding in findings]),
            Column("Statistic", [finding.statistic for finding in findings], "#,##0.0000", "computed"),
            Column("p-value", [finding.p_value for finding in findings], "0.0000", "computed"),
            Column("Verdict", [finding.verdict for finding in findings], width=95),
        ],
        freeze=True,
    )
    sheet.mark(block, "Verdict", 'OR(LEFT([Verdict],5)="Fails",LEFT([Verdict],5)="Rough")')
    sheet.paragraphs(notes_on_tests(chosen.fitted, level))


def _runs(rows: Booleans) -> list[tuple[int, int]]:
    """The first and last row of each unbroken run. Excel would plot a cell of empty text as 0."""
    edges = np.flatnonzero(np.diff(rows, prepend=False, append=False))
    return [(int(first), int(end) - 1) for first, end in edges.reshape(-1, 2)]


def _charts(contest: Contest, data: Block, bounds: Block, curves: Block, group: str) -> list[Chart]:
    seen, chosen = contest.observed, contest.chosen
    index = contest.candidates.index(chosen)

    def series(
        name: str,
        block: Block,
        key: str,
        rows: Booleans,
        style: Literal["line", "thin", "points"],
        colour: int,
    ) -> list[Series]:
        return [
            Series(
                name, curves.range("age", *run), block.range(key, *run), style, colour, in_legend=not count
            )
            for count, run in enumerate(_runs(rows))
        ]

    drawn = np.isfinite(seen.n) & ((seen.kind == "mx") | ~(seen.values >= 1))
    positive = drawn & (seen.values > 0)
    crude = series("Crude", data, "crude", positive, "points", BLACK)
    limits = series(
        "Confidence interval",
        bounds,
        "upper",
        drawn & seen.known & (seen.has_counts | positive),
        "thin",
        GREY,
    )
    ample = positive if seen.deaths is None else positive & (seen.deaths >= 2)
    limits += [
        replace(s, in_legend=False)
        for s in series("Confidence interval", bounds, "lower", ample, "thin", GREY)
    ]
    leading = list(dict.fromkeys([index, *range(len(contest.candidates))]))[:_CURVES_CHARTED]
    fits = [
        series(contest.candidates[i].name, curves, f"rate{i}", drawn, "line", c)
        for c, i in enumerate(leading)
    ]
    axis = f"{seen.kind} (log scale)"
    residual = "(deaths - expected) / √expected" if seen.has_counts else "ln(crude / fitted)"
    charts = [
        Chart(
            f"Crude rates and {chosen.name}",
            "Age",
            axis,
            [*limits, *crude, *fits[0]],
            log=True,
        ),
        Chart("The leading candidates", "Age", axis, [*crude, *(s for fit in fits for s in fit)], log=True),
    ]
    for colour, i in enumerate(leading):
        name = contest.candidates[i].name
        points = series(name, curves, f"z{i}", contest.rows, "points", colour)
        charts.append(Chart(f"Residuals of {name}", "Age", residual, points))
    return [replace(chart, title=titled(chart.title, group)) for chart in charts]
