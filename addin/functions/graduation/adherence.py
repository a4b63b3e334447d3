"""Testing fitted rates against the data."""

from dataclasses import dataclass
from typing import Annotated

from addin.framework.arguments import Tidy
from addin.framework.declarations import worksheet_function
from addin.framework.options import TableOptions, option
from addin.framework.results import Result, by_group
from addin.functions.graduation.fitted_rates import LEVEL_HELP, findings_result
from mortality_core.diagnostics import read_fitted
from mortality_core.limits import MAX_AGES_IN_GROUP
from mortality_core.tables import Table


@dataclass(frozen=True)
class GraduationTestOptions(TableOptions):
    parameters: float | None = option(
        None,
        "How many parameters were fitted to these data; by default the sum of the column leverage.",
        low=0,
        high=MAX_AGES_IN_GROUP,
    )
    level: float = option(0.95, LEVEL_HELP, low=0.5, high=0.999999)


@worksheet_function(
    "Laws and graduation", example='=GRADUATION_TESTS(HP_FIT("Kenya assured male", "output=fitted"))'
)
def graduation_tests(
    table: Annotated[Table, Tidy("Fitted mx or qx by age, beside observed, or beside deaths and exposure.")],
    options: GraduationTestOptions,
) -> Result:
    """The tests of a graduation and the residual analysis, each with its p-value and a verdict in plain
    words. It takes the fitted rates of a law or of GRADUATE, or a standard table beside your counts.

    The tests are chi-square, standardised deviations, largest deviation, signs, grouping of signs,
    cumulative deviation, serial correlation and third-difference smoothness. The residual analysis
    is of the mean, constant variance, autocorrelation and normality (Anderson-Darling), with r2 and
    adjusted r2. With rates alone, the four tests that need deaths and exposure say so.
    """
    return by_group(
        table,
        lambda group: findings_result(read_fitted(group, options.from_, options.parameters), options.level),
    )
