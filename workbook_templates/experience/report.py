"""The experience report: actual over expected deaths, and the standard rated by their credibility."""

from collections.abc import Mapping

import numpy as np

from mortality_core.limits import MAX_GROUPS_IN_REPORT, require_at_most
from mortality_core.tables import Table
from mortality_core.valuation.actual_to_expected import Weighting
from mortality_core.valuation.study import Study
from workbook_templates.experience.sheets import (
    place_credible_table,
    place_data,
    place_ratios,
    place_settings,
)
from workbook_templates.kit import Block, Book, Chart, Column, Formula, Series
from workbook_templates.kit.styles import BLACK
from workbook_templates.kit.wording import by_groups, group_label

_Placed = Mapping[Weighting, Mapping[str, Block]]
_SIGNIFICANT = 0.05
_FEWEST_CHARTED = 2
_ABOUT = {
    "lives": "The intervals are exact for Poisson deaths.",
    "amounts": "Claims of unequal amounts vary as much as a smaller number of equivalent deaths, from which "
    "the interval and the credibility follow.",
}


def experience_workbook(study: Study, weight: Weighting) -> Book:
    """`weight` says which ratios the credibility-weighted table follows."""
    by_sex = study.by_sex(weight)
    require_at_most(
        len(by_sex.columns["ratio"]), MAX_GROUPS_IN_REPORT, "The number of sexes", "Correct them."
    )
    book = Book(
        f"Experience against {study.standard_name}", "Every ratio follows by formula from the Data sheet."
    )
    charts = book.sheet("Charts", "Actual over expected deaths, with confidence intervals")
    marked = "A ratio is shaded if its confidence interval leaves out 100%."
    sheets = {
        one: book.sheet(f"By {one}", f"Actual over expected, by {one}", f"{_ABOUT[one]} {marked}")
        for one in study.results
    }
    about = f"The standard times the credible ratio by {weight}: credibility × ratio + (1 − credibility)."
    rated = book.sheet("Credible table", "The credibility-weighted table", about)
    settings = place_settings(
        book.sheet("Settings", "The confidence level and the standard of credibility"), study
    )
    data = place_data(book.sheet("Data", "Deaths, exposure and the standard's rates"), study)
    placed = {one: place_ratios(book, sheet, study, one, data, settings) for one, sheet in sheets.items()}
    rates = place_credible_table(book, rated, by_sex, placed[weight].get("sex", placed[weight]["all"]))
    splits = [split for split in ("age", "duration") if split in placed["lives"]]
    ratios = [_ratios_chart(study, one, split, placed[one]) for split in splits for one in placed]
    charts.charts([*ratios, _rates_chart(*rates)])
    book.summarise(
        _answer(study), _key_figures(study, placed), ratios[0], _findings(study, weight), study.notes
    )
    return book


def _answer(study: Study) -> str:
    def ratio(weight: Weighting) -> str:
        found = {name: column[0] for name, column in study.results[weight]["all"].columns.items()}
        interval = f"{study.level * 100:g}% confidence interval {found['lower']:.0%} to {found['upper']:.0%}"
        return f"{found['ratio']:.0%} by {weight} ({interval})"

    whole = study.results["lives"]["all"].columns
    counts = f"Deaths were {whole['actual'][0]:,.0f} against {whole['expected'][0]:,.1f} expected"
    return f"{counts}. Actual over expected is {' and '.join(map(ratio, study.results))}."


def _key_figures(study: Study, placed: _Placed) -> list[Column]:
    sexes = list(study.by_sex("lives").keys.get("sex", ()))
    rows = [("all", 0), *(("sex", row) for row in range(len(sexes)) if len(sexes) > 1)]

    def column(heading: str, weight: Weighting, key: str, number_format: str = "0%") -> Column:
        cells = [Formula(f"={placed[weight][split].cell(key, row)}") for split, row in rows]
        return Column(heading, cells, number_format, key=f"{weight}_{key}")

    columns = [
        Column("Records", ["All" if split == "all" else group_label(str(sexes[row])) for split, row in rows]),
        column("Actual deaths", "lives", "actual", "#,##0"),
        column("Expected deaths", "lives", "expected", "#,##0.0"),
    ]
    for weight in placed:
        names = {"ratio": f"Ratio by {weight}", "lower": "Lower", "upper": "Upper", "z": "Credibility"}
        columns += [column(heading, weight, key) for key, heading in names.items()]
    return columns


def _findings(study: Study, weight: Weighting) -> list[str]:
    found = study.by_sex(weight)
    names = map(str, found.keys.get("sex", [""]))
    credible = by_groups(dict(zip(names, found.columns["credible_ratio"], strict=True)), "{:.1%}")
    findings = [f"After credibility, the multiple of the standard, by {weight}, {credible}."]
    ages = study.cells.age
    findings[0] += f" It is applied at every age, but was measured at {ages.min():g} to {ages.max():g}."
    for split in ("age", "duration"):
        if split in study.results["lives"] and (chance := study.p_value_of_one_ratio(split)) is not None:
            test = "(chi-squared test, p " + ("< 0.001)" if chance < 0.001 else f"= {chance:.3f})")
            findings.append(
                f"The ratio by lives changes with {split} {test}, so one multiple is a rough guide."
                if chance < _SIGNIFICANT
                else f"The ratio by lives shows no change with {split} beyond chance {test}."
            )
    return findings


def _ratios_chart(study: Study, weight: Weighting, split: str, blocks: Mapping[str, Block]) -> Chart:
    """Rows at either end that expect hardly a death are left out, since their intervals would fill it."""
    expected = study.results["lives"][split].columns["expected"]
    rows = np.flatnonzero(expected >= min(_FEWEST_CHARTED, expected.max()))[[0, -1]].tolist()
    block, beside = blocks[split], blocks[f"{split} chart"]
    starts, ratios = beside.range("from", *rows), block.range("ratio", *rows)
    series = [
        Series("Lower bound", starts, block.range("lower", *rows), "base", in_legend=False),
        Series(f"{study.level * 100:g}% confidence interval", starts, beside.range("band", *rows), "band", 0),
        Series("Actual over expected", starts, ratios, "line" if rows[1] > rows[0] else "points", 0),
        Series("Standard", starts, beside.range("standard", *rows), "dashed", BLACK),
    ]
    axis = (
        "First age of the band"
        if split == "age"
        else f"Duration in years, up to {study.ultimate_from} or more"
    )
    return Chart(f"By {weight} and {split}", axis, "Actual over expected", series, "fan", number_format="0%")


def _rates_chart(block: Block, table: Table) -> Chart:
    """Of a select table the ultimate rates are drawn, and of several years the last."""
    last_of_sex = dict(
        zip(
            table.keys.get("sex", np.full(len(table), ""))[table.starts],
            range(table.group_count),
            strict=True,
        )
    )
    series = []
    for colour, (sex, group) in enumerate(last_of_sex.items()):
        rows, name = (int(table.starts[group]), int(table.ends[group]) - 1), group_label(str(sex))
        ages = block.range("age", *rows)
        series += [
            Series(f"{name} credible".strip().capitalize(), ages, block.range("rate", *rows), colour=colour),
            Series(
                f"{name} standard".strip().capitalize(),
                ages,
                block.range("standard", *rows),
                "dashed",
                colour,
            ),
        ]
    return Chart(
        "The credibility-weighted table", "Age", f"{table.measures[0]} (log scale)", series, log=True
    )
