"""The population that fixed mortality and fertility lead to."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, within
from mortality_core.lifetables import LifeTable, single_ages
from mortality_core.lifetables.building import AxChoice
from mortality_core.lifetables.closing import Closing
from mortality_core.lifetables.endings import CUT_SHORT
from mortality_core.notes import kind_of
from mortality_core.population.fertility import (
    DEFAULT_SRB,
    birth_rates,
    check_sex_ratio,
    single_age_fertility,
)
from mortality_core.population.structure import require_one_place
from mortality_core.population.survival import (
    OLDEST_AGE,
    cohort_hazards,
    from_birth,
    of_sex,
    person_years,
    printed_years_lived,
)
from mortality_core.population.years import year_labels, years_in
from mortality_core.presentation import Presentable, labelled_axes, summary_frame
from mortality_core.tables import Table
from mortality_core.tables.causes import all_causes
from mortality_core.tables.sources import TableLike, as_table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_FIGURES = ("tfr", "grr", "nrr", "r", "generation", "mean_age", "birth_rate", "death_rate")
_LEAST_REPRODUCTION = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class StablePopulation(Presentable):
    """Women alone. `generation` is ln(nrr)/r; `mean_age` is that of a cohort's mothers at childbirth.

    `shares` is the stable age distribution from 0 to an open group. It and the crude rates are NaN
    where the population shrinks faster than its oldest die, or mortality is not given at all ages.
    """

    tfr: float
    grr: float
    nrr: float
    r: float
    generation: float
    mean_age: float
    birth_rate: float
    death_rate: float
    asfr: Floats
    Lx: Floats
    shares: Floats
    notes: tuple[str, ...]

    @property
    def figures(self) -> dict[str, float]:
        """The single figures, by name."""
        return {name: getattr(self, name) for name in _FIGURES}

    def by_age(self) -> Table:
        """`asfr`, `Lx` and the stable population's `share`, by single age."""
        age = np.arange(len(self.Lx), dtype=float)
        return Table({"age": age, "asfr": self.asfr, "Lx": self.Lx, "share": self.shares}, notes=self.notes)

    def to_frame(self) -> "pd.DataFrame":
        return summary_frame(self.figures, self.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The stable age distribution, without its open group."""
        ax = labelled_axes(ax, "Age", "Share of the women")
        ax.plot(self.shares[:-1])
        return ax

    def _headline(self) -> str:
        return f"net reproduction rate {self.nrr:.3f}, intrinsic rate of growth {self.r:.4f}"


def stable_population(
    mortality: TableLike,
    fertility: TableLike,
    *,
    srb: float = DEFAULT_SRB,
    source: str | None = None,
    ax: AxChoice = "auto",
    close: Closing = "auto",
) -> StablePopulation:
    """The reproduction rates, Lotka's r and the stable age distribution of women.

    Parameters
    ----------
    mortality, fertility
        Women's mortality from birth, and `asfr` by age. If one has several years, the other's year picks.
        `Lx` or `lx` at the ages of childbearing is enough for the reproduction rates and r.
    srb
        The sex ratio at birth: boys per girl.
    source, ax, close
        How the life table is built, as in `life_table`.

    Examples
    --------
    >>> import mortality_core as mc
    >>> mortality = mc.select(mc.bundled_table("UN Kenya mortality"), year=2020)
    >>> round(mc.stable_population(mortality, mc.bundled_table("UN Kenya fertility")).tfr, 2)
    3.4
    """
    mortality, fertility = as_table(mortality), as_table(fertility)
    notes = check_sex_ratio(srb)
    with within("mortality"):
        women, remarks = of_sex(mortality, "female")
        women = all_causes(women, source)
        life = printed_years_lived(women) or from_birth(women, source, ax, close)
    with within("fertility"):
        rates = birth_rates(fertility)
    years = _common_years(life, rates)
    schedules = {"Fertility": single_age_fertility(rates, OLDEST_AGE)}
    asfr = schedules["Fertility"].at(years).mean(axis=0)
    if isinstance(life, LifeTable) and not np.isnan(life["ex"]).any():
        life = single_ages(life)
        schedules["Mortality"] = cohort_hazards(life, OLDEST_AGE)
        hazards = schedules["Mortality"].at(years).mean(axis=0)
        lived, notes = person_years(hazards), [*notes, *life.notes, *remarks]
    else:
        hazards, lived = np.full(1, np.nan), _at_some_ages(life, asfr)
        notes += [note for note in (*life.notes, *remarks) if kind_of(note) != CUT_SHORT]
        notes.append("The crude rates and the age distribution are blank: they need mortality at all ages.")
    for name, schedule in schedules.items():
        notes += schedule.notes(name, years) if len(schedule.years) > 1 else []

    middle = np.arange(OLDEST_AGE + 1) + 0.5
    daughters = np.nan_to_num(lived) * asfr / (1 + srb)
    nrr = float(daughters.sum())
    if nrr < _LEAST_REPRODUCTION:
        raise MortalityError(
            "Hardly a daughter is born, so there is no stable population. Check asfr and its unit."
        )
    r = _lotka(middle, daughters)
    mean_age = float(middle @ daughters / nrr)
    stable = person_years(hazards, r) if hazards[-1] + r > 0 else np.full(len(lived), np.nan)
    notes.append(f"Women alone, with {srb:g} boys born per girl. r solves Lotka's equation on single ages.")
    return StablePopulation(
        tfr=float(asfr.sum()),
        grr=float(asfr.sum() / (1 + srb)),
        nrr=nrr,
        r=r,
        generation=float(np.log(nrr) / r) if abs(r) > 1e-8 else mean_age,
        mean_age=mean_age,
        birth_rate=float(1 / stable.sum()),
        death_rate=float(1 / stable.sum() - r),
        asfr=asfr,
        Lx=lived,
        shares=stable / stable.sum(),
        notes=(*notes, *rates.notes),
    )


def _at_some_ages(life: Table, asfr: Floats) -> Floats:
    """Lx for one birth by single age, and NaN outside the table, which must cover the mothers' ages."""
    life.single("A stable population")
    age, radix = np.arange(len(asfr)), life["lx"][0] if "lx" in life else 1
    row = np.maximum(np.searchsorted(life.age, age, side="right") - 1, 0)
    inside = (age >= life.age[0]) & (age < (life.age + life.n)[row]) & np.isfinite(life.n[row])
    lived = np.where(inside, (life["Lx"] / life.n)[row] / radix, np.nan)
    if (lacking := np.isnan(lived) & (asfr > 0)).any():
        raise MortalityError(
            f"Women bear children at age {lacking.argmax()}, but mortality does not cover that age. Add it."
        )
    return lived


def _common_years(life: Table, rates: Table) -> np.ndarray:
    """The years of whichever table has one group, and a date."""
    for table in (life, rates):
        require_one_place(table, "A stable population")
    dated = [
        labels[0] for labels in map(year_labels, (life, rates)) if len(labels) == 1 and labels[0] is not None
    ]
    if not dated:
        life.single("A stable population")
        rates.single("A stable population")
    return np.array(years_in(dated[0] if dated else 0))


def _lotka(age: Floats, daughters: Floats) -> float:
    """Newton's method on the logarithm of Lotka's sum, which is convex in r, so that it always converges."""
    age, daughters, r = age[daughters > 0], daughters[daughters > 0], 0.0
    for _ in range(100):
        discounted = daughters * np.exp(-r * age)
        step = float(np.log(discounted.sum()) * discounted.sum() / (age @ discounted))
        r += step
        if abs(step) < 1e-15:
            break
    return r
