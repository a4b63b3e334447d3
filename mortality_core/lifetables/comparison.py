"""Two life tables side by side, and the ages that their gap in life expectancy comes from."""

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.errors import MortalityError
from mortality_core.lifetables.building import as_life_table
from mortality_core.notes import cautions, reworded
from mortality_core.tables.sources import TableLike
from mortality_core.tables.table import Table


def compare_life_tables(life: TableLike, other: TableLike) -> Table:
    """Two life tables by common age, and the ages that their gap in life expectancy comes from.

    Parameters
    ----------
    life, other : LifeTable, or anything that `life_table` takes
        Each must have one group. Their intervals may differ.

    Returns
    -------
    Table
        Both qx, their ratio, both ex, and Arriaga's `contribution` to the ex of `life` less that of `other`.

    Examples
    --------
    >>> import mortality_core as mc
    >>> women, men = mc.bundled_table("ELT15 female"), mc.bundled_table("ELT15 male")
    >>> round(float(mc.compare_life_tables(women, men)["contribution"].sum()), 1)
    5.5
    """
    life, other = as_life_table(life), as_life_table(other)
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
        doubts = cautions(table.notes)
        remarks = " ".join(note for note in table.notes if note not in doubts)
        notes += [reworded(note, f"{name}: {note}") for note in doubts]
        notes.append(f"{name}: {remarks} Last row: {table.row_notes[-1]}")
    return Table(columns, notes=tuple(notes))
