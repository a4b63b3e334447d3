"""The causes report: trends, forecasts, the years that each cause costs, and the scoreboard."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mortality_core.causes import CauseBacktest, CauseSummary
from mortality_core.limits import require_at_most, require_few_groups
from mortality_core.tables.icd import OTHER_CAUSES
from workbook_templates.causes.sheets import (
    DELETING,
    CauseTables,
    deleted_causes,
    expectancy,
    rate_sheet,
    trends,
)
from workbook_templates.kit import Block, Book, Chart, Column, Formula, Series, Sheet
from workbook_templates.kit.styles import BLACK
from workbook_templates.kit.wording import (
    and_joined,
    attributed,
    by_groups,
    for_group,
    group_label,
    titled,
)
from workbook_templates.population.report import Place, add_projection

MOST_CAUSES = 30
MOST_RATES = 400_000
_SCORES = {
    "mape": ("MAPE, %", "0.0"),
    "mpe": ("MPE, %", "0.0"),
    "rmse": ("RMSE", "0.000000"),
    "theil_u": ("Theil's U", "0.00"),
    "e0_rmse": ("RMSE of life expectancy", "0.00"),
    "edagger_rmse": ("RMSE of e†", "0.00"),
}


@dataclass(frozen=True)
class Study:
    """One population's causes. `scores` is the reason instead where no backtest could be run."""

    summary: CauseSummary
    scores: CauseBacktest | str


def require_small_study(groups: int, causes: int, rates: int) -> None:
    require_few_groups(groups, "country=Kenya; sex=male")
    require_at_most(causes, MOST_CAUSES, "The number of causes", "Gather them with GROUP_CAUSES.")
    require_at_most(rates, MOST_RATES, "The number of rates to show", "Keep fewer years, or shorten horizon.")


def causes_workbook(
    title: str, studies: Mapping[str, Study], places: Mapping[str, Place], preface: str = ""
) -> Book:
    """`studies` and `places` are keyed by name, which may be empty. `preface` comes before the answer."""
    book = Book(
        f"Causes of death: {title}" if title else "Causes of death",
        "Each cause and the total are forecast on their own, then reconciled so that they add up.",
    )
    pictures = book.sheet("Charts", "Causes of death in pictures", preface)
    charts = [chart for name, study in studies.items() for chart in _add_study(book, name, study)]
    pictures.charts(charts)
    findings = [for_group(name, line) for name, study in studies.items() for line in _findings(study)]
    notes = attributed({name: _notes(study) for name, study in studies.items()})
    for name, place in places.items():
        findings += add_projection(book, name, place).findings
        notes += [note for note in place.projection.notes if note.partition(": ")[2] not in notes]
    book.summarise(f"{preface} {_answer(studies)}".strip(), _key_figures(studies), charts[1], findings, notes)
    return book


def _notes(study: Study) -> list[str]:
    forecast, method = study.summary.forecast, study.summary.method
    scoring = () if isinstance(study.scores, str) else study.scores.notes
    return [forecast.method_note(method), *forecast.cautions(method), *forecast._notes_of_total(), *scoring]


def _answer(studies: Mapping[str, Study]) -> str:
    final = {name: study.summary.ex_ahead[study.summary.method][-1] for name, study in studies.items()}
    total = next(iter(studies.values())).summary.forecast.total
    return (
        f"The forecast of life expectancy at age {total.surface.age[0]:g} in {total.labels[-1]} "
        f"{by_groups(final, '{:.2f} years')}."
    )


def _key_figures(studies: Mapping[str, Study]) -> list[Column]:
    summaries = [study.summary for study in studies.values()]
    costliest = [next(iter(_costliest(summary).items()), ("", None)) for summary in summaries]
    return [
        Column("Population", [group_label(name) or "The table" for name in studies]),
        Column("Last year observed", [s.forecast.history.total.year[-1] for s in summaries]),
        Column("Life expectancy then", [s.ex_past[-1] for s in summaries], "0.00", "computed"),
        Column("Last year forecast", [s.forecast.total.year[-1] for s in summaries]),
        Column("Forecast life expectancy", [s.ex_ahead[s.method][-1] for s in summaries], "0.00", "computed"),
        Column("Cause that costs most years", [cause for cause, _ in costliest], role="computed"),
        Column("Years gained without it", [years for _, years in costliest], "0.00", "computed"),
    ]


