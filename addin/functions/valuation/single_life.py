"""Annuities and assurances on one life."""

from dataclasses import dataclass
from typing import Annotated, Literal

from addin.framework.arguments import Ages, Mortality, Number
from addin.framework.declarations import worksheet_function
from addin.framework.options import option
from addin.framework.results import Result, by_group, table_result
from addin.functions.life_tables.options import LifeTableOptions, life_table_for
from addin.functions.life_tables.survival import EXAMPLE_TABLE, OUTPUT_HELP, CurveOptions, for_each_age
from mortality_core import valuation
from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError
from mortality_core.lifetables import LifeTable, SurvivalCurve
from mortality_core.limits import MAX_AGE
from mortality_core.valuation.single_life import Timing

Interest = Annotated[float, Number("The yearly rate of interest, as in 0.04 or 4%.")]


@dataclass(frozen=True)
class ContractOptions(CurveOptions):
    term: float | None = option(None, "Years that it lasts; by default, for life.", low=0, high=MAX_AGE)
    defer: float = option(0, "Years before it starts.", low=0, high=MAX_AGE)
    frequency: int = option(1, "Periods in a year, such as 12.", low=1, high=366)


@dataclass(frozen=True)
class AnnuityOptions(ContractOptions):
    timing: Timing = option("advance", "Paid at the start of each period, or at its end.")
    output: Literal["value", "table"] = option("value", OUTPUT_HELP)


@worksheet_function("Actuarial values", example=f'=LIFE_ANNUITY({EXAMPLE_TABLE}, 65, 0.04, "frequency=12")')
def life_annuity(table: Mortality, age: Ages, interest: Interest, options: AnnuityOptions) -> Result:
    """The present value of 1 a year while alive: by default the whole-life annuity-due."""

    def value(curve: SurvivalCurve) -> Floats:
        return valuation.life_annuity(
            curve,
            age,
            interest,
            term=options.term,
            defer=options.defer,
            frequency=options.frequency,
            timing=options.timing,
        )

    return for_each_age(table, options, {"age": age}, "annuity", value)


@dataclass(frozen=True)
class AssuranceOptions(ContractOptions):
    endowment: bool = option(False, "Also pay on surviving the term.")
    premium_term: float | None = option(
        None, "Years of premiums; by default, until cover ends.", low=0, high=MAX_AGE
    )
    output: Literal["value", "premium", "pure-endowment", "table"] = option(
        "value",
        "The present value, the net premium a year, the value of the survival benefit alone, or a table.",
    )


@worksheet_function(
    "Actuarial values", example=f'=LIFE_ASSURANCE({EXAMPLE_TABLE}, 40, 0.04, "term=25; output=premium")'
)
def life_assurance(table: Mortality, age: Ages, interest: Interest, options: AssuranceOptions) -> Result:
    """The present value of 1 paid at the end of the year of death: by default whole-life assurance.

    With frequency=12 it is paid at the end of the month of death, and premiums are monthly. Premiums
    are level and paid in advance.
    """
    term, defer, frequency = options.term, options.defer, options.frequency

    def value(curve: SurvivalCurve) -> Floats:
        if options.output == "pure-endowment":
            if term is None:
                raise MortalityError("output=pure-endowment needs a term. Add one, as in term=20.")
            return valuation.pure_endowment(curve, age, interest, defer + term)
        benefit = valuation.life_assurance(
            curve, age, interest, term=term, defer=defer, frequency=frequency, endowment=options.endowment
        )
        if options.output != "premium":
            return benefit
        paying = options.premium_term if options.premium_term is not None or term is None else defer + term
        return valuation.net_premium(curve, age, interest, benefit, paying, frequency)

    name = "assurance" if options.output in ("value", "table") else options.output.replace("-", "_")
    return for_each_age(table, options, {"age": age}, name, value)


@worksheet_function(
    "Actuarial values", example='=COMMUTATION_TABLE(MORTALITY_TABLE("Kenya assured female"), 0.04)'
)
def commutation_table(table: Mortality, interest: Interest, options: LifeTableOptions) -> Result:
    """Commutation columns at a rate of interest: age lx dx Dx Nx Sx Cx Mx Rx."""

    def of_group(life: LifeTable) -> Result:
        curve = SurvivalCurve(life)
        return table_result(
            valuation.commutation_columns(curve, interest), curve.life.notes, curve.life.row_notes
        )

    return by_group(life_table_for(table, options), of_group)
