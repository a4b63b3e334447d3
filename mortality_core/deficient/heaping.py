"""Indices of how well ages were reported in a census."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.deficient.age_groups import counts_by_age, ends_open, in_five_year_groups
from mortality_core.errors import MortalityError
from mortality_core.notes import caution
from mortality_core.presentation import Presentable, frame_of, labelled_axes
from mortality_core.tables import Table
from mortality_core.tables.sources import TableLike

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_HEAPING = ("highly accurate", "fairly accurate", "approximate", "rough", "very rough")
# The UN's scale for Whipple's index. Heaping on 0 and 5 that adds 5 to it adds 1 to Myers's or Bachi's.
_WHIPPLE_STEPS = np.array([5, 10, 25, 75])
_UN_VERDICTS, _UN_STEPS = ("accurate", "inaccurate", "highly inaccurate"), (20, 40)
_END_OF_RATIOS = 75
_FEW_PEOPLE = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class AgeQuality(Presentable):
    """`indices` and `verdicts` of the whole population, by name. `to_frame` has those of each sex too."""

    notes: tuple[str, ...]
    _by_sex: Mapping[str, Mapping[str, float]]
    _counts: Table

    @property
    def indices(self) -> dict[str, float]:
        return dict(list(self._by_sex.values())[-1])

    @property
    def verdicts(self) -> dict[str, str]:
        return {name: word for name, value in self.indices.items() if (word := _verdict(name, value))}

    def _rows(self) -> list[tuple[str, str, float, str]]:
        return [
            (sex, name, value, _verdict(name, value))
            for sex, indices in self._by_sex.items()
            for name, value in indices.items()
        ]

    def to_frame(self) -> "pd.DataFrame":
        columns = dict(zip(("sex", "name", "value", "verdict"), zip(*self._rows(), strict=True), strict=True))
        return frame_of({name: list(values) for name, values in columns.items() if any(values)}, self.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The counts for each year of age, in which heaping shows as spikes."""
        ax = labelled_axes(ax, "Age", "Count per year of age")
        for group in self._counts.groups():
            closed = np.isfinite(group.n)
            ax.plot(group.age[closed], (group[group.measures[0]] / group.n)[closed], label=group.sexes()[0])
        if self._counts.group_count > 1:
            ax.legend()
        return ax

    def _headline(self) -> str:
        return ", ".join(f"{name} {value:.1f}" for name, value in self.indices.items())


def age_quality(population: TableLike) -> AgeQuality:
    """Whipple's, Myers's and Bachi's indices of heaping, and the UN's age-sex accuracy index.

    Parameters
    ----------
    population
        One census by age, and perhaps by sex. The first three indices need single ages, and the UN's
        index needs both sexes.

    Examples
    --------
    >>> import mortality_core as mc
    >>> mc.age_quality(mc.select(mc.bundled_table("UN Kenya population"), year=2020)).verdicts
    {'un_index': 'accurate'}
    """
    table = counts_by_age(population)
    replace(table, keys={k: v for k, v in table.keys.items() if k != "sex"}).single("The quality of ages")
    groups = {str(group.labels.get("sex", "")): group for group in table.groups()}
    if is_paired := {"male", "female"} <= groups.keys():
        groups["both"] = groups.pop("both") if "both" in groups else _sum(groups["male"], groups["female"])
    notes: list[str] = []
    by_sex = {sex: _indices(group, notes) for sex, group in groups.items()}
    if is_paired and all("age_ratio_score" in by_sex[sex] for sex in ("male", "female")):
        men, women = (_closed_groups(groups[sex]) for sex in ("male", "female"))
        length = min(len(men), len(women))
        score = float(np.abs(np.diff(100 * men[:length] / women[:length])).mean())
        index = 3 * score + by_sex["male"]["age_ratio_score"] + by_sex["female"]["age_ratio_score"]
        by_sex["both"] |= {"sex_ratio_score": score, "un_index": index}
    elif not is_paired:
        notes.append("The UN's index needs males and females.")
    if not all(by_sex.values()):
        raise MortalityError(
            "The ages allow no index. Give single ages from 23 to 62, or five or more five-year groups, "
            "with people in each."
        )
    return AgeQuality((*dict.fromkeys(notes), *table.notes), by_sex, table)


