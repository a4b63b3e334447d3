"""A table by cause, as one all-cause table and a matrix of its causes."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mortality_core.arrays import Floats, Integers, combined_codes, factorize, objects, ratio
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.limits import MAX_CELLS, require_at_most
from mortality_core.notes import caution
from mortality_core.tables.cells import NumberStyle, parse_numbers
from mortality_core.tables.headings import measure_named, words_of
from mortality_core.tables.intervals import with_widths
from mortality_core.tables.rates import counts, exposure_column
from mortality_core.tables.subtotals import (
    name_beside_a_narrower,
    range_beside_its_codes,
    rounding_slack,
    subtotals,
)
from mortality_core.tables.table import Table

ALL_CAUSES = "All causes"
_TOTAL = re.compile(
    r"(?:total )?all(?: causes?| deaths| decrements)?(?: of death)?|(?:grand )?total(?: deaths)?|aaa"
)
_PART_OF_ANOTHER = re.compile(r"\W*(?:of which|thereof|darunter|dont|di cui|de los cuales)\b", re.IGNORECASE)
_EXPOSURE_TOLERANCE = 0.02


@dataclass(frozen=True)
class ByCause:
    """`values` has a row for each cause in `names` and a column for each row of `total`.

    They are in the `measure` deaths, mx, qx or dx, and add up to that column of `total`, which keeps
    the other keys, the exposure and the notes. Where every cause is blank, so is the total.
    `parts_of` gives the causes in each subtotal that was left out.
    """

    total: Table
    names: tuple[Any, ...]
    measure: str
    values: Floats
    parts_of: dict[Any, list[Any]]


def is_all_causes(label: Any) -> bool:
    """Whether a cause's label stands for the total."""
    return _TOTAL.fullmatch(words_of(str(label))) is not None


def by_cause(table: Table, source: str | None = None, remainder: str | None = None) -> ByCause:
    """Check a table with a `cause` key, or a column for each cause. A given total must be their sum.

    With `remainder`, what the causes leave of the total becomes a cause of that name.
    """
    table = table if "cause" in table.keys else with_cause_key(table)
    measure = _measure(table, source)
    given = counts(table, measure)
    cause, labels = factorize(table.keys["cause"])
    total, place = _all_cause_rows(table)
    require_at_most(len(labels) * len(total), MAX_CELLS / 10, "Causes times rows", "Group the causes first.")
    matrix = np.full((len(labels), len(total)), np.nan)
    matrix[cause, place] = given
    is_total = np.array([is_all_causes(label) for label in labels])
    names, values = (
        [label for label, whole in zip(labels, is_total, strict=True) if not whole],
        matrix[~is_total],
    )
    if not names:
        raise MortalityError(f"The only cause is {shown(labels[0])}, the total. Add rows for the causes.")
    absent = np.isnan(values).all(axis=0)
    table.require(measure, ~np.isnan(given) | absent[place] | is_total[cause], "if there were none, write 0.")
    if (unlisted := np.isnan(values) & ~absent).any():
        lacking = listed(name for name, row in zip(names, unlisted, strict=True) if row.any())
        total = total.noted(f"Where a cause has no row it has no deaths: {lacking}.")
    values, parts_of = np.nan_to_num(values), dict[Any, list[Any]]()
    stated = matrix[is_total][0] if is_total.any() else np.full(len(total), np.nan)
    if not (np.abs(stated - values.sum(axis=0)) <= rounding_slack(values))[~absent].all():
        total, names, values, parts_of = _counted_once(total, names, values)
    if is_total.any():
        if remainder is not None and (unknown := np.isnan(stated) & ~absent).any():
            raise MortalityError(
                f"{ALL_CAUSES} has no {measure} {total.place(int(unknown.argmax()))}, so there is no "
                "remainder. Add it, or keep the ages that have it with ages=."
            )
        rest = _checked_rest(total, measure, values, stated, remainder is not None)
        absent &= np.isnan(stated)
        if remainder is not None:
            values, names = _with_remainder(values, names, rest, remainder)
    elif remainder is not None:
        raise MortalityError(
            f"remainder={remainder[:40]} needs rows for {ALL_CAUSES}. Add them, or remove it."
        )
    values[:, absent] = np.nan
    columns = {**total.columns, **_shared_columns(table, place, len(total)), measure: values.sum(axis=0)}
    if measure == "dx" and "lx" in columns:
        columns["qx"] = ratio(columns["dx"], columns["lx"])
    return ByCause(replace(total, columns=columns), tuple(names), measure, values, parts_of)


