"""Deaths by cause, age and year, as a surface for each cause and one for their total."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from mortality_core.arrays import Booleans, Floats, objects, ratio
from mortality_core.errors import MortalityError
from mortality_core.forecasting import Surface, surface_from_arrays, surface_from_table
from mortality_core.graduation import ungroup_counts, ungroup_open_ended
from mortality_core.limits import require_at_most
from mortality_core.presentation import Presentable
from mortality_core.tables import Table
from mortality_core.tables.causes import ALL_CAUSES, by_cause
from mortality_core.tables.headings import year_span
from mortality_core.tables.sources import TableLike, as_table

if TYPE_CHECKING:
    import pandas as pd

MAX_CAUSES = 200


@dataclass(frozen=True, eq=False, repr=False)
class CauseSurfaces(Presentable):
    """`shares` (cause, year, age) divide the deaths and rates of `total` among the causes in `names`."""

    names: tuple[Any, ...]
    total: Surface
    shares: Floats

    @property
    def rates(self) -> Floats:
        """Observed rates of the total and then of each cause."""
        return np.concatenate([self.total.rates[None], self.shares * self.total.rates])

    def to_table(self) -> Table:
        """The observed `mx` by cause, year and age, with the total last."""
        surface, names = self.total, (ALL_CAUSES, *self.names)
        return rates_table(surface, surface.labels(surface.year), {"mx": self.rates}, names).noted(
            *surface.notes
        )

    def to_frame(self) -> "pd.DataFrame":
        return self.to_table().to_frame()

    def _headline(self) -> str:
        return f"{len(self.names)} causes, {self.total._headline()}"

    def of_cause(self, number: int) -> Surface:
        total, share = self.total, self.shares[number]
        deaths = None if total.deaths is None else share * total.deaths
        return replace(total, rates=share * total.rates, deaths=deaths, notes=())

    def take(self, years: Booleans) -> Self:
        return replace(self, total=self.total.take(years), shares=self.shares[:, years])

    def ungrouped(self) -> "CauseSurfaces":
        """By single age, keeping each cause's deaths in each group and year. An open group stays whole."""
        total = self.total
        if total.deaths is None or total.exposure is None or not total.known.all():
            raise MortalityError(
                "ungroup=true needs deaths and exposure in every cell. Add them, or remove it."
            )
        counts = np.concatenate([total.exposure[None], self.shares * total.deaths])
        if is_open := np.isinf(total.n[-1]):
            single = ungroup_open_ended(total.age, counts)
        else:
            single = ungroup_counts(np.append(total.age, total.age[-1] + total.n[-1]), counts)
        deaths, ages = single[1:].sum(axis=0), single.shape[-1]
        surface = surface_from_arrays(
            total.age[0] + np.arange(ages),
            total.year,
            deaths=deaths,
            exposure=single[0],
            n=np.append(np.ones(ages - 1), np.inf if is_open else 1),
            span=total.span,
            sex=total.sex,
            notes=(
                *total.notes,
                "Deaths and exposure were split into single ages by Hyman's monotone spline.",
            ),
        )
        return CauseSurfaces(self.names, surface, ratio(single[1:], deaths, 0))


def cause_surfaces(
    table: TableLike, *, source: str | None = None, remainder: str | None = None
) -> CauseSurfaces:
    """From a table split by cause and year. Causes must add up to any total that it gives."""
    parts = by_cause(as_table(table), source, remainder)
    require_at_most(len(parts.names), MAX_CAUSES, "The number of causes", "Gather them with GROUP_CAUSES.")
    total = surface_from_table(parts.total)
    labels = parts.total.keys["year"][parts.total.starts]
    firsts = [(year_span(label) or (label,))[0] for label in labels]
    row = np.searchsorted(total.year, firsts)[parts.total.group_of_row]
    kept = np.isin(parts.total.age, total.age)
    values = np.nan_to_num(parts.values[:, kept])
    shares = np.zeros((len(parts.names), *total.rates.shape))
    shares[:, row[kept], np.searchsorted(total.age, parts.total.age[kept])] = ratio(
        values, values.sum(axis=0), 0
    )
    return CauseSurfaces(parts.names, total, shares)


def as_history(source: CauseSurfaces | TableLike) -> CauseSurfaces:
    return source if isinstance(source, CauseSurfaces) else cause_surfaces(source)


def rates_table(
    surface: Surface, years: Sequence[Any], measures: Mapping[str, Floats], series: Sequence[Any] = ()
) -> Table:
    """A table at the surface's ages, from arrays (year, age), or (series, year, age) with the total first.

    In the table the total comes last.
    """
    ages, groups = len(surface.age), max(len(series), 1) * len(years)
    keys = {"year": np.resize(np.repeat(objects(years), ages), groups * ages)}
    if series:
        keys = {"cause": np.repeat(np.roll(objects(series), -1), len(years) * ages), **keys}
        measures = {name: np.roll(values, -1, axis=0) for name, values in measures.items()}
    columns = {"age": np.tile(surface.age, groups), "n": np.tile(surface.n, groups)}
    columns |= {name: values.ravel() for name, values in measures.items()}
    return Table(columns, keys, np.arange(groups) * ages, sex=surface.sex, open_is_stated=surface._is_open)
