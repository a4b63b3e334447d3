"""The graduation report: crude rates, the candidates ranked, residuals, tests, and the final life table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mortality_core.arrays import Booleans
from mortality_core.diagnostics import notes_on_tests
from mortality_core.graduation import Candidate, Contest
from mortality_core.levels import normal_margin
from mortality_core.lifetables import LifeTable, life_table
from workbook_templates.graduation import workings
from workbook_templates.kit import Block, Book, Chart, Column, Formula, Series, Sheet
from workbook_templates.life_sheet import live_life_table

_CURVES_CHARTED = 4
_FEW_SURVIVORS = 0.25
_GREY, _BLACK = 7, 6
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
_LIMITS = (
    "With no deaths and exposure, the limits show only the scatter of the rates about the chosen curve.",
    "The limits are Byar's, for a Poisson count.",
)


@dataclass(frozen=True)
class _Placed:
    """One group's contest, and where its figures stand."""

    name: str
    contest: Contest
    life: LifeTable
    table: Block


def graduation_workbook(
    title: str, contests: Mapping[str, Contest], level: float = 0.95, sources: Sequence[str] = ()
) -> Book:
    """Seven sheets for each named group, behind a summary of them all."""
    book = Book(
        title,
        "Laws and smoothers are fitted to the crude rates, ranked and tested; one gives the life table.",
    )
    placed = [_place(book, name, contest, level) for name, contest in contests.items()]
    book.summary.table(
        [
            Column("Table", [one.name for one in placed]),
            Column("Graduated by", [one.contest.chosen.name for one in placed]),
            Column("Parameters", [one.contest.chosen.parameter_count for one in placed], "0.0", "computed"),
            Column("Tests failed", [_tally(one.contest.chosen) for one in placed], role="computed"),
            Column("First age", [Formula(f"={one.table.cell('age')}") for one in placed]),
            Column("Expectancy", [Formula(f"={one.table.cell('ex')}") for one in placed], "0.000"),
        ]
    )
    notes = [
        *map(_about_data, placed),
        *_notes_on_data(placed),
        _LIVE,
    ]
    book.summarise(map(_finding, placed), [*sources, *notes])
    return book


def _notes_on_data(placed: Sequence[_Placed]) -> list[str]:
    """Each note once, after the names of its groups unless it holds for all."""
    names: dict[str, list[str]] = {}
    for one in placed:
        for note in one.contest.observed.notes:
            names.setdefault(note, []).append(one.name)
    return [note if len(of) == len(placed) else f"{', '.join(of)}: {note}" for note, of in names.items()]


def _failed(one: Candidate) -> list[str]:
    return [finding.test for finding in one.findings if finding.verdict.startswith(("Fails", "Rough"))]


def _tally(one: Candidate) -> str:
    made = sum(finding.verdict.startswith(("Fails", "Passes", "Smooth", "Rough")) for finding in one.findings)
    return f"{len(_failed(one))} of {made}"


def _about_data(one: _Placed) -> str:
    seen = one.contest.observed
    held = f"{seen.kind} alone"
    if seen.deaths is not None and seen.exposure is not None:
        held = f"{np.nansum(seen.deaths):,.0f} deaths in {np.nansum(seen.exposure):,.0f} years of exposure"
    ages = seen.age[~np.isnan(seen.values)]
    return f"{one.name}: {held}, ages {ages[0]:g} to {ages[-1]:g}, from {seen.table.name or 'a range'}."


def _past_the_data(one: _Placed) -> str:
    """A caution where much of the expectancy lies at ages that were never observed."""
    seen, life = one.contest.observed, one.life
    last = int(np.flatnonzero(~np.isnan(seen.values))[-1])
    if np.isinf(seen.n[last]) or last >= len(life) or (seen.kind == "qx" and seen.values[last] >= 1):
        return ""
    share = life["lx"][last] / life["lx"][0] * np.exp(-seen.n[last] * one.contest.chosen.fitted.mx[last])
    end = seen.age[last] + seen.n[last]
    text = f" The data end at {end:g}, which {share:.0%} outlive, so the expectancy rests on extrapolation."
    return text if share > _FEW_SURVIVORS else ""


def _finding(one: _Placed) -> str:
    contest, chosen = one.contest, one.contest.chosen
    rank, failed = contest.candidates.index(chosen) + 1, _failed(chosen)
    place = f", ranked {rank} of {len(contest.candidates)} by BIC," if len(contest.candidates) > 1 else ""
    tests = f"It fails {_tally(chosen)} tests: {', '.join(failed)}." if failed else "It fails no test."
    caution = "" if chosen.converged else " It did not converge."
    caution += _past_the_data(one)
    expectancy = f"an expectancy of {one.life['ex'][0]:.2f} years at {one.life.age[0]:g}"
    return f"{one.name}: {chosen.name}{place} gives {expectancy}. {tests}{caution}"


