"""A number for each age: life expectancy and survival."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from addin.framework.arguments import MAX_NUMBERS, Ages, Mortality, Numbers
from addin.framework.declarations import worksheet_function
from addin.framework.options import option
from addin.framework.results import Result, matrix_result, table_result
from addin.functions.life_tables.options import LifeTableOptions, life_table_for
from mortality_core import lifetables
from mortality_core.arrays import Floats
from mortality_core.cache import cached
from mortality_core.errors import MortalityError, within
from mortality_core.lifetables import LifeTable, SurvivalCurve
from mortality_core.lifetables.survival import ASSUMPTION_NAMES, Assumption
from mortality_core.limits import MAX_ROWS, require_at_most
from mortality_core.tables import Table

EXAMPLE_TABLE = 'MORTALITY_TABLE("ELT15 male")'
OUTPUT_HELP = "Bare numbers, or a table with the assumptions. Several groups always give a table."


@dataclass(frozen=True)
class CurveOptions(LifeTableOptions):
    assume: Assumption | None = option(
        None, "Deaths within a year: uniform (the default), constant force, or Balducci."
    )
    accept: bool = option(False, "Give a bare number even if it rests on a serious caution.")


@dataclass(frozen=True)
class SurvivalOptions(CurveOptions):
    output: Literal["value", "table"] = option("value", OUTPUT_HELP)


@cached
def _curve(life: LifeTable, assume: Assumption | None, accept: bool) -> SurvivalCurve:
    return SurvivalCurve(life, assume, accept=accept)


def for_each_age(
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
        return matrix_result(compute(_curve(life, options.assume, options.accept)))
    count = asked["age"].size
    require_at_most(count * life.group_count, MAX_ROWS, "Groups times ages", "Pick fewer of either.")
    if (values := look_up(life)) is None:
        life = lifetables.single_ages(life)
        values = np.empty((life.group_count, count))
        for index, group in enumerate(life.groups()):
            with within(group.group_name()):
                values[index] = compute(SurvivalCurve(group, options.assume, accept=True)).ravel()
    columns = {key: np.repeat(labels[life.starts], count) for key, labels in life.keys.items()}
    columns |= {heading: np.tile(given.ravel(), life.group_count) for heading, given in asked.items()}
    endings = [f"Last row: {note}" for note in dict.fromkeys(life.row_notes[life.is_last])]
    notes = [*life.notes, f"Within a year: {ASSUMPTION_NAMES[options.assume or 'udd']}.", *endings]
    return table_result({**columns, name: values.ravel()}, notes)


@dataclass(frozen=True)
class ExpectancyOptions(SurvivalOptions):
    curtate: bool = option(False, "Count whole years only.")


@worksheet_function("Life tables", example=f"=LIFE_EXPECTANCY({EXAMPLE_TABLE}, 65)")
def life_expectancy(table: Mortality, age: Ages, options: ExpectancyOptions) -> Result:
    """Years of life left, on average, at an age or at each of a range of ages.

    Ages may be fractional. Without assume= it is the life table's ex; with it, every year of age is
    integrated under that assumption.
    """
    is_plain = options.assume is None and not options.curtate
    return for_each_age(
        table,
        options,
        {"age": age},
        "ex",
        lambda curve: curve.expectancy(age, options.curtate),
        lambda life: life.at_ages("ex", age) if is_plain else None,
    )


@worksheet_function("Life tables", example=f"=SURVIVAL_PROB({EXAMPLE_TABLE}, 40, 25)")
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
    return for_each_age(
        table, options, {"age": ages, "years": spans}, "survival", lambda c: c.probability(ages, spans)
    )
