"""Actual over expected deaths, with confidence intervals and limited-fluctuation credibility."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mortality_core.arrays import Floats, Integers, Objects, combined_codes, factorize, ratio
from mortality_core.errors import MortalityError, require_choice, shown, suggestion, within
from mortality_core.experience.exposure import LAYOUT
from mortality_core.levels import normal_margin, require_level
from mortality_core.lifetables.confidence import gamma_interval
from mortality_core.limits import MAX_AGE
from mortality_core.notes import Note, caution, cautions
from mortality_core.presentation import Presentable, frame_of, labelled_axes
from mortality_core.tables import Table
from mortality_core.tables.joining import stacked
from mortality_core.tables.rates import counts, exposure_column, survival_source, with_unstated
from mortality_core.tables.selection import key_called
from mortality_core.tables.sources import TableLike, as_table
from mortality_core.tables.table import SELECT_NOTES, ULTIMATE, SelectRows
from mortality_core.valuation.select_tables import by_attained_age, without_select_notes
from mortality_core.valuation.standard_rates import (
    in_same_groups,
    standard_for,
    standard_rates,
    with_last_group_settled,
)
from mortality_core.valuation.yearly_rates import with_rates, yearly_rates

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Weighting = Literal["lives", "amounts"]
# With this many deaths, their number is within 5% of its mean with a probability of 95%.
FULL_CREDIBILITY = (normal_margin(0.95) / 0.05) ** 2
_BEYOND_BELIEF = 30


@dataclass(frozen=True, eq=False, repr=False)
class ActualExpected(Presentable):
    """A row for each group: its `keys`, and the `columns` actual, expected, ratio, lower, upper,
    credibility and credible_ratio, led by `age` and `to_age` if there are age bands."""

    keys: Mapping[str, Objects]
    columns: Mapping[str, Floats]
    notes: tuple[str, ...]
    _cells: Table
    _standard: Table
    _is_central: bool

    def _headline(self) -> str:
        actual, expected = (self.columns[name].sum() for name in ("actual", "expected"))
        return f"{actual:,.10g} actual for {expected:,.1f} expected, in {len(self.columns['ratio'])} group(s)"

    def to_frame(self) -> "pd.DataFrame":
        return frame_of({**self.keys, **self.columns}, self.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each ratio with its confidence interval."""
        ax, columns = labelled_axes(ax, "Group", "Actual over expected"), self.columns
        bands = [[f"{age:g}" for age in columns["age"]]] if "age" in columns else []
        names = [", ".join(map(str, labels)) for labels in zip(*self.keys.values(), *bands, strict=True)]
        margins = np.abs([columns["lower"], columns["upper"]] - columns["ratio"])
        ax.errorbar(names or ["All"], columns["ratio"], margins, fmt="o")
        ax.axhline(1, color="grey", linewidth=1)
        return ax

    def to_table(self) -> Table:
        """For each group, the standard's own rates, qx or mx, times the credible ratio."""
        count = len(self.columns["ratio"])
        group = combined_codes([factorize(labels)[0] for labels in self.keys.values()], count)
        whole = stacked([part for code in range(group.max() + 1) for part in self._rated(group == code)])
        own = f"The rates are the standard's {'mx' if self._is_central else 'qx'} times the credible ratio"
        notes = [own + ("; outside the age bands, the standard's own." if "age" in self.columns else ".")]
        if is_by_duration := "duration" in whole.keys:
            notes.append(SELECT_NOTES["attained"])
        whole = replace(
            whole, notes=(*notes, *whole.notes), select_rows="attained" if is_by_duration else None
        )
        return whole.noted(*cautions(self.notes), *without_select_notes(self._standard).notes)

    def _standard_table(self) -> Table:
        """The standard's own rates, row for row with `to_table`."""
        unrated = {**self.columns, "credible_ratio": np.ones(len(self.columns["ratio"]))}
        return replace(self, columns=unrated).to_table()

    def _rated(self, rows: Any) -> list[Table]:
        keys = {name: labels[rows][:1] for name, labels in self.keys.items()}
        group = Table({"age": np.zeros(1)}, keys, sex=self._cells.sex)
        pooled = tuple(key for key in self._standard.keys if key not in keys and key in self._cells.keys)
        credible, parts = self.columns["credible_ratio"][rows], []
        for part in standard_for(group, self._standard, pooled).groups():
            multiple = np.full(len(part), credible[0])
            if "age" in self.columns:
                inside = (part.age >= self.columns["age"][rows, None]) & ~(
                    part.age > self.columns["to_age"][rows, None]
                )
                multiple = np.where(inside.any(axis=0), credible[inside.argmax(axis=0)], 1)
            labels = {name: np.repeat(label, len(part)) for name, label in keys.items()}
            part = replace(part, keys=labels | {name: part.keys[name] for name in pooled}, notes=())
            if self._is_central:
                parts.append(
                    replace(part, columns={"age": part.age, "n": part.n, "mx": part["mx"] * multiple})
                )
            else:
                parts.append(with_rates(part, part["qx"] * multiple))
        return [replace(part, sex=self._cells.sex or part.sex) for part in parts]