def _place(book: Book, name: str, contest: Contest, level: float) -> _Placed:
    seen, chosen = contest.observed, contest.chosen
    index, life = contest.candidates.index(chosen), life_table(chosen.fitted.to_table())
    closing = " ".join(f"At {age:g}: {n}" for age, n in zip(life.age, life.row_notes, strict=True) if n)
    results = book.sheet(f"Ranking {name}", f"The candidates ranked: {name}", _RANKING[seen.has_counts])
    tests = book.sheet(f"Tests {name}", f"Tests of {chosen.name}: {name}")
    charts = book.sheet(f"Charts {name}", f"Rates and residuals: {name}")
    final = book.sheet(f"Table {name}", f"Life table by {chosen.name}: {name}", f"{life.notes[-1]} {closing}")
    inputs = book.sheet(f"Data {name}", f"Crude rates and their limits: {name}", _LIMITS[seen.has_counts])
    laws = book.sheet(f"Fits {name}", f"How each candidate was fitted: {name}")
    rates = book.sheet(f"Curves {name}", f"Each candidate's rates and residuals: {name}")

    spread = [(f"z, for {level * 100:g}%", normal_margin(level), "0.000")]
    [quantile] = inputs.figures(spread, "input", "Setting")
    data = bounds = workings.data_table(inputs, seen, quantile)
    cells = [workings.describe_fit(laws, one) for one in contest.candidates]
    curves = workings.curves_table(rates, contest, data, cells, workings.integration_rule(laws, contest))
    ranking = _ranking(book, results, contest, curves)
    if not seen.has_counts:
        bounds = workings.scatter_limits(inputs, data, ranking, index, quantile, seen.kind == "qx")
    _tests(tests, chosen, level)
    charts.charts(_charts(contest, data, bounds, curves))
    # Whatever the curve's last qx, all who reach the last row die in it.
    given = Formula(f"={curves.each(f'rate{index}')}", last="=1" if seen.kind == "qx" else None)
    return _Placed(name, contest, life, live_life_table(book, final, life, seen.kind, given))


def _ranking(book: Book, sheet: Sheet, contest: Contest, curves: Block) -> Block:
    candidates = contest.candidates
    if contest.observed.has_counts:
        aic, bic = "=[deviance]+2*[k]", "=[deviance]+LN([n])*[k]"
    else:
        corrected = "=[n]*LN(MAX([deviance]/[n],1E-24))+{}*[k]*[n]/MAX([n]-[k]-1,0.01)"
        aic, bic = corrected.format("2"), corrected.format("LN([n])")
    sums = [Formula(f"=SUM({curves.range(f'part{index}')})") for index in range(len(candidates))]
    block = sheet.table(
        [
            Column("Candidate", [one.name + " (chosen)" * (one is contest.chosen) for one in candidates]),
            Column("Rank", range(1, len(candidates) + 1), role="computed"),
            Column("Ages", Formula(f"=SUM({curves.range('used')})"), key="n"),
            Column("Parameters", [one.parameter_count for one in candidates], "0.0", "computed", "k"),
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
        f"{sheet.name}: the formulas give the add-in's deviance for every candidate",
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


def _charts(contest: Contest, data: Block, bounds: Block, curves: Block) -> list[Chart]:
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
    crude = series("Crude", data, "crude", positive, "points", _BLACK)
    limits = series(
        "Limits", bounds, "upper", drawn & seen.known & (seen.has_counts | positive), "thin", _GREY
    )
    ample = positive if seen.deaths is None else positive & (seen.deaths >= 2)
    limits += [replace(s, in_legend=False) for s in series("Limits", bounds, "lower", ample, "thin", _GREY)]
    leading = list(dict.fromkeys([index, *range(len(contest.candidates))]))[:_CURVES_CHARTED]
    fits = [
        series(contest.candidates[i].name, curves, f"rate{i}", drawn, "line", c)
        for c, i in enumerate(leading)
    ]
    axis = f"{seen.kind} (log scale)"
    residual = "(deaths - expected) / √expected" if seen.has_counts else "ln(crude / fitted)"
    charts = [
        Chart(
            f"Crude rates, their limits, and {chosen.name}",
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
    return charts
