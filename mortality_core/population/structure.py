"""Summaries of a population by sex and age: size, median age, dependency and pyramids."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mortality_core.arrays import Floats, concatenated, objects, ratio
from mortality_core.cache import cached
from mortality_core.errors import MortalityError, shown
from mortality_core.limits import MAX_AGE
from mortality_core.notes import caution
from mortality_core.tables import Table
from mortality_core.tables.causes import all_causes
from mortality_core.tables.intervals import require_contiguous
from mortality_core.tables.rates import counts
from mortality_core.tables.sources import TableLike, as_table

SEXES = ("female", "male")
WORKING_AGES = (15, 64)
_MANY_OUTLIVE = 85


@dataclass(frozen=True, eq=False)
class Census:
    """One population on common ages. `people` holds `female` and `male`, one of them, or `both`."""

    age: Floats
    n: Floats
    people: dict[str, Floats]
    notes: tuple[str, ...] = ()

    @property
    def is_cut_short(self) -> bool:
        """Whether the last group is closed, at an age that many outlive."""
        return bool(self.age[-1] + self.n[-1] <= _MANY_OUTLIVE)

    @property
    def everyone(self) -> Floats:
        return np.sum(list(self.people.values()), axis=0)


def census(table: Table) -> Census:
    """The checked counts of a table that is split by sex at most."""
    name = "exposure" if "population" not in table.columns and "exposure" in table else "population"
    table.require(name, ~np.isnan(counts(table, name)), "fill it in, with 0 if there is nobody.")
    require_contiguous(table)
    groups = dict(zip(table.sexes(), table.groups(), strict=True))
    if "sex" in table.keys and None in groups:
        raise MortalityError(f"sex is {shown(groups[None].labels['sex'])}. Use male, female or both.")
    if set(SEXES) <= groups.keys():
        groups = {sex: groups[sex] for sex in SEXES}
    elif "both" in groups:
        groups = {"both": groups["both"]}
    first, *others = groups.values()
    if any(not np.array_equal(first.age, other.age) for other in others):
        where = place_name(first, ("sex",))[:60]
        raise MortalityError(
            f"Males and females have different ages{where and f' in {where}'}. Give both the same rows."
        )
    # A list of single ages does not mark its last as open, and our own projections are such lists.
    n = np.append(first.n[:-1], np.inf if first.n[-1] == 1 and len(first) > 1 else first.n[-1])
    people, notes = dict[str, Floats](), []
    for sex, group in groups.items():
        unstated = float(group.unstated[name][0]) if name in group.unstated else 0
        people[sex or "both"] = group[name] * (1 + ratio(unstated, group[name].sum(), 0))
        notes += ["People of unstated age were shared among the ages in proportion."] * (unstated > 0)
    return Census(first.age, n, people, tuple(dict.fromkeys(notes)))


@cached
def counted_once(table: Table) -> Table:
    """The people of a table of deaths by cause, which repeats them for each; any other table as it is."""
    return all_causes(table) if "deaths" in table or "mx" in table else table


def require_one_place(table: Table, purpose: str) -> None:
    """Refuse a table that is split by anything but year and sex."""
    keys = {name: labels for name, labels in table.keys.items() if name not in ("year", "sex")}
    replace(table, keys=keys).single(purpose)


def place_name(table: Table, within_place: tuple[str, ...] = ("year", "sex")) -> str:
    """The labels of a table's other keys, as "Kenya"; empty if it has none."""
    return ", ".join(str(label) for key, label in table.labels.items() if key not in within_place)


def below(age: Floats, n: Floats, people: Floats, limit: float) -> Floats:
    """People under an exact age, spread evenly in each interval; NaN if it cuts the open one."""
    if limit > age[-1] and np.isinf(n[-1]):
        return np.full(people.shape[1:], np.nan)
    return np.clip((limit - age) / n, 0, 1) @ people


def indicators(
    age: Floats, n: Floats, people: Floats, working: tuple[float, float] = WORKING_AGES
) -> dict[str, Floats]:
    """Total, median age and dependency ratios of counts with age on the first axis."""
    running = np.cumsum(people, axis=0)
    total = running[-1]
    middle = np.expand_dims((running >= total / 2).argmax(axis=0), 0)
    reached, within = (np.take_along_axis(values, middle, axis=0)[0] for values in (running, people))
    width = np.where(np.isinf(n), np.nan, n)[middle[0]]
    children, under_pension = (below(age, n, people, limit) for limit in (working[0], working[1] + 1))
    workers = under_pension - children
    child = ratio(children, workers) if age[0] == 0 else np.full(np.shape(total), np.nan)
    old_age = ratio(total - under_pension, workers if age[0] <= working[0] else 0 * workers)
    if age[-1] + n[-1] <= working[1] + 1:
        old_age = old_age * np.nan
    return {
        "total": total,
        "median_age": age[middle[0]] + width * (1 - ratio(reached - total / 2, within)),
        "child_dependency": child,
        "old_age_dependency": old_age,
        "total_dependency": child + old_age,
    }


