"""The experience report's workings: the data, the ratios, and the credibility-weighted table."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from mortality_core.tables import Table
from mortality_core.tables.table import ULTIMATE
from mortality_core.valuation import ActualExpected
from mortality_core.valuation.actual_to_expected import Weighting
from mortality_core.valuation.study import Study
from workbook_templates.kit import Block, Book, Column, Formula, Sheet
from workbook_templates.kit.wording import group_label

_MONEY, _SHARE = "#,##0", "0.0%"
_CHECKED = {"ratio": "ratios", "upper": "confidence intervals"}
_TITLES = {"all": "All records", "sex": "By sex", "age": "By age", "duration": "By duration in years"}


@dataclass(frozen=True)
class Settings:
    """References to the input cells."""

    level: str
    full_credibility: str


def place_settings(sheet: Sheet, study: Study) -> Settings:
    inputs = [
        ("Confidence level", study.level, "0.0%"),
        ("Deaths for full credibility", study.full_credibility, "#,##0"),
    ]
    return Settings(*sheet.figures(inputs, "input", "Setting"))


def _band_names(study: Study) -> list[str]:
    """With "to", since a spreadsheet would take 5-9 for a date."""
    bands = study.results["lives"]["age"].columns
    return [f"{low:g} to {high:g}" for low, high in zip(bands["age"], bands["to_age"], strict=True)]


def place_data(sheet: Sheet, study: Study) -> Block:
    cells, names = study.cells, _band_names(study)
    band_of_row = np.searchsorted(study.results["lives"]["age"].columns["age"], cells.age, side="right") - 1
    columns = [
        *(Column(name.capitalize(), labels, key=name) for name, labels in cells.keys.items()),
        Column("Age band", [names[band] for band in band_of_row], key="age"),
        Column("Age", cells.age),
        Column("Deaths", cells["deaths"], "#,##0", "input", "lives_actual"),
        Column("Exposure in years", cells["exposure"], "#,##0.00", "input", "exposure"),
        Column("Standard's central rate", cells["mx"], "0.000000", "input", "mx"),
        Column("Expected deaths", Formula("=[exposure]*[mx]"), "#,##0.000", key="lives_expected"),
    ]
    if "amounts" in study.results:
        columns += [
            Column("Amount of deaths", cells["death_amount"], _MONEY, "input", "amounts_actual"),
            Column("Amount exposed", cells["exposure_amount"], _MONEY, "input", "exposed"),
            Column("Expected amount", Formula("=[exposed]*[mx]"), _MONEY, key="amounts_expected"),
            Column("Root mean square amount", cells["rms_amount"], _MONEY, "input", "rms"),
            Column(
                "Variance of the amount", Formula("=[lives_expected]*[rms]^2"), "0.00E+00", key="variance"
            ),
        ]
    return sheet.table(columns, freeze=True)


def place_ratios(
    book: Book, sheet: Sheet, study: Study, weight: Weighting, data: Block, settings: Settings
) -> dict[str, Block]:
    """A table of ratios for each split of the records."""
    sheet.freeze_first_column()
    blocks, results = {}, study.results[weight]
    for split in (split for split in _TITLES if split in results):
        sheet.heading(_TITLES[split])
        found = results[split]
        labels, total = _labels_and_totals(study, split, found, data)
        block = blocks[split] = sheet.table([*labels, *_ratio_columns(weight, total, settings)])
        sheet.mark(block, "ratio", "AND(ISNUMBER([ratio]),OR([lower]>1,[upper]<1))")
        if split in ("age", "duration"):
            blocks[f"{split} chart"] = sheet.table(_chart_columns(study, split, found, block), beside=block)
    for key, name in _CHECKED.items():
        ranges = ",".join(blocks[split].range(key) for split in results)
        core = float(sum(np.nansum(found.columns[key]) for found in results.values()))
        book.check(
            f"The {name} by {weight} agree with the add-in's",
            f"ABS(SUM({ranges})-{core!r})<=[tolerance]*{max(core, 1)!r}",
        )
    return blocks


def _chart_columns(study: Study, split: str, found: ActualExpected, block: Block) -> list[Column]:
    starts = found.columns["age"] if split == "age" else found.keys[split]
    return [
        Column(
            "Chart: from",
            [study.ultimate_from if start == ULTIMATE else start for start in starts],
            key="from",
        ),
        Column(
            "Chart: band", Formula(f"=N({block.each('upper')})-N({block.each('lower')})"), _SHARE, key="band"
        ),
        Column("Chart: standard", [1] * block.height, "0%", key="standard"),
    ]


def _labels_and_totals(
    study: Study, split: str, found: ActualExpected, data: Block
) -> tuple[list[Column], Callable[[str], Formula | list[Formula]]]:
    """The leading columns, and what gives each row's total of a column of the data."""
    if split == "all":
        return [Column("Records", ["All"])], lambda key: Formula(f"=SUM({data.range(key)})")
    if split == "sex":
        # The data are in order of sex. A label of the user's could act as a pattern in SUMIFS.
        runs = [[*rows] for _, rows in groupby(range(data.height), study.cells.keys["sex"].__getitem__)]
        names = [group_label(str(label)) for label in found.keys["sex"]]
        return [Column("Sex", names)], lambda key: [
            Formula(f"=SUM({data.range(key, rows[0], rows[-1])})") for rows in runs
        ]
    labels = _band_names(study) if split == "age" else found.keys[split]
    return [Column(split.capitalize(), labels, key="label")], lambda key: Formula(
        f"=SUMIFS({data.range(key)},{data.range(split)},[label])"
    )


