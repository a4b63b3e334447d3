"""Annuities and assurances on one or two lives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from addin.framework.arguments import Ages, Mortality, Number, Numbers, Tidy
from addin.framework.declarations import worksheet_function
from addin.framework.options import bounded_number, option
from addin.framework.results import Result, by_group, matrix_result, table_result
from addin.functions.life_tables.options import LifeTableOptions, life_table_for
from addin.functions.life_tables.survival import EXAMPLE_TABLE
from addin.functions.valuation.options import (
    CATEGORY,
    ENDOWMENT_HELP,
    PREMIUM_FREQUENCY_HELP,
    PREMIUM_TERM_HELP,
    TIMING_HELP,
    AnyBenefitOptions,
    ContractOptions,
    InterestArgument,
    frequency_of,
    interest_of,
    lives_for,
    stacked_result,
)
from mortality_core import valuation
from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, within
from mortality_core.lifetables import LifeTable, SurvivalCurve
from mortality_core.limits import MAX_AGE, MAX_ROWS, MAX_VALUE, require_at_most
from mortality_core.notes import caution, cautions
from mortality_core.tables import Table
from mortality_core.valuation import Benefit, Valuation
from mortality_core.valuation.benefits import Frequency, Timing
from mortality_core.valuation.commutation import ends_unknown, require_no_durations
from mortality_core.valuation.joint_lives import JointStatus, paired, two_lives
from mortality_core.valuation.select_tables import is_select
from mortality_core.valuation.single_life import one_life

Output = Literal["value", "premium", "sd", "cashflows", "table"]
_OUTPUT_HELP = "The present value, the net premium a year, the standard deviation, each payment, or a table."
_PREMIUM = {"output": ("premium",)}
_PARTIAL_SUMS = "Nx, Sx, Mx and Rx stop at the last age. Use only their differences, or add close=."
_WITH_NOTES = ("cashflows", "table")


@dataclass(frozen=True)
class PricingOptions(ContractOptions):
    premium_term: float | None = option(None, PREMIUM_TERM_HELP, low=0, high=MAX_AGE, only=_PREMIUM)
    premium_frequency: Frequency | None = option(
        None, PREMIUM_FREQUENCY_HELP, parse=frequency_of, only=_PREMIUM
    )


def _figure(cover: Valuation, output: str, options: PricingOptions) -> Floats:
    if output == "premium":
        return cover.premium(
            options.premium_term, options.paying_frequency(cover.benefit, options.premium_frequency)
        )
    return cover.sd if output == "sd" else cover.value


def _result(covers: Sequence[Valuation], output: str, name: str, options: PricingOptions) -> Result:
    """Bare numbers in the shape of the ages. Several groups always give a table."""
    if len(covers) == 1 and output not in _WITH_NOTES:
        return matrix_result(_figure(covers[0], output, options))

    def of_group(place: int) -> tuple[dict[str, Floats], Sequence[str]]:
        cover = covers[place]
        if output == "cashflows":
            return cover._cash_flows(), cover.notes
        if output in ("premium", "sd"):
            columns = {**cover._ages(), output: _figure(cover._accepted(), output, options).ravel()}
        else:
            columns = cover._values(name)
        first, *others = cover._lives
        return columns, cover.notes if others else (*first.notes, *cautions(cover.notes))

    return stacked_result([cover._lives[0] for cover in covers], of_group)


def _on_one_life(
    table: Table,
    age: Floats,
    interest: object,
    benefit: Benefit,
    name: str,
    output: str,
    options: PricingOptions,
) -> Result:
    lives = lives_for(table, age, options, options.rows, output not in _WITH_NOTES and options.accept)
    require_at_most(age.size * len(lives), MAX_ROWS, "Groups times ages", "Pick fewer of either.")
    rate = interest_of(interest, options)
    return _result([one_life(life, age.shape, rate, benefit) for life in lives], output, name, options)


@dataclass(frozen=True)
class AnnuityOptions(PricingOptions):
    timing: Timing = option("advance", TIMING_HELP)
    output: Output = option("value", _OUTPUT_HELP)


@worksheet_function(CATEGORY, example=f'=LIFE_ANNUITY({EXAMPLE_TABLE}, 65, 0.04, "frequency=12")')
def life_annuity(table: Mortality, age: Ages, interest: InterestArgument, options: AnnuityOptions) -> Result:
    """The present value of 1 a year while alive: by default the whole-life annuity-due.

    On a select table, the age is the age at entry. `output=cashflows` shows the working, as
    `age time probability payment discount value`.
    """
    benefit = options.benefit_of("annuity", options.timing)
    return _on_one_life(table, age, interest, benefit, "annuity", options.output, options)


@dataclass(frozen=True)
class AssuranceOptions(PricingOptions):
    endowment: bool = option(False, ENDOWMENT_HELP)
    output: Literal[Output, "pure-endowment"] = option(
        "value", f"{_OUTPUT_HELP} pure-endowment is the survival benefit alone."
    )


@worksheet_function(
    CATEGORY, example=f'=LIFE_ASSURANCE({EXAMPLE_TABLE}, 40, 0.04, "term=25; output=premium")'
)
def life_assurance(
    table: Mortality, age: Ages, interest: InterestArgument, options: AssuranceOptions
) -> Result:
    """The present value of 1 paid at the end of the year of death: by default whole-life assurance.

    With frequency=12 it is paid at the end of the month of death, and premiums are monthly. With
    frequency=continuous it is paid at death. Premiums are level and paid in advance. On a select table,
    the age is the age at entry.
    """
    if options.output == "pure-endowment":
        benefit, name = options.benefit_of("survival"), "pure_endowment"
    else:
        benefit, name = options.benefit_of("assurance", endowment=options.endowment), "assurance"
    return _on_one_life(table, age, interest, benefit, name, options.output, options)


def _share(text: str) -> float:
    top, is_fraction, bottom = text.partition("/")
    divisor = bounded_number("reversion's denominator", bottom, 1, 1000) if is_fraction else 1
    return float(bounded_number("reversion", top, -MAX_VALUE, MAX_VALUE) / divisor)


@dataclass(frozen=True)
class JointOptions(AnyBenefitOptions, PricingOptions):
    status: JointStatus | None = option(
        None,
        "Until the first death (the default), until the last, or to the second life after the first dies.",
    )
    reversion: float | None = option(
        None, "The first life's pension, with this share to the survivor, as in 50% or 2/3.", parse=_share
    )
    other_cohort: str | None = option(None, "The second life's year of birth, in a table of ages by years.")
    output: Output = option("value", _OUTPUT_HELP)


@worksheet_function(
    CATEGORY, example='=JOINT_LIFE("ELT16 male", 65, "ELT16 female", 62, 0.04, "reversion=50%; frequency=12")'
)
def joint_life(
    table: Mortality,
    age: Ages,
    other: Annotated[Table, Tidy("The second life's table, which may be the same.")],
    other_age: Annotated[Floats, Numbers("The second life's age, or a range of ages.", low=0, high=MAX_AGE)],
    interest: InterestArgument,
    options: JointOptions,
) -> Result:
    """The present value of a benefit on two independent lives: by default the joint-life annuity-due.

    A column of ages and a row of other ages give a matrix. With benefit=assurance, status=reversionary pays
    on the first life's death if the second is then alive. Pick the second life's table as in
    other.sex=female.
    """
    ages, other_ages = paired(age, other_age)
    accept = options.output not in _WITH_NOTES and options.accept
    rows = [
        options.rows if is_select(one) or not is_select(two) else None
        for one, two in ((table, other), (other, table))
    ]
    firsts = lives_for(table, ages, options, rows[0], accept)
    own = ContractOptions(
        ax=options.ax, close=options.close, assume=options.assume, cohort=options.other_cohort
    )
    with within("other"):
        second, *more = lives_for(other, other_ages, own, rows[1], accept)
    if more:
        key, label = next((k, v) for k, v in more[-1].table.labels.items() if v != second.table.labels[k])
        remedy = "other_cohort=1960" if key == "year" else f"other.{key}={str(label)[:30]}"
        raise MortalityError(f"other has a table for each {key}. Pick one, as in {remedy}.")
    benefit = options.chosen_benefit
    terms = (ages.shape, interest_of(interest, options), benefit, options.status, options.reversion)
    return _result(
        [two_lives((first, second), *terms) for first in firsts], options.output, options.benefit, options
    )


@dataclass(frozen=True)
class CommutationOptions(LifeTableOptions):
    radix: float | None = option(None, "Survivors at the first age: 100,000, or the table's own lx.")


@worksheet_function(CATEGORY, example='=COMMUTATION_TABLE(MORTALITY_TABLE("Kenya assured female"), 0.04)')
def commutation_table(
    table: Mortality,
    interest: Annotated[float, Number("The yearly rate of interest, as in 0.04 or 4%.")],
    options: CommutationOptions,
) -> Result:
    """Commutation columns at a rate of interest: age lx dx Dx Nx Sx Cx Mx Rx."""
    require_no_durations(table)

    def of_group(life: LifeTable) -> Result:
        curve = SurvivalCurve(life, accept=True)
        columns = valuation.commutation_columns(curve, interest, radix=options.radix)
        partial_sums = [caution(_PARTIAL_SUMS, "partial sums", serious=True)] * ends_unknown(life)
        return table_result(columns, (*partial_sums, *curve.life.notes), curve.life.row_notes)

    return by_group(life_table_for(table, options), of_group)
