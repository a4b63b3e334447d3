"""Probabilities by the age reached in the calendar year, half a year out from those by exact age."""

from dataclasses import replace

import numpy as np

from mortality_core.notes import caution
from mortality_core.tables.headings import UNNAMED
from mortality_core.tables.table import Table
from mortality_core.tables.words import Vocabulary

_WORDS = Vocabulary("age_reached")


def with_exact_ages(table: Table, context: list[str]) -> Table:
    """Those who reach age x in a year are, on average, x - 1/2 at its start and x + 1/2 at its end."""
    if "age" not in table.columns or not any(
        _WORDS.concepts(line[:300]) for line in context if len(line) > 10
    ):
        return table
    name = next((name for name in ("qx", UNNAMED) if name in table.columns), "")
    is_single = bool((table.n[~table.is_last] == 1).all())
    if not name or not is_single or (table.columns[name] > 1).any():
        if not {"mx", "qx", "lx", "deaths"} & set(table.measures):
            return table
        text = (
            "the ages are those reached in the calendar year, so people are half a year younger than shown."
        )
        return table.noted(caution(text, "age reached"))
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-table.columns[name])
    following = table.following(hazard)
    # Each year of age takes the second half of its own row, and the first half of the next. The row of age 0
    # starts at birth, and most deaths in that of age 1 come before the first birthday.
    after_birthday = np.where(table.age == 0, 1, 0.5) * hazard
    after_birthday = np.where(table.age == 1, np.fmin(hazard, following) / 2, after_birthday)
    with np.errstate(invalid="ignore"):
        before_next = following - table.following(after_birthday)
    exact = after_birthday + np.where(np.isfinite(before_next), before_next, hazard / 2)
    # The other columns are at half ages, and would contradict the converted ones.
    unused = {measure: table.columns[measure].astype(object) for measure in table.measures if measure != name}
    columns = {"age": table.age, "n": table.n, "qx": -np.expm1(-exact)}
    faults = {"qx": table.faults[name]} if name in table.faults else {}
    note = "qx is by the age reached in the calendar year, and was converted to exact ages."
    note += f" {', '.join(unused)} were left out." * bool(unused)
    return replace(table, columns=columns, faults=faults, others={**table.others, **unused}).noted(note)