def _verdict(name: str, value: float) -> str:
    if name == "un_index":
        return _UN_VERDICTS[np.searchsorted(_UN_STEPS, value, "right")]
    excess = {"whipple": abs(value - 100), "myers": 5 * value, "bachi": 5 * value}.get(name)
    return "" if excess is None else _HEAPING[np.searchsorted(_WHIPPLE_STEPS, excess, "right")]


def _sum(men: Table, women: Table) -> Table:
    if not np.array_equal(men.age, women.age):
        raise MortalityError("The males and females have different ages. Give the same rows for each.")
    [name] = men.measures
    return replace(men, columns={**men.columns, name: men[name] + women[name]})


def _indices(group: Table, notes: list[str]) -> dict[str, float]:
    [name] = group.measures
    single = (group.n == 1) & (group.age % 1 == 0) & ~(group.is_last & ends_open(group, name))
    counts = np.full(200, np.nan)
    counts[group.age[single].astype(int)] = group[name][single]
    found = {}
    if (adults := counts[23:63].sum()) > 0:
        found["whipple"] = float(500 * counts[25:61:5].sum() / adults)
        if adults < _FEW_PEOPLE:
            text = f"with fewer than {_FEW_PEOPLE:,} adults, chance alone raises the indices of heaping."
            notes.append(caution(text, "few people"))
    spans = {
        "myers": _longest(counts, (10, 20), range(89, 48, -10)),
        "bachi": _longest(counts, (23,), range(77, 46, -10)),
    }
    for (label, span), index in zip(spans.items(), (_myers, _bachi), strict=True):
        if span:
            found[label] = index(counts[span[0] : span[1] + 1])
            notes.append(f"{label.title()}'s index uses ages {span[0]} to {span[1]}. It runs from 0 to 90.")
    if len(found) < 3:
        notes.append("The indices of heaping need single ages: Whipple's needs 23 to 62.")
    closed = _closed_groups(group)
    if len(closed) >= 5 and (closed > 0).all():
        found["age_ratio_score"] = float(np.abs(200 * closed[1:-1] / (closed[:-2] + closed[2:]) - 100).mean())
    return found


def _longest(counts: Floats, firsts: tuple[int, ...], lasts: range) -> tuple[int, int] | None:
    """The longest of these spans that has single ages throughout, and people in each of its decades."""
    for first, last in ((first, last) for first in firsts for last in lasts):
        if (np.convolve(counts[first : last + 1], np.ones(10), "valid") > 0).all():
            return first, last
    return None


def _myers(counts: Floats) -> float:
    """Whole decades from an age that ends in 0, blended so that each digit starts a count once."""
    decades, weights = counts.reshape(-1, 10), np.arange(1, 11)
    blended = weights * decades[:-1].sum(axis=0) + (10 - weights) * decades[1:].sum(axis=0)
    return float(50 * np.abs(blended / blended.sum() - 0.1).sum())


def _bachi(counts: Floats) -> float:
    """From age 23. Each digit's share is the mean over two spans of whole decades that are a year apart."""
    length, digit = len(counts) - 5, np.arange(len(counts)) % 10
    shares = np.zeros(10)
    for place in range(10):
        for start in (place % 5, place % 5 + 1):
            span = slice(start, start + length)
            shares[place] += counts[span][digit[span] == place].sum() / counts[span].sum() / 2
    return float(50 * np.abs(shares - 0.1).sum())


def _closed_groups(group: Table) -> Floats:
    """The counts of the whole five-year groups below age 75."""
    [name] = group.measures
    kept = (group.age >= np.ceil(group.age[0] / 5) * 5) & (group.age + group.n <= _END_OF_RATIOS)
    kept &= ~(group.is_last & ends_open(group, name)) & np.logical_and.accumulate(group.n <= 5)
    if not kept.any():
        return np.zeros(0)
    fives = in_five_year_groups(group.take(kept), is_open=False)
    return fives[name][fives.n == 5]
