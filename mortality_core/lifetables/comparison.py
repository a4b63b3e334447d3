"""Two life tables side by side, and the ages that their gap in expectancy comes from."""

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.errors import MortalityError
from mortality_core.lifetables.table import LifeTable
from mortality_core.tables.table import Table


def compare_life_tables(life: LifeTable, other: LifeTable) -> Table:
    """By common age: both qx, their ratio, both ex, and Arriaga's `contribution` to the gap in ex."""
    ours, theirs = life.single("A comparison").schedule(), other.single("A comparison").schedule()
    age, mine, its = np.intersect1d(ours.age, theirs.age, return_indices=True)
    if not len(age):
        raise MortalityError(
            f"The tables share no age: one has {ours.age[0]:g} to {ours.age[-1]:g}, the other "
            f"{theirs.age[0]:g} to {theirs.age[-1]:g}. Give two that overlap."
        )

    def dying(lx: Floats) -> Floats:
        return np.append(1 - ratio(lx[1:], lx[:-1], 0), 1)

    qx, other_qx = dying(ours.lx[mine]), dying(theirs.lx[its])
    gap_from = np.cumprod(np.append(1, 1 - other_qx[:-1])) * (ours.ex[mine] - theirs.ex[its])
    columns = {
        "age": age,
        "n": np.append(np.diff(age), np.inf),
        "qx": qx,
        "qx_other": other_qx,
        "ratio": ratio(qx, other_qx),
        "ex": ours.ex[mine],
        "ex_other": theirs.ex[its],
        "contribution": gap_from - np.append(gap_from[1:], 0),
    }
    notes = [
        f"The contributions add up to the gap at {age[0]:g}. The last row covers all ages from {age[-1]:g}."
    ]
    for name, table in (("table", life), ("other", other)):
        notes.append(f"{name}: {' '.join(table.notes)} Last row: {table.row_notes[-1]}")
    return Table(columns, notes=tuple(notes))
