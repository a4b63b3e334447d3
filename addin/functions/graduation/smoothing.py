"""Smoothing crude rates, relating them to a standard table, and splitting age groups."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from addin.framework.arguments import Mortality, Text, Tidy, single_cell
from addin.framework.declarations import worksheet_function
from addin.framework.options import Options, TableOptions, option
from addin.framework.results import Result, by_group, shown_columns, tidy_result
from addin.functions.graduation.fitted_rates import findings_result, fit_summary, fitted_result
from mortality_core import graduation as core
from mortality_core.bundled import bundled_table, find_bundled
from mortality_core.cache import cached
from mortality_core.errors import MortalityError, SeveralGroupsError, within
from mortality_core.graduation.brass import BrassLoss
from mortality_core.graduation.crude import Criterion
from mortality_core.graduation.interpolation import UNGROUP_METHODS, UngroupMethod
from mortality_core.graduation.methods import METHODS, RANGES, Infancy, Method
from mortality_core.graduation.moving_averages import Weights
from mortality_core.graduation.standard_table import Relation
from mortality_core.limits import MAX_AGE, require_at_most
from mortality_core.progress import progress
from mortality_core.tables import Table
from mortality_core.tables.selection import counterpart

_CATEGORY = "Laws and graduation"
_MOST_GROUPS = 10_000
_LEVEL_HELP = "The level of the tests, or of confidence intervals to add to the fitted rates, such as 0.95."
_WITH_LEVEL = {"output": ("fitted", "tests")}


@dataclass(frozen=True)
class MethodOrStandard(Text):
    """The name of a method, or else a standard table: a range, a file or a bundled name."""

    def convert(self, name: str, source: Any, options: Options) -> Any:
        is_single, cell = single_cell(source)
        is_file = hasattr(cell, "is_file") and str(cell) not in self.choices
        if is_single and not is_file and not find_bundled(str(cell)):
            return super().convert(name, source, options)
        with within("the standard"):
            return Tidy("").read(source, None, TableOptions())


def _setting(name: str, help: str) -> Any:
    return option(None, help, low=RANGES[name][0], high=RANGES[name][1])


@dataclass(frozen=True)
class GraduateOptions(TableOptions):
    output: Literal["fitted", "summary", "tests"] = option(
        "fitted", "The graduated rates, the smoothing and measures of fit, or the tests."
    )
    lambda_: float | None = _setting("lambda", "whittaker, pspline: the weight of smoothness; else chosen.")
    order: int | None = _setting("order", "whittaker, pspline: the order of the differences; 2 by default.")
    criterion: Criterion | None = option(
        None, "What chooses the smoothing: by default reml for lambda, bic for a degree, and else aic."
    )
    segments: int | None = _setting("segments", "pspline: the number of segments; a fifth of the ages.")
    bandwidth: float | None = _setting("bandwidth", "kernel: its standard deviation in years; else chosen.")
    terms: int | None = _setting("terms", "moving-average: the odd number of terms; else chosen.")
    weights: Weights | None = option(None, "moving-average: Henderson's weights (default), or Spencer's.")
    degree: int | None = _setting("degree", "glm: the degree of the polynomial in age; else chosen.")
    standard: str | None = option(None, "standard: a bundled table, as in standard=ELT15 male.")
    relation: Relation | None = option(
        None, "standard: a*m (ratio), a*m^b (power), a + b*m, or an age shift."
    )
    infancy: Infancy = option("auto", "Keep age 0 as observed, or smooth it with the other ages.")
    extend: int | None = option(
        None,
        "Carry the curve on to this age, such as 110.",
        low=0,
        high=MAX_AGE,
        only={"output": ("fitted",)},
    )
    level: float | None = option(None, _LEVEL_HELP, low=0.5, high=0.999999, only=_WITH_LEVEL)


@worksheet_function(_CATEGORY, example='=GRADUATE("Kenya assured male", "whittaker", "lambda=100")')
def graduate(
    table: Mortality,
    method: Annotated[
        Any,
        MethodOrStandard(
            "whittaker (default), pspline, kernel, moving-average, glm, standard; or a standard table.",
            METHODS,
        ),
    ] = None,
    *,
    options: GraduateOptions,
) -> Result:
    """Smooth rates from crude ones, by Whittaker-Henderson, P-splines, a kernel, moving averages, Poisson
    regression or a standard table. The smoothing is chosen from the data unless you set it.

    Ages with no deaths count as evidence; ages with no exposure are filled in. The result feeds LIFETABLE
    and GRADUATION_TESTS. `output=summary` gives what was chosen, the effective number of parameters `edf`
    and the measures of fit; `output=tests` gives the tests.

    To graduate by reference to your own standard table, give its range in the place of the method.
    """
    standard = method if isinstance(method, Table) else None
    if options.standard and standard is not None:
        raise MortalityError("There is a standard table and standard= too. Give one of them.")
    if options.standard:
        standard = bundled_table(options.standard)
    name: Any = method if isinstance(method, str) else "whittaker" if standard is None else "standard"
    settings = {setting: getattr(options, setting) for setting in _PASSED_ON}
    fits = iter(
        _graduations(table, name, standard, source=options.from_, smoothing=options.lambda_, **settings)
    )
    return by_group(table, lambda _: _shown(next(fits), options.output, options.level))


_PASSED_ON = (
    "order",
    "criterion",
    "segments",
    "bandwidth",
    "terms",
    "weights",
    "degree",
    "relation",
    "infancy",
    "extend",
)


@cached
def _graduations(
    table: Table, method: Method, standard: Table | None, **settings: Any
) -> list[core.Graduation]:
    require_at_most(table.group_count, _MOST_GROUPS, "The number of groups", "Pick some, as in year=2011.")
    fits = []
    for done, group in enumerate(table.groups()):
        progress("Graduating", done, table.group_count)
        with within(group.group_name()):
            fits.append(core.graduate(group, method, standard=_standard_for(group, standard), **settings))
    return fits


def _standard_for(group: Table, standard: Table | None) -> Table | None:
    try:
        return None if standard is None else counterpart(group, standard, "standard")
    except SeveralGroupsError as error:
        raise MortalityError(
            f"{error.problem} Pick one with MORTALITY_TABLE or READ_TABLE, and give that "
            "in the place of the method."
        ) from None


def _shown(fit: core.Graduation, output: str, level: float | None) -> Result:
    if output == "tests":
        return findings_result(fit.fitted, level or 0.95)
    if output == "fitted":
        return fitted_result(fit.fitted if level is None else fit.with_limits(level))
    return fit_summary(fit.summary, fit.std_errors, fit.notes)


@dataclass(frozen=True)
class BrassOptions(TableOptions):
    output: Literal["summary", "fitted", "tests", "table"] = option(
        "summary", "alpha and beta, the fitted rates, the tests, or survivors at all the standard's ages."
    )
    loss: BrassLoss | None = option(
        None, "poisson with deaths and exposure, and logit with rates alone, by default."
    )
    level: float | None = option(None, _LEVEL_HELP, low=0.5, high=0.999999, only=_WITH_LEVEL)


@worksheet_function(_CATEGORY, example='=BRASS_FIT("Kenya assured male", "ELT15 male")')
def brass_fit(
    table: Mortality,
    standard: Annotated[Table, Tidy("The standard table: a range, or the name of a bundled one.")],
    options: BrassOptions,
) -> Result:
    """Brass's relational model: alpha (the level) and beta (the slope) of the line from the standard's
    logit of survivors, 0.5*LN((1 - l)/l), to the table's. Survival is counted from the table's first age.

    `output=fitted` gives the fitted rates and `output=tests` their tests. `output=table` gives the fitted
    `lx` up to the standard's last age, which completes a short table for LIFETABLE.
    """
    require_at_most(table.group_count, _MOST_GROUPS, "The number of groups", "Pick some, as in year=2011.")

    def compute(group: Table) -> Result:
        fit = core.fit_brass(
            group, counterpart(group, standard, "standard"), loss=options.loss, source=options.from_
        )
        return (
            tidy_result(fit.model_table())
            if options.output == "table"
            else _shown(fit, options.output, options.level)
        )

    return by_group(table, compute)


@dataclass(frozen=True)
class UngroupOptions(TableOptions):
    open: int | None = option(None, "Spread the open group up to a new one at this age.", low=1, high=MAX_AGE)
    lambda_: float | None = option(
        None, "pclm: the weight of smoothness; else chosen by BIC.", low=1e-6, high=1e9
    )


@worksheet_function(
    _CATEGORY, example='=UNGROUP_AGES("UN Kenya population", "hyman", "year=2020; sex=female")'
)
def ungroup_ages(
    table: Annotated[Table, Tidy("Deaths, exposure or population by age group.", unnamed="population")],
    method: Annotated[
        UngroupMethod, Text("hyman (default), sprague, beers or pclm.", UNGROUP_METHODS)
    ] = "hyman",
    *,
    options: UngroupOptions,
) -> Result:
    """Counts by single age from counts by age group. Every group keeps its total.

    `hyman` (a monotone spline) and `pclm` (the composite link model) take any groups and never give a
    negative count. `sprague` and `beers` are the classical multipliers for five-year groups.
    """
    single = core.ungroup_ages(table, method, open_age=options.open, smoothing=options.lambda_)
    return tidy_result(single, shown_columns(single))
