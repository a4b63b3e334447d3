"""How completely deaths are registered, judged against two censuses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Literal

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.deficient.age_groups import in_five_year_groups, joined
from mortality_core.deficient.censuses import read_censuses
from mortality_core.deficient.completeness_cautions import (
    bent_line,
    sloping_ratios,
    unlikely_completeness,
    unlikely_coverage,
)
from mortality_core.deficient.death_distribution import (
    Intercensal,
    extinct_generation_ratios,
    fitted_line,
    growth_balance_points,
)
from mortality_core.deficient.intercensal import DeathsAre, intercensal, totals_between, years_between
from mortality_core.deficient.log_quadratic import model_levels
from mortality_core.errors import MortalityError, require_choice, shown
from mortality_core.lifetables.engine import rate_from_birth
from mortality_core.notes import by_severity, caution
from mortality_core.presentation import Presentable, labelled_axes, summary_frame
from mortality_core.tables import Span, Table
from mortality_core.tables.sources import TableLike

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Method = Literal["ggb", "seg", "ggb-seg"]
When = date | float | str
_NAMES = {
    "ggb": "Generalised growth balance",
    "seg": "Synthetic extinct generations",
    "ggb-seg": "Synthetic extinct generations, after growth balance has made the censuses consistent",
}
_GGB_AGES, _SEG_AGES = Span(5, 80), Span(25, 60)
_FEWEST_POINTS = 4
_ROUNDS = 4
_LEAST_SHARE, _GREATEST_SHARE = 0.005, 5


@dataclass(frozen=True, eq=False, repr=False)
class Completeness(Presentable):
    """`completeness` is the share of adult deaths that were registered, relative to the fuller census.

    `figures` has it with the method's other estimates. `points` has the columns of the diagnostic plot.
    """

    method: str
    completeness: float
    figures: Mapping[str, float]
    points: Mapping[str, Floats | Booleans]
    notes: tuple[str, ...]
    _corrected: Table

    def to_table(self, q5: float | None = None) -> Table:
        """Corrected deaths and exposure. `q5`, from another source, sets the death rate below age 5."""
        table = replace(self._corrected, notes=self.notes)
        table = table.noted(f"The deaths were divided by a completeness of {self.completeness:.3f}.")
        if q5 is not None:
            return _with_child_mortality(table, q5)
        text = "the method measures adult deaths, and children's are usually less complete. Add q5= if known."
        return table.noted(caution(text, "child deaths")) if table.age[0] < 5 else table

    def to_frame(self) -> "pd.DataFrame":
        return summary_frame(self.figures, self.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The diagnostic plot. The points should lie on the line; hollow ones were not used."""
        if self.method == "ggb":
            x, y = self.points["registered"], self.points["implied"]
            ax = labelled_axes(ax, "Registered death rate", "Entry rate less growth rate")
        else:
            x, y = self.points["age"], self.points["completeness"]
            ax = labelled_axes(ax, "Age", "Completeness")
        ax.plot(x, self.points["fitted"], color="C1")
        ax.scatter(
            x, y, edgecolors="C0", facecolors=["C0" if used else "none" for used in self.points["used"]]
        )
        return ax

    def _headline(self) -> str:
        return f"{self.completeness:.1%} by {self.method}"


@dataclass(frozen=True)
class _Estimate:
    figures: dict[str, float]
    points: dict[str, Floats | Booleans]
    notes: list[str]


def death_completeness(
    table: TableLike,
    method: Method = "ggb-seg",
    *,
    first: When | None = None,
    second: When | None = None,
    fit: tuple[float, float] | None = None,
    ggb_fit: tuple[float, float] | None = None,
    open_ex: float | None = None,
    open_age: int | None = None,
    deaths: DeathsAre | None = None,
) -> Completeness:
    """The share of adult deaths that were registered between two censuses.

    Parameters
    ----------
    table
        One group's `age`, `population1`, `population2`, `deaths` and perhaps `net_migration`.
    method
        "ggb" (generalised growth balance), "seg" (synthetic extinct generations) or "ggb-seg".
    first, second
        The dates of the censuses, unless the headings give them.
    fit
        The first and last age groups used: by default 5 to 80 for "ggb", and otherwise 25 to 60.
    ggb_fit
        The age groups of the first step of "ggb-seg".
    open_ex
        Life expectancy at the start of the open group. By default a model life table gives it.
    open_age
        Join the ages from this one on, where old ages are overstated.
    deaths
        "total" between the censuses, or "yearly". By default their heading decides.

    Examples
    --------
    >>> import mortality_core as mc
    >>> found = mc.death_completeness(mc.made_up_censuses(), first="2010-07-01", second="2020-07-01")
    >>> round(found.completeness, 1)
    0.7
    """
    require_choice("method", method, Method)
    if open_ex is not None and (method == "ggb" or not 0.5 <= open_ex <= 30):
        raise MortalityError(
            f"open_ex is {shown(open_ex)}; it serves seg and ggb-seg, and lies from 0.5 to 30."
        )
    if ggb_fit is not None and method != "ggb-seg":
        raise MortalityError("ggb_fit serves the first step of ggb-seg only. Use fit instead.")
    rows = read_censuses(table).single("The completeness of deaths")
    years, date_notes = years_between(rows, first, second)
    rows = totals_between(rows, years, deaths, open_age)
    counts, sex = intercensal(in_five_year_groups(rows, is_open=True), years), rows.sexes()[0] or "both"
    steps = []
    if method != "seg":
        steps.append(_growth_balance(counts, fit if method == "ggb" else ggb_fit))
    coverage = steps[0].figures["coverage_ratio"] if steps else 1
    if method != "ggb":
        steps.append(_extinct_generations(counts.with_coverage(coverage), fit, open_ex, sex))
    figures = {name: value for step in steps for name, value in step.figures.items()} | {"years": years}
    share = figures["completeness"]
    exposure = intercensal(rows, years).with_coverage(coverage).exposure
    columns = {"age": rows.age, "n": rows.n, "deaths": rows["deaths"] / share, "exposure": exposure}
    notes = [*unlikely_completeness(share, years), f"{_NAMES[method]}.", *(n for s in steps for n in s.notes)]
    if "net_migration" not in rows.columns:
        notes.append("No migration is assumed. Emigration would make registration look less complete.")
    notes = by_severity([*notes, *date_notes, *rows.notes])
    corrected = replace(rows, columns=columns, others={}, unstated={})
    return Completeness(method, share, figures, steps[-1].points, tuple(notes), corrected)


