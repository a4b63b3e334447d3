"""A finished projection, and the gathering of its figures year by year."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import Floats, Integers, objects
from mortality_core.forecasting import quantiles
from mortality_core.population.cohort_component import Components, Step
from mortality_core.population.structure import SEXES, indicators, ratios_note, with_sex_ratio
from mortality_core.population.survival import person_years
from mortality_core.presentation import Presentable, labelled_axes
from mortality_core.tables import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

FLOWS = ("births", "deaths", "net_migration")


@dataclass(frozen=True, eq=False, repr=False)
class PopulationProjection(Presentable):
    """`people` is (year, sex, age) from the base year on, and each of `flows` is (step, sex).

    The sexes are female and male. With simulations, `limits` holds the lower and upper bounds, on a
    last axis, of `population`, of the flows of both sexes together, and of each of `figures`.
    `planned_migrants` is (step, sex, age), on the ages of `components`.
    """

    years: Integers
    sexes: tuple[str, ...]
    people: Floats
    flows: Mapping[str, Floats]
    figures: Mapping[str, Floats]
    limits: Mapping[str, Floats]
    components: Components
    planned_migrants: Floats
    working: tuple[float, float]
    notes: tuple[str, ...]

    @property
    def stranded(self) -> Floats:
        """In each step, the emigrants who were left out because nobody of their age was there."""
        gap = self.flows["net_migration"].sum(axis=1) - self.planned_migrants.sum(axis=(1, 2))
        return np.where(gap > 1e-9 * np.abs(self.planned_migrants).sum(axis=(1, 2)), gap, 0)

    def population(self) -> Table:
        """By year, sex and single age."""
        sexes, ages = len(self.sexes), self.people.shape[2]
        groups = len(self.years) * sexes
        columns = {
            "age": np.tile(np.arange(ages, dtype=float), groups),
            "n": np.tile(np.append(np.ones(ages - 1), np.inf), groups),
            **{
                name: values[:, :sexes].ravel()
                for name, values in self._limited("population", self.people).items()
            },
        }
        keys = {
            "year": np.repeat(objects(self.years.tolist()), sexes * ages),
            "sex": np.tile(np.repeat(objects(self.sexes), ages), len(self.years)),
        }
        return Table(columns, keys, np.arange(groups) * ages, notes=self.notes)

    def stats(self) -> Table:
        """Totals, median age, sex ratio and dependency ratios, by year."""
        return self._by_year(self.years, self._all_limited(self.figures)).noted(ratios_note(self.working))

    def balance(self) -> Table:
        """For the step that starts in each year: `start` + births - deaths + net migration = `end`."""
        totals = self.people.sum(axis=(1, 2))
        flows = self._all_limited({name: values.sum(axis=1) for name, values in self.flows.items()})
        central = {name: flows.pop(name) for name in FLOWS}
        return self._by_year(self.years[:-1], {"start": totals[:-1], **central, "end": totals[1:], **flows})

    def assumptions(self) -> Table:
        """Life expectancy at birth and total fertility in the step that starts in each year."""
        expectancy = person_years(self.components.hazards).sum(axis=-1)
        columns = {f"e0_{sex}": expectancy[:, SEXES.index(sex)] for sex in self.sexes}
        return self._by_year(self.years[:-1], {**columns, "tfr": self.components.fertility.sum(axis=1)})

    def to_table(self) -> Table:
        """The population by year, sex and single age, as other functions take it."""
        return self.population()

    def to_frame(self) -> "pd.DataFrame":
        return self.population().to_frame()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The total population by year, with its prediction interval if it was simulated."""
        ax, stats = labelled_axes(ax, "Year", "People"), self.stats()
        [line] = ax.plot(self.years, stats["total"])
        if self.limits:
            ax.fill_between(
                self.years, stats["total_lower"], stats["total_upper"], color=line.get_color(), alpha=0.2
            )
        return ax

    def _headline(self) -> str:
        first, last = self.people[[0, -1]].sum(axis=(1, 2))
        return f"from {first:,.0f} in {self.years[0]} to {last:,.0f} in {self.years[-1]}"

    def _limited(self, name: str, values: Floats) -> dict[str, Floats]:
        if name not in self.limits:
            return {name: values}
        lower, upper = np.moveaxis(self.limits[name], -1, 0)
        return {
            name: values,
            f"{name}_lower": np.minimum(lower, values),
            f"{name}_upper": np.maximum(upper, values),
        }

    def _all_limited(self, figures: Mapping[str, Floats]) -> dict[str, Floats]:
        return {key: column for figure in figures.items() for key, column in self._limited(*figure).items()}

    def _by_year(self, years: Integers, columns: Mapping[str, Floats]) -> Table:
        return Table(columns, {"year": objects(years.tolist())}, np.arange(len(years)), notes=self.notes)


def state(people: Floats, open_age: int, sexes: int, working: tuple[float, float]) -> dict[str, Floats]:
    """What is reported of people (sex, age, path): `population`, and the figures of its structure."""
    ages = people.shape[1]
    widths = np.append(np.ones(ages - 1), np.inf)
    figures = indicators(np.arange(ages, dtype=float), widths, people.sum(axis=0), working)
    female, male = people.sum(axis=1)
    shown = np.add.reduceat(people, np.arange(open_age + 1), axis=1) if open_age < ages - 1 else people
    return {"population": shown, **with_sex_ratio(figures, female, male if sexes > 1 else male * np.nan)}


def flows_of(step: Step) -> dict[str, Floats]:
    return dict(zip(FLOWS, (step.births, step.deaths, step.migrants), strict=True))


def limits_of(values: Mapping[str, Floats], level: float) -> dict[str, Floats]:
    """Lower and upper limits in place of the last axis, that of the paths."""
    return {
        name: np.moveaxis(quantiles(np.moveaxis(paths, -1, 0), level), 0, -1)
        for name, paths in values.items()
    }


def over_years(years: Iterable[Mapping[str, Floats]]) -> dict[str, Floats]:
    """Each figure's values stacked on a new first axis, for the years that have it."""
    gathered: dict[str, list[Floats]] = {}
    for figures in years:
        for name, values in figures.items():
            gathered.setdefault(name, []).append(values)
    return {name: np.array(values) for name, values in gathered.items()}