def all_causes(table: Table, source: str | None = None, remainder: str | None = None) -> Table:
    """The table itself, or the total of one by cause. Causes that fall short of a stated total are no bar."""
    if "cause" not in table.keys:
        return table
    is_total = np.array([is_all_causes(label) for label in table.keys["cause"][table.starts]])
    if is_total.all():
        return table
    if is_total.any() and remainder is None:
        total = table.take(is_total[table.group_of_row])
        keys = {key: labels for key, labels in total.keys.items() if key != "cause"}
        return replace(total, keys=keys).noted(f"The total is that of the rows for {ALL_CAUSES}.")
    return by_cause(table, source, remainder).total


def _counted_once(
    total: Table, names: list[Any], values: Floats
) -> tuple[Table, list[Any], Floats, dict[Any, list[Any]]]:
    """Leave out subtotals, and rows marked "of which", whose deaths are in other rows already."""
    kept = np.array([not _PART_OF_ANOTHER.match(str(name)) for name in names])
    if not kept.all():
        marked = listed(name for name, keep in zip(names, kept, strict=True) if not keep)
        total = total.noted(f"These are left out, as they are part of another cause: {marked}.")
    parts_of = {}
    for found in subtotals(names, values * kept[:, None]):
        name, parts = names[found.whole], [names[part] for part in found.parts]
        said = f"{shown(name)} is the sum of {listed(parts, 90)}"
        if found.is_certain:
            kept[found.whole], parts_of[name] = False, parts
            total = total.noted(f"{said}, so it is left out and their deaths count once.")
        else:
            total = total.noted(
                caution(f"{said}. It counts as a cause; if it is a subtotal, remove it.", "subtotal")
            )
    names, values = [name for name, keep in zip(names, kept, strict=True) if keep], values[kept]
    if pair := range_beside_its_codes(names, values):
        raise MortalityError(
            f"{shown(pair[0])} includes {shown(pair[1])}, so deaths would count twice. "
            "Remove one of them; or, if the first holds only the rest, put Other in its name."
        )
    if pair := name_beside_a_narrower(names, values):
        text = (
            f"if {shown(pair[0])} includes {shown(pair[1])}, those deaths count twice. Remove one of them; "
            "or, if the first holds only the rest, put Other in its name."
        )
        total = total.noted(caution(text, "overlap", serious=True))
    return total, names, values, parts_of


def _measure(table: Table, source: str | None) -> str:
    if source is not None:
        return measure_named(source) or source
    usable = [
        m for m in ("deaths", "mx", "qx", "dx") if m in table and (m != "deaths" or exposure_column(table))
    ]
    if not usable:
        raise MortalityError(
            f"The causes have {listed(table.measures, 60) or 'no values'}. They need deaths with exposure or "
            "population, or mx; from the Global Burden of Disease, download both Number and Rate."
        )
    return usable[0]


