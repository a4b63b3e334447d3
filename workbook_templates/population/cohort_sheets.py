"""A cohort-component projection in live formulas, with ages down and years across."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mortality_core.population import PopulationProjection
from workbook_templates.kit import Block, Book, Column, Formula, Sheet

PEOPLE = "#,##0"
_BIRTHS = "births"


@dataclass(frozen=True)
class Cohorts:
    """Tables by sex, whose column `t0` is the first year and the step that starts in it.

    `people` and `survival` have a row for the step's births above age 0. `is_limited` says that
    emigrants outnumber a cohort somewhere, so that formulas must stop it at nobody.
    """

    survival: dict[str, Block]
    migrants: dict[str, Block]
    fertility: Block
    srb: str
    is_limited: bool
    people: dict[str, Block] = field(default_factory=dict)

    def exposed(self, people: str, sex: str, step: int, first: int = 0, last: int = -1) -> str:
        """A range of people, from age `first` to `last`, with the half of their migrants who move first."""
        if not self.migrants:
            return people
        joined = f"({people}+{self.migrants[sex].range(f't{step}', first, last)}/2)"
        return f"{joined}*({joined}>0)" if self.is_limited else joined

    def deaths(self, sex: str, step: int) -> str:
        key, people, survival = f"t{step}", self.people[sex], self.survival[sex]
        exposed = self.exposed(people.range(key, 1), sex, step)
        return f"SUMPRODUCT({exposed},1-{survival.range(key, 1)})+{people.cell(key)}*(1-{survival.cell(key)})"


def live_cohorts(book: Book, projection: PopulationProjection, suffix: str) -> Cohorts:
    """Write the sheets of people, of survival, of fertility and, if there are any, of migrants."""
    components, steps = projection.components, projection.years[:-1].tolist()
    ages: list[Any] = list(range(components.base.shape[1]))
    people_sheet = book.sheet(
        f"People{suffix}",
        f"People by age and year{suffix}",
        "Each cohort is last year's times its survival ratio, with half of its migrants at each end of the "
        "step. Births are those of the step that starts in the year. The last age is an open group.",
    )

    def by_sex(sheet: Sheet, rows: list[Any], values: Any, number_format: str) -> dict[str, Block]:
        return {
            sex: _matrix(sheet, sex, rows, steps, values[:, place], number_format)
            for place, sex in enumerate(projection.sexes)
        }

    about = "The share of those at each age who live through the step that starts in each year."
    sheet = book.sheet(f"Survival{suffix}", f"Survival ratios{suffix}", about)
    survival = by_sex(sheet, [_BIRTHS, *ages], np.exp(-components.hazards), "0.00000")
    about = "Births per woman in the step that starts in each year."
    sheet = book.sheet(f"Fertility{suffix}", f"Fertility{suffix}", about)
    [srb] = sheet.figures([("Boys per girl", components.srb, "0.000")], "input", "At birth")
    fertility = _matrix(sheet, "female", ages, steps, components.fertility, "0.0000")
    migrants = {}
    if projection.planned_migrants.any():
        about = "In the step that starts in each year. The add-in has spread any totals over the ages."
        sheet = book.sheet(f"Migrants{suffix}", f"Net migrants{suffix}", about)
        migrants = by_sex(sheet, ages, projection.planned_migrants, "#,##0.0")

    cohorts = Cohorts(survival, migrants, fertility, srb, bool(projection.stranded.any()))
    for place, sex in enumerate(projection.sexes):
        columns = [components.base[place].tolist()]
        columns += [_a_year_on(cohorts, sex, step, len(ages)) for step in range(len(steps))]
        births = [*(_births(cohorts, sex, step) for step in range(len(steps))), None]
        values = [[born, *column] for born, column in zip(births, columns, strict=True)]
        cohorts.people[sex] = _matrix(people_sheet, sex, [_BIRTHS, *ages], projection.years, values, PEOPLE)
    return cohorts


def _matrix(
    sheet: Sheet, sex: str, ages: list[Any], years: Any, values: Sequence[Any] | Any, shown: str
) -> Block:
    sheet.heading(f"{sex.capitalize()}s")
    columns = [Column(str(year), values[step], shown, "input", f"t{step}") for step, year in enumerate(years)]
    return sheet.table([Column("age", ages), *columns], freeze=sex == "female")


def _births(cohorts: Cohorts, sex: str, step: int) -> Formula:
    """Fertility times the mean of the women at the start of the step and their survivors at its end."""
    key = f"t{step}"
    if sex == "male":
        return Formula(f"={cohorts.people['female'].cell(key)}*{cohorts.srb}")
    women = cohorts.exposed(f"[{key}@2]:[{key}@-1]", sex, step, 1)
    younger = cohorts.exposed(f"[{key}@1]:[{key}@-2]", sex, step, 0, -2)
    both_ends = f"{women}+{younger}*{cohorts.survival[sex].range(key, 1, -2)}"
    return Formula(f"=SUMPRODUCT({cohorts.fertility.range(key, 1)},{both_ends})/2/(1+{cohorts.srb})")


def _a_year_on(cohorts: Cohorts, sex: str, step: int, ages: int) -> list[Formula]:
    key, migrants = f"t{step}", cohorts.migrants.get(sex)

    def with_migrants(people: str, offset: int) -> str:
        if migrants is None:
            return people
        joined = f"{people}+{migrants.each(key, offset - 1)}/2"
        return f"MAX(0,{joined})" if cohorts.is_limited else f"({joined})"

    def survivors(offset: int, is_newborn: bool = False) -> str:
        people = f"[{key}{offset:+d}]"
        exposed = people if is_newborn else with_migrants(people, offset)
        return f"{exposed}*{cohorts.survival[sex].each(key, offset)}"

    rows = [survivors(-1, is_newborn=True), *[survivors(-1)] * (ages - 2), f"{survivors(-1)}+{survivors(0)}"]
    return [Formula(f"={with_migrants(row, 0)}") for row in rows]