def actual_expected(
    table: TableLike,
    standard: TableLike,
    *,
    weight: Weighting = "lives",
    by: Sequence[str] | None = None,
    width: int | None = None,
    level: float = 0.95,
    full_credibility: float = FULL_CREDIBILITY,
    rows: SelectRows | None = None,
) -> ActualExpected:
    """Actual deaths over those expected on a standard table. This is also the standardised mortality ratio.

    Parameters
    ----------
    table
        Deaths and central exposure by age, as `deaths_and_exposure` gives them.
    standard
        Any table of mortality. It is matched by sex, year and duration, where both have them.
    weight
        "lives", or "amounts" for the columns `death_amount` and `exposure_amount`.
    by
        The keys to keep apart; by default all. The others are pooled after the deaths are expected.
    width
        The years in each age band; by default all ages are together.
    level
        The level of the confidence intervals.
    full_credibility
        The number of deaths that gives an experience full credibility.
    rows
        What the ages of a select standard are, as for `select_table`.

    Examples
    --------
    >>> import mortality_core as mc
    >>> counts = {"age": [70, 71], "deaths": [9, 12], "exposure": [1000, 900]}
    >>> mc.actual_expected(counts, mc.bundled_table("SULT")).columns["ratio"].round(3).tolist()
    [0.998]
    """
    require_choice("weight", weight, Weighting)
    require_level(level)
    if not 1 <= full_credibility < np.inf:
        raise MortalityError(f"full_credibility is {shown(full_credibility)}; give deaths, such as 1082.")
    cells, notes = _counted(as_table(table), weight)
    with within("standard"):
        given = by_attained_age(as_table(standard), rows)
        rates = in_same_groups(cells, given)
        if rates is None:
            rates = yearly_rates(given, open_groups="keep")
            cells = with_last_group_settled(cells)
    mx, matching = standard_rates(cells, rates)
    cells = replace(cells, columns={**cells.columns, "mx": mx})
    keys, bands, group = _grouping(cells, by, width)
    columns = bands | _figures(cells, group, weight, level, full_credibility)
    interval = "exact" if weight == "lives" else "widened for the spread of the amounts"
    headings = (
        f"The ratio is by {weight}. lower and upper are its {level * 100:g}% confidence interval: "
        f"Poisson's, {interval}.",
        f"Credibility is full at {full_credibility:,.0f} deaths; credible_ratio weights the ratio with 1.",
    )
    notes = [
        "Expected deaths are the central exposure times the standard's central rate.",
        *(Note(text, LAYOUT) for text in headings),
        *_beyond_belief(columns),
        *notes,
        *matching,
        *(note for note in (*cells.notes, *rates.notes) if note not in SELECT_NOTES.values()),
    ]
    is_central = survival_source(given) in ("mx", "deaths")
    return ActualExpected(keys, columns, tuple(dict.fromkeys(notes)), cells, rates, is_central)


def _counted(table: Table, weight: Weighting) -> tuple[Table, list[str]]:
    """The checked counts, with the ages attained."""
    table, notes = by_attained_age(table) if table.select_rows == "entry" else table, list[str]()
    if weight == "amounts" and not ("death_amount" in table and "exposure_amount" in table):
        raise MortalityError(
            "weight=amounts needs the columns death_amount and exposure_amount. EXPERIENCE gives them with "
            "amount=HEADING."
        )
    people = exposure_column(table) or "exposure"
    sources = {"deaths": "deaths", "exposure": people}
    if weight == "amounts":
        sources |= {name: name for name in ("death_amount", "exposure_amount", "rms_amount") if name in table}
    columns = {"age": table.age, "n": table.n} | {name: counts(table, own) for name, own in sources.items()}
    for name, own in sources.items():
        table.require(own, ~np.isnan(columns[name]), "a sum needs every row. Put 0 if there were none.")
    table.require(
        people, (columns["exposure"] > 0) | (columns["deaths"] == 0), "yet there are deaths. Correct it."
    )
    for name in ("deaths", "exposure"):
        columns[name], shared = with_unstated(table, sources[name], columns[name])
        notes += shared
    if people == "population":
        notes.append("Population was taken as the central exposure.")
    if weight == "amounts" and "rms_amount" not in columns:
        columns["rms_amount"] = ratio(columns["exposure_amount"], columns["exposure"], 0)
        text = "with no rms_amount, the amounts in a row are taken as equal, so the interval is too narrow."
        notes.append(caution(text, "amounts"))
    return replace(table, columns=columns, faults={}), notes