def _all_cause_rows(table: Table) -> tuple[Table, Integers]:
    """A row for each age in each group of the other keys, and the place of each given row among them."""
    keys = {name: labels for name, labels in table.keys.items() if name != "cause"}
    group = combined_codes([factorize(labels)[0] for labels in keys.values()], len(table))
    ages, age = np.unique(table.age, return_inverse=True)
    _, first, place = np.unique(group * len(ages) + age, return_index=True, return_inverse=True)
    # A cause that stops short, such as a maternal one, has no say in the width of its last row.
    widths = np.full(len(first), np.inf)
    np.minimum.at(widths, place, table.n)
    table.require(
        "n", table.is_last | (table.n == widths[place]), "other causes have another age group there."
    )
    starts = np.flatnonzero(np.diff(group[first], prepend=-1))
    keys = {name: labels[first] for name, labels in keys.items()}
    total = Table({"age": table.age[first], "n": widths}, keys, starts, sex=table.sex, notes=table.notes)
    inner_open = np.isinf(widths) & ~total.is_last
    total = with_widths(replace(total, columns={**total.columns, "n": np.where(inner_open, np.nan, widths)}))
    # A cause that stops short has no open group, so the flag is off although the oldest row is labelled.
    is_stated = table.open_is_stated or table.age[table.is_last].min() < table.age.max()
    return replace(total, open_is_stated=total.open_is_stated and bool(is_stated)), place


def _shared_columns(table: Table, place: Integers, length: int) -> dict[str, Floats]:
    """The columns that belong to an age rather than to a cause, and so repeat on each cause's row."""
    shared = {}
    for name in (name for name in (exposure_column(table), "lx", "ax") if name and name in table):
        given = counts(table, name)
        column = np.full(length, np.nan)
        np.fmax.at(column, place, given)
        table.require(
            name,
            ~(given < column[place] * (1 - _EXPOSURE_TOLERANCE)),
            "another cause has more at that age. Give every cause the whole population's.",
        )
        shared[name] = column
    return shared


def _checked_rest(total: Table, measure: str, values: Floats, stated: Floats, may_fall_short: bool) -> Floats:
    summed = values.sum(axis=0)
    rest = np.nan_to_num(stated - summed)
    slack = rounding_slack(values)
    if (wrong := (rest < -slack) | ((rest > slack) & (not may_fall_short))).any():
        row = int(wrong.argmax())
        remedy = "Remove causes that overlap." if rest[row] < 0 else "To keep the rest, add remainder=Other."
        raise MortalityError(
            f"The causes add up to {summed[row]:.7g} {measure} {total.place(row)}, but {ALL_CAUSES} has "
            f"{stated[row]:.7g}. {remedy}"
        )
    return np.maximum(rest, 0)


def _with_remainder(values: Floats, names: list[Any], rest: Floats, name: str) -> tuple[Floats, list[Any]]:
    if name not in names:
        return np.vstack([values, rest]), [*names, name]
    values[names.index(name)] += rest
    return values, names


def with_cause_key(table: Table) -> Table:
    """A table whose causes stand side by side, under headings that name no measure, as one with the key."""
    if "group" in table.keys:
        return replace(
            table, keys={"cause" if name == "group" else name: v for name, v in table.keys.items()}
        )
    parsed = {
        name: parse_numbers(cells, name, NumberStyle(), counts=True) for name, cells in table.others.items()
    }
    causes = {name: values for name, (values, _) in parsed.items() if name and not np.isnan(values).all()}
    if len(causes) + ("deaths" in table and "deaths" not in table.faults) < 2:
        raise MortalityError(
            "The table has no causes. Give it a column headed cause, or a column of deaths for each cause "
            "beside age and exposure."
        )
    measure = "deaths" if exposure_column(table) else "dx"
    faults = [parsed[name][1] for name in causes]
    if measure in table and measure not in table.faults:
        causes[ALL_CAUSES] = table[measure]
        faults.append(None)
    kept = [name for name in ("age", "n", exposure_column(table), "lx", "ax") if name in table.columns]
    columns = {name: np.tile(table[name], len(causes)) for name in kept if name}
    columns[measure] = np.concatenate(list(causes.values()))
    keys = {name: np.tile(labels, len(causes)) for name, labels in table.keys.items()}
    keys["cause"] = np.repeat(objects(list(causes)), len(table))
    bad = np.concatenate([np.full(len(table), None) if cells is None else cells for cells in faults])
    long = Table(columns, faults={measure: bad}, sex=table.sex, notes=table.notes)
    long = replace(long, open_is_stated=table.open_is_stated)
    return long.regrouped(keys).noted(f"The columns {listed(causes)} were read as {measure} by cause.")