def _used(age: Floats, values: Floats, fit: tuple[float, float] | None, default: Span) -> Booleans:
    low, high = fit or default
    used = (age >= low) & (age <= high) & ~np.isnan(values)
    if used.sum() < _FEWEST_POINTS:
        raise MortalityError(
            f"The ages {Span(low, high)} have {used.sum()} usable five-year groups, and {_FEWEST_POINTS} are "
            "needed. Widen fit=, or add ages."
        )
    return used


def _possible(share: float) -> float:
    if not _LEAST_SHARE < share < _GREATEST_SHARE:
        raise MortalityError(
            f"The deaths are {share:.3g} times those that the censuses imply. Check each column's unit, and "
            "the dates. Head a column in thousands as in population1 (thousands)."
        )
    return float(share)


def _ages_of(age: Floats, used: Booleans) -> str:
    return f"the groups that start at ages {age[used][0]:g} to {age[used][-1]:g}"


def _growth_balance(counts: Intercensal, fit: tuple[float, float] | None) -> _Estimate:
    x, y = growth_balance_points(counts)
    used = _used(counts.age, y, fit, _GGB_AGES)
    intercept, slope = fitted_line(x[used], y[used])
    if not slope > 0 or abs(intercept * counts.years) > 1:
        raise MortalityError(
            "The censuses and the deaths do not agree at any level of completeness. Check that both censuses "
            "cover the same people in the same unit, and that the columns are in the right places."
        )
    coverage = float(np.exp(intercept * counts.years))
    share = _possible(np.sqrt(min(coverage, 1 / coverage)) / slope)
    return _Estimate(
        {"completeness": share, "coverage_ratio": coverage, "slope": slope, "intercept": intercept},
        {"age": counts.age, "registered": x, "implied": y, "fitted": intercept + slope * x, "used": used},
        [
            *bent_line(x[used], y[used]),
            *unlikely_coverage(coverage),
            f"The line was fitted to {_ages_of(counts.age, used)}.",
        ],
    )


def _extinct_generations(
    counts: Intercensal, fit: tuple[float, float] | None, open_ex: float | None, sex: str
) -> _Estimate:
    used = _used(counts.age, np.append(counts.age[:-1], np.nan), fit, _SEG_AGES)
    notes = [f"Completeness is the mean over {_ages_of(counts.age, used)}."]
    if open_ex is None:
        open_ex = _model_expectancy(counts, used, sex)
        notes.append(
            f"Life expectancy at {counts.age[-1]:g} is from a model life table. Set it with open_ex=."
        )
    ratios = extinct_generation_ratios(counts, open_ex)
    share = _possible(ratios[used].mean())
    points = {"age": counts.age, "completeness": ratios, "fitted": np.full(len(ratios), share), "used": used}
    cautions = sloping_ratios(counts.age, ratios, used)
    return _Estimate({"completeness": share, "open_ex": open_ex}, points, [*cautions, *notes])


def _model_expectancy(counts: Intercensal, used: Booleans, sex: str) -> float:
    """That of the model table whose open group, growing as this one does, has its corrected death rate.

    The correction depends on the life expectancy in turn, so the two are iterated.
    """
    model = model_levels(sex)[1]
    older = model.age >= counts.age[-1]
    size = np.exp(-counts.growth[-1] * model.age[older])
    rates = np.maximum.accumulate((model.dx[:, older] @ size) / (model.Lx[:, older] @ size))
    expectancies = model.ex[:, older.argmax()]
    expectancy = float(np.median(expectancies))
    for _ in range(_ROUNDS):
        share = max(extinct_generation_ratios(counts, expectancy)[used].mean(), 1e-9)
        expectancy = float(np.interp(counts.deaths[-1] / share / counts.exposure[-1], rates, expectancies))
    return expectancy


def _with_child_mortality(table: Table, q5: float) -> Table:
    if not 0 < q5 < 1:
        raise MortalityError(
            f"q5 is {shown(q5)}; it must lie between 0 and 1. Divide a rate per thousand by 1000."
        )
    if table.age[0] > 0:
        raise MortalityError(f"q5 sets the ages below 5, but the table starts at {table.age[0]:g}. Add them.")
    table = joined(table, table.age[(table.age == 0) | (table.age >= 5)], np.inf)
    rate = rate_from_birth(q5, table.n[0], table.sexes()[0])
    deaths = np.append(rate * table["exposure"][0], table["deaths"][1:])
    note = f"The deaths below age 5 are those that q5 = {q5:g} implies."
    return replace(table, columns={**table.columns, "deaths": deaths}).noted(note)
