"""Crude, infant, under-five and standardised death rates."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.errors import MortalityError, shown
from mortality_core.levels import require_level
from mortality_core.lifetables.building import central_rates
from mortality_core.lifetables.closing import is_open_group
from mortality_core.lifetables.confidence import gamma_interval
from mortality_core.lifetables.engine import closed_from_rates, male_share
from mortality_core.lifetables.standardising import standard_weights
from mortality_core.notes import caution, kind_of
from mortality_core.presentation import Presentable, frame_of, labelled_axes
from mortality_core.tables.plausibility import FALLING, TOO_LOW
from mortality_core.tables.rates import Rates, counts, observed_rates
from mortality_core.tables.sources import TableLike, as_table
from mortality_core.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class _Figure(NamedTuple):
    value: float
    error: float = np.nan
    lower: float = np.nan
    upper: float = np.nan


@dataclass(frozen=True, repr=False)
class DeathRates(Presentable):
    """`figures` maps each rate that the table allows to its value and standard error, per person.

    `mx` and `mx_error` are by age. With a `level`, `intervals` has each figure's confidence interval.
    """

    figures: dict[str, tuple[float, float]]
    mx: Floats
    mx_error: Floats
    notes: tuple[str, ...]
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    _by_age: dict[str, Floats] = field(default_factory=dict)

    def _summary(self) -> dict[str, Floats]:
        columns = dict(zip(("value", "std_error"), np.array(list(self.figures.values())).T, strict=True))
        return columns | dict(
            zip(("lower", "upper"), np.array(list(self.intervals.values())).T, strict=False)
        )

    def to_frame(self) -> "pd.DataFrame":
        """The overall rates, one to a row."""
        return frame_of({"name": list(self.figures), **self._summary()}, self.notes)

    def to_table(self) -> Table:
        """The rate at each age, with its standard error and, given a `level`, its confidence interval."""
        return Table(self._by_age, notes=self.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the rate at each age, on a logarithmic axis."""
        axes = labelled_axes(ax, "Age", "Deaths per person per year", log=True)
        axes.plot(self._by_age["age"], self.mx, marker=".")
        return axes

    def _headline(self) -> str:
        return ", ".join(f"{name} {value:.4g}" for name, (value, _) in self.figures.items())


def death_rates(
    table: TableLike,
    *,
    source: str | None = None,
    standard: str | Sequence[float] | None = None,
    births: float | None = None,
    level: float | None = None,
) -> DeathRates:
    """The crude, infant, under-five, standardised and age-specific death rates of one group.

    Parameters
    ----------
    table : DataFrame, path, Table or another result
        Ages, with deaths and population, or with rates.
    source : str, optional
        The column to take the rates from.
    standard : {"who", "european", "segi"}, a heading, or a weight for each row, optional
        The standard population. By default it is a column headed standard, or else "who".
    births : float, optional
        The live births that infant deaths are divided by.
    level : float, optional
        Adds confidence intervals at this level, such as 0.95. They need the population.

    Returns
    -------
    DeathRates

    Examples
    --------
    >>> import mortality_core as mc
    >>> rates = mc.death_rates(mc.bundled_table("ELT15 male"))
    >>> round(rates.figures["infant"][0], 5)
    0.00814
    """
    table = as_table(table).single("Death rates")
    rates, mx = observed_rates(table, source), central_rates(table, source)
    if level is not None:
        require_level(level)
        if rates.exposure is None:
            raise MortalityError("level= needs the population or exposure behind the rates. Add that column.")
    # These may be the deaths of one cause, which can be few and can fall with age.
    notes = [note for note in rates.notes if kind_of(note) not in (TOO_LOW, FALLING)]
    notes += [f"mx is from the life table of {rates.source}."] * (rates.kind == "qx")
    known = ~np.isnan(mx)
    if not known.any():
        raise MortalityError(f"{rates.source} is blank {table.place(0)} and at every other age. Fill it in.")
    if not known.all():
        text = f"{(~known).sum()} row(s) with no rate, from age {table.age[~known][0]:g}, are left out."
        notes.append(caution(text, "blank rates"))
    exposure = np.full(len(table), np.nan) if rates.exposure is None else rates.exposure
    people = np.where(known, np.nan_to_num(exposure), 0)
    figures = {}
    if people.any():
        figures["crude"] = _mean_rate(people / people.sum(), mx, exposure, level)
    else:
        notes.append("A crude rate needs the population or exposure.")
    figures |= _childhood(table, rates, births, level, notes)
    n, ending = _widths(table, mx, people)
    weights, note = standard_weights(table, standard, n, people if people.any() else None)
    figures["standardised"] = _mean_rate(ratio(weights * known, weights @ known), mx, exposure, level)
    by_age = {"age": table.age, "n": table.n, "mx": mx, "std_error": np.sqrt(ratio(mx, exposure))}
    by_age["std_error"][mx == 0] = np.nan
    if level is not None:
        bounds = gamma_interval(mx, ratio(mx, exposure), ratio(1, exposure), level)
        by_age["mx_lower"], by_age["mx_upper"] = bounds
        notes.append(
            f"The {level * 100:g}% confidence intervals are exact Poisson, or Fay and Feuer's gamma."
        )
    intervals = {name: figure[2:] for name, figure in figures.items() if level is not None}
    values = {name: figure[:2] for name, figure in figures.items()}
    return DeathRates(
        values, mx, by_age["std_error"], (*notes, f"{note} {ending}".strip()), intervals, by_age
    )


