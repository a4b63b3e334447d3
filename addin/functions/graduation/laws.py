"""Fitting laws of mortality."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from addin.framework.arguments import MORTALITY_HELP, Mortality, Text, Tidy
from addin.framework.declarations import worksheet_function
from addin.framework.options import TableOptions, option
from addin.framework.results import Result, by_group, notes_of, table_result
from addin.functions.graduation.fitted_rates import (
    LEVEL_HELP,
    findings_result,
    findings_table,
    fit_summary,
    fitted_result,
)
from mortality_core.cache import cached
from mortality_core.errors import MortalityError, listed, shown, suggestion, within
from mortality_core.laws import LAWS, Ranking, compare_groups, fit_law, law_named, rank_laws
from mortality_core.laws.catalogue import law_columns
from mortality_core.laws.fitting import Method
from mortality_core.laws.group_comparison import MOST_GROUPS
from mortality_core.laws.intervals import At
from mortality_core.laws.joining import HIGHEST_JOIN, LOWEST_JOIN
from mortality_core.laws.losses import LossName
from mortality_core.limits import require_at_most
from mortality_core.notes import Severity, cautions
from mortality_core.progress import progress
from mortality_core.tables import Span, Table
from mortality_core.tables.selection import key_called

CATEGORY = "Laws and graduation"
_MOST_FITS = 10_000
_METHOD_HELP = "three-groups solves Makeham's law directly from the sums over three equal groups of ages."
_HUMP_HELP = "Hold the age of the accident hump within these ages, as in 15-45."
_CentralRates = Annotated[Table, Tidy(MORTALITY_HELP, unnamed="mx", values=True)]


@dataclass(frozen=True)
class FitOptions(TableOptions):
    output: Literal["summary", "fitted", "tests", "compare"] = option(
        "summary", "The parameters, the fitted rates, the tests of the fit, or whether groups differ."
    )
    loss: LossName | None = option(
        None, "What is minimised: poisson with deaths and exposure, and log with rates alone, by default."
    )
    at: At = option(
        "middle", "Where a law of the force meets mx: the middle of its interval, its start, or the whole."
    )
    join: float | None = option(
        None,
        "Fit the law from this age, such as 20, and below it a regression that meets it.",
        low=LOWEST_JOIN,
        high=HIGHEST_JOIN,
    )
    by: str | None = option(
        None, "The key whose groups are compared; sex by default.", only={"output": ("compare",)}
    )
    level: float = option(0.95, LEVEL_HELP, low=0.5, high=0.999999, only={"output": ("tests", "compare")})


@dataclass(frozen=True)
class MakehamOptions(FitOptions):
    method: Method = option("optimum", _METHOD_HELP)


@dataclass(frozen=True)
class HeligmanPollardOptions(FitOptions):
    type_: Literal[1, 2, 3, 4, 5, "five"] = option(2, "Type 1 to 4, or five for the form with no hump.")
    hump: Span | None = option(None, _HUMP_HELP)


@dataclass(frozen=True)
class AnyLawOptions(MakehamOptions):
    hump: Span | None = option(None, _HUMP_HELP)


@worksheet_function(CATEGORY, example='=MAKEHAM_FIT("UN Sri Lanka mortality", "year=2000; ages=20-")')
def makeham_fit(table: _CentralRates, options: MakehamOptions) -> Result:
    """Makeham's law, mu(x) = A + B*C^x in true age with A from 0 up: the parameters, their standard
    errors and the measures of fit. It needs no start values.

    `output=fitted` gives the fitted rates beside the observed ones, ready for LIFETABLE.
    `output=tests` gives the tests of GRADUATION_TESTS, with the residual analysis.
    `output=compare` tests whether groups, such as men and women, share their parameters.

    `join=20` fits the law from age 20 and a regression (Y1, Y2, Y3) below it, so that a whole table
    can be built. `method=three-groups` gives the classical direct solution.
    """
    return _result(table, ("makeham",), options)


@worksheet_function(CATEGORY, example='=GOMPERTZ_FIT("ELT15 female", "ages=40-90")')
def gompertz_fit(table: _CentralRates, options: FitOptions) -> Result:
    """Gompertz's law, mu(x) = B*C^x in true age: the parameters, their standard errors and the measures
    of fit.

    The outputs are those of MAKEHAM_FIT. `loss=log; at=start` is the regression of log rates on age.
    """
    return _result(table, ("gompertz",), options)


@worksheet_function(CATEGORY, example='=HP_FIT("ELT15 male", "ages=0-100")')
def hp_fit(
    table: Annotated[Table, Tidy(MORTALITY_HELP, values=True)], options: HeligmanPollardOptions
) -> Result:
    """The Heligman-Pollard law, with terms for childhood, the accident hump and old age: the best fit
    from many starts, with standard errors. Notes name any parameter that the data cannot determine.

    The outputs are those of MAKEHAM_FIT. MORTALITY_LAWS gives the formula of each type.
    """
    return _result(table, ("hp5" if options.type_ == "five" else f"hp{options.type_}",), options)


@worksheet_function(CATEGORY, example='=LAW_FIT("ELT15 male", "all", "ages=0-100")')
def law_fit(
    table: Mortality,
    law: Annotated[str, Text("A law from MORTALITY_LAWS; or several with commas, or all, to rank them.")],
    options: AnyLawOptions,
) -> Result:
    """Any law of mortality: its parameters, their standard errors and the measures of fit. Several
    laws, or all, are ranked by AIC.

    The outputs are those of MAKEHAM_FIT. With several laws, `output=fitted` and `output=tests` are
    those of the law ranked first.
    """
    if law.lower() == "all":
        return _result(table, tuple(LAWS), options)
    names = [law_named(name.strip()).name for name in re.split("[,;]", law[:1000].strip(" ,;"))]
    return _result(table, tuple(dict.fromkeys(names)), options)


@worksheet_function(CATEGORY, example="=MORTALITY_LAWS()")
def mortality_laws(law: Annotated[str, Text("One law. Leave out for all of them.")] = "") -> Result:
    """The laws that LAW_FIT and LAW_RATES know: each with its formula, the bounds of its parameters and
    the ages that it suits.
    """
    laws = [law_named(law)] if law and law.lower() != "all" else list(LAWS.values())
    return table_result(law_columns(laws), None)


class _Fits:
    """The groups of one table, each fitted when it is first asked for."""

    def __init__(self, table: Table, laws: tuple[str, ...], settings: dict[str, Any]) -> None:
        require_at_most(
            table.group_count * len(laws), _MOST_FITS, "The number of fits", "Pick fewer groups or laws."
        )
        self._total, self._laws, self._settings = table.group_count, laws, settings
        self._done: dict[tuple[Any, ...], Ranking] = {}

    def of(self, group: Table) -> Ranking:
        key = tuple(group.labels.values())
        if key not in self._done:
            if len(self._laws) == 1:
                self._done[key] = Ranking((fit_law(group, self._laws[0], **self._settings),), {})
            else:
                self._done[key] = rank_laws(group, self._laws, **self._settings)
            progress("Fitting groups", len(self._done), self._total)
        return self._done[key]


@cached
def _fits(table: Table, laws: tuple[str, ...], **settings: Any) -> _Fits:
    return _Fits(table, laws, settings)


def _result(table: Table, laws: tuple[str, ...], options: FitOptions) -> Result:
    settings: dict[str, Any] = {"loss": options.loss, "source": options.from_, "at": options.at}
    settings |= {"join": options.join, "hump": getattr(options, "hump", None)}
    if (method := getattr(options, "method", "optimum")) != "optimum":
        settings["method"] = method
    if len(laws) > 1 and ("method" in settings or options.output == "compare"):
        asked = f"method={method}" if "method" in settings else "output=compare"
        raise MortalityError(f"{asked} is for one law, but {len(laws)} are named. Name one, such as makeham.")
    fits = _fits(table, laws, **settings)
    if options.output == "compare":
        key = _compared_key(table, options.by)
        return by_group(table, lambda part: _comparison(part, key, fits, options.level), [key])

    def of_group(group: Table) -> Result:
        ranking = fits.of(group)
        best = ranking.fits[0]
        if options.output == "fitted":
            return fitted_result(best.fitted)
        if options.output == "tests":
            return findings_result(best.fitted, options.level)
        if len(laws) > 1:
            return table_result(ranking.columns, ranking.notes)
        return fit_summary(best.summary, best.std_errors, (*best.notes, *notes_of(group)))

    return by_group(table, of_group)


def _compared_key(table: Table, by: str | None) -> str:
    varying = [name for name in table.keys if table.is_split_by(name)]
    if not varying:
        raise MortalityError(
            "output=compare needs two groups or more, but there is one. Give a table with a column such as "
            "sex, or with male and female side by side, and pick neither."
        )
    key = key_called(table, by) if by else "sex" if "sex" in varying else varying[0]
    if key is None or key not in varying:
        raise MortalityError(
            f"by is {shown(by)}, which does not split the table. {suggestion(str(by), varying)}"
        )
    return key


def _comparison(part: Table, key: str, fits: _Fits, level: float) -> Result:
    require_at_most(part.group_count, MOST_GROUPS, "The number of groups to compare", "Pick fewer.")
    named = {}
    for group in part.groups():
        name = str(group.labels[key])
        with within(name[:30]):
            named[name] = fits.of(group).fits[0]
    first = next(iter(named.values()))
    notes = [f"{first.law.name} by {key} ({listed(named, 80)}), with loss={first.loss_name}."]
    notes.append("The tests take the groups, and the residuals at different ages, to be independent.")
    serious = cautions((note for fit in named.values() for note in fit.notes), Severity.SERIOUS)
    return findings_table(compare_groups(named, level), (*notes, *serious, *first.fitted.observed.notes))