def _costliest(summary: CauseSummary) -> dict[str, float]:
    """The years gained by deleting each cause in the first year studied, the largest first."""
    gains = summary.deletions[0].gains if summary.deletions else np.zeros(0)
    found = {str(summary.forecast.history.names[c]): gains[c] for c in np.argsort(-gains) if gains[c] > 0}
    return {cause: years for cause, years in found.items() if cause != OTHER_CAUSES}


def _add_study(book: Book, name: str, study: Study) -> list[Chart]:
    summary, start = study.summary, study.summary.forecast.history.total.age[0]
    trend_sheet = book.topic(
        "Trends", "Causes over time", "The standard population is that of the last year."
    )
    about = f"At age {start:g}. The last age is taken as an open group."
    life_sheet = book.topic(
        "Life expectancy", "Life expectancy, and years of life lost per death (e†)", about
    )
    about = (
        f"At age {start:g}, if one cause were gone and the others stayed as they are. Gains do not add up. "
        "The open group has a constant force of mortality, which overstates the gain from causes of old age."
    )
    gain_sheet = book.topic("Years gained", "Years gained by deleting each cause", about)
    for sheet in (trend_sheet, life_sheet, gain_sheet):
        sheet.freeze_first_column()
        sheet.heading(group_label(name))
    scoreboard = [] if isinstance(study.scores, str) else [_scoreboard(book, study.scores, name)]
    workings = book.topic("Workings", "The standard population, and life tables without each cause", DELETING)
    workings.freeze_first_column()
    tables = rate_sheet(book, summary, name)
    charts = [
        *_trend_charts(tables, *trends(trend_sheet, workings, tables, name)),
        _expectancy_chart(start, list(summary.ex_ahead), *expectancy(life_sheet, tables)),
        *_gains(book, gain_sheet, workings, tables, name),
        *scoreboard,
        _age_chart(tables),
    ]
    return [replace(chart, title=titled(chart.title, name)) for chart in charts]


def _trend_charts(tables: CauseTables, rates: Block, deaths: Block | None) -> list[Chart]:
    def by_cause(block: Block, first: int = 0, last: int = -1) -> list[Series]:
        years = block.range("year", first, last)
        return [
            Series(name, years, block.range(f"c{c}", first, last), colour=c)
            for c, name in enumerate(tables.names)
        ]

    latest = len(tables.surface.year) - 1
    ahead = [Series(s.name, s.x, s.y, "dashed", s.colour, in_legend=False) for s in by_cause(rates, latest)]
    forecast = Chart(
        "Forecasts by cause (dashed)",
        "Year",
        "Standardised rate (log scale)",
        [*by_cause(rates, 0, latest), *ahead],
        log=True,
    )
    counts, unit = (
        (by_cause(deaths), "Deaths") if deaths else (by_cause(rates, 0, latest), "Standardised rate")
    )
    return [Chart("Causes over time", "Year", unit, counts, "areas", number_format="#,##0"), forecast]


def _expectancy_chart(age: float, methods: Sequence[str], past: Block, ahead: Block) -> Chart:
    series = [Series("Observed", past.range("year"), past.range("ex"), colour=BLACK)]
    series += [Series(m, ahead.range("year"), ahead.range(m), "dashed", c) for c, m in enumerate(methods)]
    return Chart(f"Life expectancy at age {age:g}, by method", "Year", "Years", series, number_format="0")


def _age_chart(tables: CauseTables) -> Chart:
    row, labels = len(tables.summary.forecast.total.year) - 1, tables.summary.forecast.total.labels
    ages = tables.of_year(tables.ahead, "age", row)
    series = [
        Series(name, ages, tables.of_year(tables.ahead, f"c{c}", row)) for c, name in enumerate(tables.names)
    ]
    return Chart(
        f"Forecast rates in {labels[-1]}", "Age", "mx (log scale)", series, log=True, number_format="0E+00"
    )