def _mean_rate(weights: Floats, mx: Floats, exposure: Floats, level: float | None) -> _Figure:
    """A weighted sum of rates whose deaths are Poisson. With no deaths it has no standard error."""
    used = ~(weights == 0)
    per_death = ratio(weights, exposure)[used]
    value, variance = float(weights[used] @ mx[used]), float((weights * mx)[used] @ per_death)
    figure = _Figure(value, variance**0.5 if variance > 0 else np.nan)
    if level is None:
        return figure
    lower, upper = gamma_interval(value, variance, per_death.max(), level)
    return figure._replace(lower=float(lower), upper=float(upper))


def _widths(table: Table, mx: Floats, people: Floats) -> tuple[Floats, str]:
    """The rows' widths, and a note if a bare last age was settled as one interval or as an open group."""
    if table.open_is_stated or len(table) < 3:
        return table.n, ""
    has_crowd = people[-1] > 1.3 * people[-2] > 0 and mx[-1] > mx[-2] and table.age[-1] >= 65
    is_open = has_crowd or is_open_group(table.age, table.n, mx)
    if is_open == np.isinf(table.n[-1]) or (is_open and table.n[-1] > 1):
        return table.n, ""
    last = table.age[-1]
    if is_open:
        note = f"The last row was taken as the open group {last:g}+, going by its rate and population."
    else:
        note = f"The last row, {last:g}, was taken as one more closed group. If it is open, write {last:g}+."
    return np.append(table.n[:-1], np.inf if is_open else table.n[-2]), note


def _childhood(
    table: Table, rates: Rates, births: float | None, level: float | None, notes: list[str]
) -> dict[str, _Figure]:
    reach = np.where(np.isnan(rates.values).cumsum() == 0, table.age + table.n, np.nan)
    ends = {
        name: age for name, age in (("infant", 1), ("under_five", 5)) if table.age[0] == 0 and age in reach
    }
    if births is None and "births" in table and "infant" in ends and rates.deaths is not None:
        births = float(np.nansum(counts(table, "births")))
    if births is not None and (
        "infant" not in ends or rates.deaths is None or not births >= rates.deaths[0] or not births
    ):
        raise MortalityError(
            f"births is {shown(births)}. It needs a row for age 0 alone, with fewer deaths than that."
        )
    if not ends:
        notes.append("Infant and under-five rates need rates from birth, in rows that end at 1 and at 5.")
        return {}
    figures = {name: _dying_before(table, rates, age, level) for name, age in ends.items()}
    if births and rates.deaths is not None:
        figures["infant"] = _mean_rate(np.ones(1), rates.deaths[:1] / births, np.array([births]), level)
        notes.append(
            "infant is deaths under 1 over births; under_five is the life table's chance of dying by 5."
        )
    else:
        notes.append("infant and under_five are the life table's chances of dying before 1 and before 5.")
    return figures


def _dying_before(table: Table, rates: Rates, age: float, level: float | None) -> _Figure:
    """From the rows below that age alone, so that nothing among the later ones stands in the way."""
    count = int((table.age < age).sum())
    values, n = rates.values[:count], table.n[:count]
    if rates.kind == "mx":
        male = male_share(table.sexes()[0])
        given = table["ax"][:count] if "ax" in table else None
        values = closed_from_rates(table.age[:count], n, values, male, "andreev-kingkade", given)[0]
    surviving = float(np.prod(1 - values))
    if rates.kind != "mx" or rates.exposure is None:
        return _Figure(1 - surviving)
    hazard = _mean_rate(n, rates.values[:count], rates.exposure[:count], level)
    lower, upper = (1 - surviving * np.exp(hazard.value - bound) for bound in (hazard.lower, hazard.upper))
    return _Figure(1 - surviving, surviving * hazard.error, max(lower, 0), upper)
