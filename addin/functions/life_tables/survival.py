"""A number for each age: life expectancy and survival."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

import numpy as np

from addin.framework.arguments import MAX_NUMBERS, Ages, Mortality, Numbers
from addin.framework.declarations import worksheet_function
from addin.framework.options import option
from addin.framework.results import Result, matrix_result, table_result
from addin.functions.life_tables.options import LifeTableOptions, life_table_for
from mortality_core.arrays import Floats
from mortality_core.cache import cached
from mortality_core.errors import MortalityError, within
from mortality_core.lifetables import LifeTable, SurvivalCurve
from mortality_core.lifetables.survival import ASSUMPTION_NAMES, Assumption
from mortality_core.limits import MAX_ROWS, require_at_most
from mortality_core.tables import Table
from mortality_core.tables.table import SelectRows
from mortality_core.valuation.lives import lives_by_group
from mortality_core.valuation.select_tables import by_attained_age, entrants_table, is_select

EXAMPLE_TABLE = 'MORTALITY_TABLE("ELT15 male")'
ROWS_HELP = "What the rows of a select table are, if it does not say: ages at entry, or attained ages."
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
    rows: SelectRows | None = option(None, ROWS_HELP)


@cached
def _curve(life: LifeTable, assume: Assumption | None, accept: bool) -> SurvivalCurve:
    return SurvivalCurve(life, assume, accept=accept)


def _for_each_age(
    table: Table,
    options: SurvivalOptions,
    asked: dict[str, Floats],
    name: str,
    compute: Callable[..., Floats],
    look_up: Callable[[LifeTable], Floats | None] = lambda _: None,
) -> Result:
    """`compute(curve, *asked)` in the shape asked, or as a table. `look_up` may answer for all groups.

    On a select table each age is an age at entry, and has a curve of its own.
    """
    ages, table = asked["age"], by_attained_age(table, options.rows)
    life = life_table_for(entrants_table(table, ages.min()) if is_select(table) else table, options)
    is_bare = options.output == "value" and life.group_count == 1
    if is_bare and not is_select(table):
        return matrix_result(compute(_curve(life, options.assume, options.accept), *asked.values()))
    require_at_most(ages.size * life.group_count, MAX_ROWS, "Groups times ages", "Pick fewer of either.")
    if is_select(table) or (values := look_up(life)) is None:
        build, accept = partial(life_table_for, options=options), not is_bare or options.accept
        values = np.empty((life.group_count, ages.size))
        for row, lives in zip(
            values, lives_by_group(table, ages, build, assume=options.assume, accept=accept), strict=True
        ):
            with within("" if is_bare else lives.table.group_name()):
                for place, curve in enumerate(lives.curves):
                    cases = lives.curve_of_case == place
                    row[cases] = compute(curve, *(given.ravel()[cases] for given in asked.values()))
    if is_bare:
        return matrix_result(values.reshape(ages.shape))
    columns = {key: np.repeat(labels[life.starts], ages.size) for key, labels in life.keys.items()}
    columns |= {heading: np.tile(given.ravel(), life.group_count) for heading, given in asked.items()}
    notes = [*life.notes, f"Within a year: {ASSUMPTION_NAMES[options.assume or 'udd']}."]
    notes += ["Each age is an age at entry to the select table; these notes are for the first."] * is_select(
        table
    )
    notes += [f"Last row: {note}" for note in dict.fromkeys(life.row_notes[life.is_last])]
    return table_result({**columns, name: values.ravel()}, notes)


@dataclass(frozen=True)
class ExpectancyOptions(SurvivalOptions):
    curtate: bool = option(False, "Count whole years only.")


@worksheet_function("Life tables", example=f"=LIFE_EXPECTANCY({EXAMPLE_TABLE}, 65)")
def life_expectancy(table: Mortality, age: Ages, options: ExpectancyOptions) -> Result:
    """Years of life left, on average, at an age or at each of a range of ages.

    Ages may be fractional. Without assume= it is the life table's ex; with it, every year of age is
    integrated under that assumption. On a select table, age is the age at entry.
    """
    is_plain = options.assume is None and not options.curtate
    return _for_each_age(
        table,
        options,
        {"age": age},
        "ex",
        lambda curve, ages: curve.expectancy(ages, options.curtate),
        lambda life: life.at_ages("ex", age) if is_plain else None,
    )


@worksheet_function("Life tables", example=f"=SURVIVAL_PROB({EXAMPLE_TABLE}, 40, 25)")
def survival_prob(
    table: Mortality,
    age: Ages,
    years: Annotated[Floats, Numbers("The years to survive: a number, or a range.", 0, 1000, are_years=True)],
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
    return _for_each_age(table, options, {"age": ages, "years": spans}, "survival", SurvivalCurve.probability)