def with_sex_ratio(figures: dict[str, Floats], female: Floats, male: Floats) -> dict[str, Floats]:
    """The indicators in the order in which they are shown, with the totals of each sex."""
    leading = {name: figures[name] for name in ("total", "median_age")}
    return {**leading, "sex_ratio": ratio(male, female), **figures, "females": female, "males": male}


def require_working_ages(working: tuple[float, float]) -> None:
    if not 0 < working[0] <= working[1] < MAX_AGE:
        raise MortalityError("working must give the first and last working ages, as in working=15-64.")


def ratios_note(working: tuple[float, float]) -> str:
    return f"sex_ratio is males per female; dependency is per person aged {working[0]:g}-{working[1]:g}."


def population_stats(table: TableLike, *, working: tuple[float, float] = WORKING_AGES) -> Table:
    """The total, median age, sex ratio and dependency ratios, in a row for each year or other group.

    Parameters
    ----------
    table
        People by age, and perhaps sex and year.
    working
        The first and last working ages.

    Examples
    --------
    >>> import mortality_core as mc
    >>> people = {"age": ["0-14", "15-64", "65+"], "population": [300, 600, 100]}
    >>> mc.population_stats(people)["child_dependency"].tolist()
    [0.5]
    """
    table = as_table(table)
    require_working_ages(working)
    notes = [*table.notes, ratios_note(working)]
    labelled = []
    for labels, one in _censuses(table):
        totals = (np.asarray(np.sum(one.people.get(sex, np.nan))) for sex in SEXES)
        figures = with_sex_ratio(indicators(one.age, one.n, one.everyone, working), *totals)
        labelled.append((labels, {name: np.atleast_1d(value) for name, value in figures.items()}))
        notes += _caveats(one, figures, working)
    return _stacked(labelled).noted(*notes)


def pyramid(table: TableLike, *, width: int = 5) -> Table:
    """Males and females in bands of `width` years, with their shares of the whole population."""
    table = as_table(table)
    if not 1 <= width <= MAX_AGE:
        raise MortalityError(f"width is {shown(width)}; it must be from 1 to {MAX_AGE}.")
    notes, labelled = [*table.notes, "Shares are of the whole population."], []
    for labels, one in _censuses(table):
        if len(one.people) < len(SEXES):
            raise MortalityError("A pyramid needs males and females. Add a sex column, or remove sex=.")
        notes += one.notes
        starts = np.flatnonzero((one.age % width == 0) | (one.age == one.age[0]))
        n = np.add.reduceat(one.n, starts)
        if (n[:-1] > width).any():
            notes.append(f"Some bands are wider than {width}, since the table's own groups are not split.")
        bands = {sex: np.add.reduceat(one.people[sex], starts) for sex in SEXES[::-1]}
        shares = {f"{sex}_share": ratio(people, one.everyone.sum()) for sex, people in bands.items()}
        labelled.append((labels, {"age": one.age[starts], "n": n, **bands, **shares}))
    return _stacked(labelled).noted(*notes)


def _censuses(table: Table) -> Iterator[tuple[dict[str, Any], Census]]:
    for part in counted_once(table).split(["sex"]):
        yield {key: label for key, label in part.labels.items() if key != "sex"}, census(part)


def _caveats(one: Census, figures: dict[str, Floats], working: tuple[float, float]) -> Iterator[str]:
    yield from one.notes
    if one.is_cut_short:
        text = f"the ages stop at {one.age[-1] + one.n[-1] - 1:g}, so every figure leaves out older people."
        yield caution(text, "ages")
    for limit in (working[0], working[1] + 1):
        if one.age[0] < limit < one.age[-1] and limit not in one.age:
            yield f"The group that holds age {limit:g} was divided evenly."
    if len(one.people) < len(SEXES):
        yield "sex_ratio is blank: it needs males and females."
    if np.isnan(figures["total_dependency"]) or np.isnan(figures["median_age"]):
        yield "A figure is blank where the ages that it needs are missing, lumped together or empty."


def _stacked(labelled: list[tuple[dict[str, Any], dict[str, Floats]]]) -> Table:
    labels, parts = zip(*labelled, strict=True)
    heights = [len(next(iter(part.values()))) for part in parts]
    columns = concatenated(parts)
    keys = {key: np.repeat(objects([each[key] for each in labels]), heights) for key in labels[0]}
    return Table(columns, keys, np.cumsum([0, *heights[:-1]]))