def _gains(book: Book, sheet: Sheet, workings: Sheet, tables: CauseTables, name: str) -> list[Chart]:
    if not (deletions := tables.summary.deletions):
        sheet.paragraphs(
            ["No year has a rate at every age and deaths at the last, which a life table needs."]
        )
        return []
    order = np.argsort(np.nan_to_num(deletions[0].gains, nan=-1)).tolist()
    columns = [Column("Cause", [tables.names[number] for number in order])]
    for place, deletion in enumerate(deletions):
        gains = deleted_causes(book, workings, tables, deletion, name)
        columns += [
            Column(
                f"Years gained in {deletion.year}",
                [gains[number] for number in order],
                "0.00",
                key=f"g{place}",
            ),
            Column("By the add-in", deletion.gains[order], "0.00", "computed", f"core{place}"),
        ]
    block = sheet.table(columns)
    series = []
    for place, deletion in enumerate(deletions):
        ours, theirs = block.range(f"g{place}"), block.range(f"core{place}")
        book.check(
            f"{titled(sheet.name, name)}: the formulas give the add-in's gains in {deletion.year}",
            f"ABS(SUMSQ({ours})-SUMSQ({theirs}))<=[tolerance]*(1+SUMSQ({theirs}))",
        )
        series.append(Series(str(deletion.year), block.range("Cause"), ours))
    return [Chart("Years gained by deleting each cause", "Cause", "Years", series, "bars", number_format="0")]


def _scoreboard(book: Book, backtest: CauseBacktest, name: str) -> Chart:
    sheet = book.topic("Backtest", "Models and methods on years that they did not see", backtest.notes[0])
    best = backtest.of_total
    sheet.heading(titled("All causes, best first", name))
    ranked = sheet.table(
        [
            Column("Model", [score.model for score in best]),
            Column("Method", [score.reconcile for score in best]),
            *(
                Column(h, [score.errors[key] for score in best], shown, "computed", key)
                for key, (h, shown) in _SCORES.items()
            ),
            Column("Coverage, %", [score.coverage for score in best], "0", "computed"),
        ]
    )
    models, methods = (
        list(dict.fromkeys(getattr(s, key) for s in backtest.scores)) for key in ("model", "reconcile")
    )
    sheet.heading("MAPE of all causes, %")
    looked_up = f"=SUMIFS({ranked.range('mape')},{ranked.range('Model')},[Model],{ranked.range('Method')},"
    grid = sheet.table(
        [Column("Model", models), *(Column(m, Formula(f'{looked_up}"{m}")'), "0.0") for m in methods)]
    )
    sheet.heading("The best for each cause")
    winners = list({score.cause: score for score in reversed(backtest.scores) if score.rank == 1}.values())[
        ::-1
    ]
    sheet.table(
        [
            Column("Cause", [str(score.cause) for score in winners]),
            Column("Method", [score.reconcile for score in winners]),
            Column("Model", [score.model for score in winners]),
            Column("MAPE, %", [score.errors["mape"] for score in winners], "0.0", "computed"),
        ]
    )
    series = [Series(method, grid.range("Model"), grid.range(method)) for method in methods]
    return Chart("Backtest error for all causes", "Model", "MAPE, %", series, "columns", number_format="0")


def _findings(study: Study) -> list[str]:
    summary, forecast = study.summary, study.summary.forecast
    final = [values[-1] for values in summary.ex_ahead.values()]
    spread = f" The methods give life expectancies from {min(final):.2f} to {max(final):.2f} years."
    how = f"the forecast is by {forecast.total.fit.model.name}, and is reconciled by {summary.method}."
    lines = [how + spread * (len(final) > 1)]
    if gains := [f"{cause} ({years:.2f})" for cause, years in _costliest(summary).items()]:
        lines.append(
            f"the causes that cost most years in {summary.deletions[0].year} are {and_joined(gains[:3])}."
        )
    if isinstance(study.scores, str):
        return [*lines, f"there is no backtest. {study.scores}"]
    best = study.scores.of_total[0]
    return [
        *lines,
        f"the best in the backtest is {best.model} with {best.reconcile}, whose mean absolute error is "
        f"{best.errors['mape']:.1f}%.",
    ]