def _ratio_columns(
    weight: Weighting, total: Callable[[str], Formula | list[Formula]], settings: Settings
) -> list[Column]:
    is_by_lives = weight == "lives"
    count, scale = ("[actual]", "1/[expected]") if is_by_lives else ("[count]", "[variance]/[expected]^2")

    def where_expected(formula: str) -> Formula:
        return Formula(f'=IF([expected]>0,{formula},"")')

    lower = f"IF({count}>0,GAMMAINV((1-{settings.level})/2,{count},1),0)*{scale}"
    upper = f"GAMMAINV((1+{settings.level})/2,{count}+1,1)*{scale}"
    equivalent = Formula("=IF([variance]>0,[actual]*[expected]/[variance],0)")
    return [
        Column("Actual", total(f"{weight}_actual"), "#,##0", key="actual"),
        Column("Expected", total(f"{weight}_expected"), "#,##0.0" if is_by_lives else _MONEY, key="expected"),
        Column("Actual over expected", where_expected("[actual]/[expected]"), _SHARE, key="ratio"),
        Column("Lower", where_expected(lower), _SHARE, key="lower"),
        Column("Upper", where_expected(upper), _SHARE, key="upper"),
        Column("Credibility", Formula(f"=MIN(1,SQRT({count}/{settings.full_credibility}))"), _SHARE, key="z"),
        Column("Credible ratio", Formula("=1+[z]*(N([ratio])-1)"), _SHARE, key="credible"),
        *(
            []
            if is_by_lives
            else [
                Column("Variance", total("variance"), "0.00E+00", key="variance"),
                Column("Equivalent deaths", equivalent, "#,##0.0", key="count"),
            ]
        ),
    ]


def place_credible_table(
    book: Book, sheet: Sheet, found: ActualExpected, ratios: Block
) -> tuple[Block, Table]:
    """The standard times each sex's credible ratio. Also gives the same table as the add-in has it."""
    table, standard = found.to_table(), found._standard_table()
    [measure] = table.measures
    sexes = found.keys["sex"].tolist() if "sex" in found.keys else []
    rows = [sexes.index(sex) for sex in table.keys["sex"]] if sexes else [0] * len(table)
    rated = (
        "=[standard]*[multiple]" if measure == "mx" else "=IF([standard]<1,MIN(1,[standard]*[multiple]),1)"
    )
    block = sheet.table(
        [
            *(Column(name.capitalize(), labels) for name, labels in table.keys.items()),
            Column("Age", table.age, key="age"),
            Column("Standard", standard[measure], "0.000000", "input", "standard"),
            Column(
                "Credible ratio",
                [Formula(f"={ratios.cell('credible', row)}") for row in rows],
                _SHARE,
                key="multiple",
            ),
            Column(measure, Formula(rated), "0.000000", key="rate"),
        ],
        freeze=True,
    )
    book.check(
        "The credibility-weighted rates agree with the add-in's",
        f"ABS(SUM({block.range('rate')})-{float(table[measure].sum())!r})<=[tolerance]",
    )
    return block, table
