"""How long lives are, and how unequal."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.lifetables.building import as_life_table
from mortality_core.lifetables.engine import Schedule
from mortality_core.lifetables.survival import SurvivalCurve
from mortality_core.presentation import Presentable, summary_frame
from mortality_core.tables.sources import TableLike

if TYPE_CHECKING:
    import pandas as pd

_CHILDHOOD_ENDS = 15


@dataclass(frozen=True, repr=False)
class LifespanStats(Presentable):
    """`median` and `mode` are ages at death; the rest concern the years lived from the table's first age."""

    expectancy: float
    median: float
    mode: float
    sd: float
    iqr: float
    gini: float
    edagger: float
    entropy: float
    notes: tuple[str, ...]

    def _figures(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if name != "notes"}

    def to_frame(self) -> "pd.DataFrame":
        """The statistics, one to a row."""
        return summary_frame(self._figures(), self.notes)

    def _headline(self) -> str:
        return f"life expectancy {self.expectancy:.2f}, median age {self.median:.1f}, Gini {self.gini:.3f}"


def lifespan_stats(life: TableLike) -> LifespanStats:
    """How long lives are and how unequal, for those alive at the table's first age.

    Parameters
    ----------
    life : LifeTable, or anything that `life_table` takes
        It must have one group. Groups of ages are first split into single ages.

    Returns
    -------
    LifespanStats

    Examples
    --------
    >>> import mortality_core as mc
    >>> round(mc.lifespan_stats(mc.bundled_table("ELT15 male")).median)
    76
    """
    curve = SurvivalCurve(as_life_table(life).single("Lifespan statistics"), accept=True)
    life, table = curve.life, curve._table
    life._require_closed("The length of life")
    expectancy, is_open = float(table.ex[0]), np.isinf(table.n)
    width = np.where(is_open, 1, table.n)
    within = np.where(is_open, table.ax**2, np.minimum(width**2 / 12, table.ax * (width - table.ax)))
    variance = table.dx @ ((table.age - table.age[0] + table.ax - expectancy) ** 2 + within)
    # The integral of l², exact where l is linear or, in an open interval, exponential.
    squares = np.where(is_open, table.lx * table.Lx / 2, table.Lx**2 / width + width * table.dx**2 / 12)
    lower, median, upper = (_age_reached_by(table, share) for share in (0.75, 0.5, 0.25))
    mode, edagger = _adult_mode(table), float(table.edagger)
    notes = [*life.notes, life.row_notes[-1]]
    if table.age[0] > 0:
        notes.append(f"These are for those alive at {table.age[0]:g}; median and mode are ages at death.")
    if table.age[-1] > life.age[-1]:
        notes.append(f"From {life.age[-1]:g} the force of mortality is taken to rise by Kannisto's law.")
    if np.isnan(mode):
        notes.append("Adult deaths have no peak before the last row, so there is no mode.")
    gini = float(1 - squares.sum() / expectancy)
    return LifespanStats(
        expectancy,
        median,
        mode,
        float(np.sqrt(variance)),
        upper - lower,
        gini,
        edagger,
        edagger / expectancy,
        tuple(notes),
    )


def _age_reached_by(table: Schedule, share: float) -> float:
    row = int(np.flatnonzero(table.lx >= share)[-1])
    if np.isinf(table.n[row]):
        return float(table.age[row] + table.ax[row] * np.log(table.lx[row] / share))
    return float(table.age[row] + table.n[row] * (table.lx[row] - share) / table.dx[row])


def _adult_mode(table: Schedule) -> float:
    """Kannisto's: the top of a parabola through the highest peak of deaths and its two neighbours."""
    deaths = table.dx[:-1] / table.n[:-1]
    rise = np.diff(deaths)
    peaks = 1 + np.flatnonzero((rise[:-1] > 0) & (rise[1:] <= 0) & (table.age[1:-2] >= _CHILDHOOD_ENDS))
    if not len(peaks) or deaths[-1] > deaths[peaks].max():
        return np.nan
    row = peaks[deaths[peaks].argmax()]
    return float(table.age[row] + table.n[row] * rise[row - 1] / (rise[row - 1] - rise[row]))


def lorenz_curve(life: TableLike) -> dict[str, Floats]:
    """At each age, the share of people who have died and their share of all the years lived, then (1, 1)."""
    life = as_life_table(life).single("A Lorenz curve")
    life._require_closed("A Lorenz curve")
    table = life.schedule()
    years = np.cumsum(table.dx * (table.age - table.age[0] + table.ax))
    return {
        "age": np.append(table.age, table.age[-1] + table.n[-1]),
        "share_of_people": np.append(1 - table.lx, 1),
        "share_of_years": np.append(0, years / years[-1]),
    }
