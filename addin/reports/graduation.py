"""mortality report graduation."""

from dataclasses import dataclass
from typing import Annotated

from addin.framework.arguments import Tidy
from addin.framework.options import TableOptions, option
from mortality_core.bundled import bundled_table
from mortality_core.errors import MortalityError, within
from mortality_core.graduation import Contest, rank_graduations
from mortality_core.graduation.ranking import USUAL_MODELS
from mortality_core.limits import MAX_AGE, require_few_groups
from mortality_core.tables import Span, Table, select
from mortality_core.tables.selection import counterpart
from workbook_templates.graduation.report import graduation_workbook
from workbook_templates.kit import Book

_STUDIES = (
    "The Kenyan tables of assured lives are graduated by Heligman-Pollard type 2 and by Makeham's law.",
    "Makeham's law is fitted to Sri Lanka from age 20, on the UN's rates for 2000: the study of Sri Lanka "
    "does not print its own data.",
)


@dataclass(frozen=True)
class ReportOptions(TableOptions):
    models: str | None = option(None, f"The laws and methods to try; by default {', '.join(USUAL_MODELS)}.")
    method: str | None = option(None, "The law or method for the life table; by default the lowest BIC.")
    standard: str | None = option(None, "A bundled standard table, which adds standard and brass.")
    extend: int | None = option(
        None,
        "Carry the curves on to this age; by default 110 if the data stop short. 0 adds none.",
        low=0,
        high=MAX_AGE,
    )
    level: float = option(
        0.95, "The level of the confidence intervals and the tests.", low=0.5, high=0.999999
    )


def report(
    table: Annotated[
        Table | None, Tidy("A file or bundled table: age, with deaths and exposure or with rates.")
    ] = None,
    standard: Annotated[Table | None, Tidy("A file or bundled table to serve as a standard.")] = None,
    *,
    options: ReportOptions,
) -> Book:
    """A workbook that takes crude rates to a tested life table: the rates with confidence intervals, the
    candidate laws and smoothers ranked, residual charts, the tests, and the final table in live formulas.

    With no table it graduates the Kenyan tables by Heligman-Pollard type 2 and Makeham, and fits Makeham
    to Sri Lanka by sex.
    """
    if options.standard and standard is not None:
        raise MortalityError("There is a second table and standard= too. Give one of them.")
    standard = bundled_table(options.standard) if options.standard else standard
    stated = [name.strip() for name in (options.models or "").split(",") if name.strip()]

    def contest(group: Table, name: str, usual: tuple[str, ...] | None = None) -> Contest:
        with within(name[:60]):
            match = None if standard is None else counterpart(group, standard, "standard")
            return rank_graduations(
                group,
                stated or usual,
                standard=match,
                choose=options.method,
                source=options.from_,
                level=options.level,
                extend=options.extend,
            )

    if table is None:
        contests = {name: contest(group, name, usual) for name, group, usual in _studies(options)}
        sources = () if stated or options.ages or options.method else _STUDIES
        return graduation_workbook("Graduation: Kenya and Sri Lanka", contests, options.level, sources)
    require_few_groups(table.group_count)
    names = [group.group_name() or table.name or "rates" for group in table.groups()]
    names = [name if names.count(name) == 1 else f"{name} {row}" for row, name in enumerate(names, 1)]
    contests = {
        name: contest(group, group.group_name()) for name, group in zip(names, table.groups(), strict=True)
    }
    return graduation_workbook(
        f"Graduation: {table.name}" if table.name else "Graduation", contests, options.level
    )


def _studies(options: ReportOptions) -> list[tuple[str, Table, tuple[str, ...]]]:
    sexes = [sex for sex in ("male", "female") if options.sex in (None, sex)]
    if not sexes or options.years:
        raise MortalityError("With no table, only ages= and sex=male or female pick rows. Give a table.")
    kenya = {sex: select(bundled_table(f"Kenya assured {sex}"), ages=options.ages) for sex in sexes}
    sri_lanka = select(bundled_table("UN Sri Lanka mortality"), year=2000, ages=options.ages or Span(20))
    return [
        *((f"Kenya, {sex}", kenya[sex], ("hp2", "makeham")) for sex in sexes),
        *((f"Sri Lanka, {sex}", select(sri_lanka, sex=sex), ("makeham",)) for sex in sexes),
    ]