def _grouping(
    cells: Table, by: Sequence[str] | None, width: int | None
) -> tuple[dict[str, Objects], dict[str, Floats], Integers]:
    """The result's keys and age bands, and the row of the result to which each cell belongs."""
    names = []
    for name in cells.keys if by is None else [by] if isinstance(by, str) else by:
        if (key := key_called(cells, name)) not in cells.keys:
            raise MortalityError(
                f"by names {shown(name)}, which is no key. {suggestion(name, [*cells.keys, 'none'])}"
            )
        names.append(str(key))
    if cells.is_split_by("cause") and "cause" not in names:
        raise MortalityError(
            "The exposure is repeated for each cause, so causes cannot be pooled. Add by=cause."
        )
    order = [_in_order(cells.keys[name]) for name in names]
    if width is not None:
        if width not in range(1, MAX_AGE + 1):
            raise MortalityError(f"width is {shown(width)}; it must be from 1 to {MAX_AGE} years.")
        band = cells.age // width
        fits = np.isinf(cells.n) | (cells.age + cells.n <= (band + 1) * width)
        cells.require("age", fits, f"that age group does not fit into bands of {width} years. Change width=.")
        order.append(band.astype(np.intp))
    if not order:
        return {}, {}, np.zeros(len(cells), np.intp)
    _, first, group = np.unique(np.stack(order), axis=1, return_index=True, return_inverse=True)
    group, bands = group.ravel(), {}
    if width is not None:
        top = np.zeros(len(first))
        np.maximum.at(top, group, cells.age + cells.n - 1)
        start = band[first] * width
        bands = {"age": start, "to_age": np.maximum(top, start + width - 1)}
    return {name: cells.keys[name][first] for name in names}, bands, group


def _in_order(labels: Objects) -> Integers:
    """Codes that put years and durations in their order, and leave other labels as they came."""
    codes, distinct = factorize(labels)
    if not all(isinstance(label, int) or label == ULTIMATE for label in distinct):
        return codes
    return np.argsort(np.argsort([np.inf if label == ULTIMATE else label for label in distinct]))[codes]


def _figures(
    cells: Table, group: Integers, weight: Weighting, level: float, full: float
) -> dict[str, Floats]:
    def total(values: Floats) -> Floats:
        return np.bincount(group, values).astype(float)

    deaths, exposure = ("deaths", "exposure") if weight == "lives" else ("death_amount", "exposure_amount")
    actual, expected = total(cells[deaths]), total(cells[exposure] * cells["mx"])
    # Claims of unequal sizes vary as much as fewer claims of this one size would.
    size: Floats = np.ones(len(actual))
    if weight == "amounts":
        size = ratio(total(cells["exposure"] * cells["rms_amount"] ** 2 * cells["mx"]), expected, 1)
    count = ratio(actual, size, 0)
    lower, upper = gamma_interval(count, count, 1, level)
    credibility, observed = np.minimum(np.sqrt(count / full), 1), ratio(actual, expected)
    return {
        "actual": actual,
        "expected": expected,
        "ratio": observed,
        "lower": ratio(lower * size, expected),
        "upper": ratio(upper * size, expected),
        "credibility": credibility,
        "credible_ratio": 1 + credibility * np.nan_to_num(observed - 1),
    }


def _beyond_belief(columns: Mapping[str, Floats]) -> list[str]:
    if not ((columns["lower"] > _BEYOND_BELIEF) | (columns["upper"] < 1 / _BEYOND_BELIEF)).all():
        return []
    text = (
        f"the deaths are over {_BEYOND_BELIEF} times above or below the standard's. Check both tables' units."
    )
    return [caution(text, "units", serious=True)]
