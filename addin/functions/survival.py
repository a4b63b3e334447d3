"""A number for each age: expectancy, survival, annuities and assurances."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np

from addin.arguments import MAX_NUMBERS, Ages, Mortality, Number, Numbers
from addin.declarations import worksheet_function
from addin.life_options import LifeTableOptions, life_table_for
from addin.options import option
from addin.results import Result, by_group, matrix_result, table_result
from mortality_core import lifetables
from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, within
from mortality_core.lifetables import LifeTable, SurvivalCurve
from mortality_core.lifetables.contingencies import Timing
from mortality_core.lifetables.survival import ASSUMPTION_NAMES, Assumption
from mortality_core.limits import MAX_AGE, MAX_ROWS, require_at_most
from mortality_core.tables import Table

Interest = Annotated[float, Number("The yearly rate of interest, as in 0.04 or 4%.")]
_ELT = 'MORTALITY_TABLE("ELT15 male")'
_OUTPUT = "Bare numbers, or a table with the assumptions. Several groups always give a table."


@dataclass(frozen=True)
class CurveOptions(LifeTableOptions):
    assume: Assumption | None = option(
        None, "Deaths within a year: uniform (the default), constant force, or Balducci."
    )


@dataclass(frozen=True)
class SurvivalOptions(CurveOptions):
    output: Literal["value", "table"] = option("value", _OUTPUT)


@lru_cache(maxsize=32)
def _curve(life: LifeTable, assume: Assumption | None) -> SurvivalCurve:
    return SurvivalCurve(life, assume)


def _for_each(
    table: Table,
    options: CurveOptions,
    asked: dict[str, Floats],
    name: str,
    compute: Callable[[SurvivalCurve], Floats],
    look_up: Callable[[LifeTable], Floats | None] = lambda _: None,
) -> Result:
    """Numbers in the shape that was asked, or a table of them. `look_up` may answer for all groups."""
    life = life_table_for(table, options)
    if life.group_count == 1 and getattr(options, "output", "") != "table":
        return matrix_result(compute(_curve(life, options.assume)))
    count = asked["age"].size
    require_at_most(count * life.group_count, MAX_ROWS, "Groups times ages", "Pick fewer of either.")
    if (values := look_up(life)) is None:
        life = lifetables.single_ages(life)
        values = np.empty((life.group_count, count))
        for index, group in enumerate(life.groups()):
            with within(group.group_name()):
                values[index] = compute(SurvivalCurve(group, options.assume)).ravel()
    columns = {key: np.repeat(labels[life.starts], count) for key, labels in life.keys.items()}
    columns |= {heading: np.tile(given.ravel(), life.group_count) for heading, given in asked.items()}
    endings = [f"Last row: {note}" for note in dict.fromkeys(life.row_notes[life.is_last])]
    notes = [*life.notes, f"Within a year: {ASSUMPTION_NAMES[options.assume or 'udd']}.", *endings]
    return table_result({**columns, name: values.ravel()}, notes)


@dataclass(frozen=True)
class ExpectancyOptions(SurvivalOptions):
    curtate: bool = option(False, "Count whole years only.")


@worksheet_function("Life tables", example=f"=LIFE_EXPECTANCY({_ELT}, 65)")
def life_expectancy(table: Mortality, age: Ages, options: ExpectancyOptions) -> Result:
    """Years of life left, on average, at an age or at each of a range of ages.

    Ages may be fractional. Without assume= it is the life table's ex; with it, every year of age is
    integrated under that assumption.
    """
    is_plain = options.assume is None and not options.curtate
    return _for_each(
        table,
        options,
        {"age": age},
        "ex",
        lambda curve: curve.expectancy(age, options.curtate),
        lambda life: life.at_ages("ex", age) if is_plain else None,
    )


@worksheet_function("Life tables", example=f"=SURVIVAL_PROB({_ELT}, 40, 25)")
def survival_prob(
    table: Mortality,
    age: Ages,
    years: Annotated[Floats, Numbers("The years to survive: a number, or a range.", low=0, high=1000)],
    options: SurvivalOptions,
) -> Result:
    """The chance that someone of an age survives so many years. Both may be fractional.

    A column of ages and a row of years give a matrix.
    """
    try:
        ages, spans = np.broadcast_arrays(age, years)
    except ValueError:
        raise MortalityError(
            f"age has {age.size} cells and years has {years.size}. Give ranges of one shape, or one number."
        ) from None
    require_at_most(ages.size, 10 * MAX_NUMBERS, "Ages times years", "Ask for fewer.")
    return _for_each(
        table, options, {"age": ages, "years": spans}, "survival", lambda c: c.probability(ages, spans)
    )


@dataclass(frozen=True)
class ContractOptions(CurveOptions):
    term: float | None = option(None, "Years that it lasts; by default, for life.", low=0, high=MAX_AGE)
    defer: float = option(0, "Years before it starts.", low=0, high=MAX_AGE)
    frequency: int = option(1, "Periods in a year, such as 12.", low=1, high=366)


@dataclass(frozen=True)
class AnnuityOptions(ContractOptions):
    timing: Timing = option("advance", "Paid at the start of each period, or at its end.")
    output: Literal["value", "table"] = option("value", _OUTPUT)


@worksheet_function("Life tables", example=f'=LIFE_ANNUITY({_ELT}, 65, 0.04, "frequency=12")')
def life_annuity(table: Mortality, age: Ages, interest: Interest, options: AnnuityOptions) -> Result:
    """The present value of 1 a year while alive: by default the whole-life annuity-due."""

    def value(curve: SurvivalCurve) -> Floats:
        return lifetables.life_annuity(
            curve,
            age,
            interest,
            term=options.term,
            defer=options.defer,
            frequency=options.frequency,
            timing=options.timing,
        )

    return _for_each(table, options, {"age": age}, "annuity", value)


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


@worksheet_function("Life tables", example=f'=LIFE_ASSURANCE({_ELT}, 40, 0.04, "term=25; output=premium")')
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
            return lifetables.pure_endowment(curve, age, interest, defer + term)
        benefit = lifetables.life_assurance(
            curve, age, interest, term=term, defer=defer, frequency=frequency, endowment=options.endowment
        )
        if options.output != "premium":
            return benefit
        paying = options.premium_term if options.premium_term is not None or term is None else defer + term
        return lifetables.net_premium(curve, age, interest, benefit, paying, frequency)

    name = "assurance" if options.output in ("value", "table") else options.output.replace("-", "_")
    return _for_each(table, options, {"age": age}, name, value)


@worksheet_function(
    "Life tables", example='=COMMUTATION_TABLE(MORTALITY_TABLE("Kenya assured female"), 0.04)'
)
def commutation_table(table: Mortality, interest: Interest, options: LifeTableOptions) -> Result:
    """Commutation columns at a rate of interest: age lx dx Dx Nx Sx Cx Mx Rx."""

    def of_group(life: LifeTable) -> Result:
        curve = SurvivalCurve(life)
        return table_result(
            lifetables.commutation_columns(curve, interest), curve.life.notes, curve.life.row_notes
        )

    return by_group(life_table_for(table, options), of_group)
