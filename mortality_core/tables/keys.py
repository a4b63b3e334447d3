"""Keys: cleaning their labels, finding the ones that have unknown headings, and pivoting on one."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mortality_core.arrays import Integers, Objects, combined_codes, factorize, objects
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.tables.cells import is_empty, is_error, number_of, text_of
from mortality_core.tables.headings import sex_label, year_label
from mortality_core.tables.stacking import key_name
from mortality_core.tables.table import Table

Key = tuple[Integers, list[Any]]
_PLAIN_MARKS = str.maketrans("‘’“”–—", "''\"\"--")


def key_label(name: str, cell: Any) -> Any:
    """A key's value in one spelling, whichever way it was typed or stored."""
    text = text_of(cell)
    if name == "sex":
        return sex_label(cell) or text
    if name == "year" and (year := getattr(cell, "year", None) or year_label(cell)):
        return year
    if text[:1] == "'" and text[1:2] in ("=", "+", "-", "@"):
        # The guard that our own CSV puts before such text.
        return text[1:]
    return int(text) if text.isdecimal() and len(text) < 16 and (text == "0" or text[0] != "0") else text


def cleaned_key(name: str, cells: Objects) -> tuple[Key | None, tuple[str, ...]]:
    """A key's codes and labels. A blank takes the label above it, as under a merged cell."""
    codes, distinct = factorize(cells)
    for cell in filter(is_error, distinct):
        raise MortalityError(f"The column {name} holds {shown(cell)}. Mend the error in that cell.")
    blank = np.array([is_empty(cell) for cell in distinct])[codes]
    if blank.all():
        return None, ()
    notes: tuple[str, ...] = ()
    if blank.any():
        if blank[0]:
            raise MortalityError(f"The column {name} is blank in the first row of data. Fill it in.")
        codes = codes[np.maximum.accumulate(np.where(blank, 0, np.arange(len(codes))))]
        notes = (f"Blank cells of {name} took the value above them.",)
    typed = [key_label(name, cell) for cell in distinct]
    first: dict[Any, Any] = {}
    unified = [first.setdefault(_spelling(label), label) for label in typed]
    respelt = [f"{shown(old)} as {shown(new)}" for old, new in zip(typed, unified, strict=True) if old != new]
    if respelt:
        notes += (f"In {name}, other spellings were read as one: {listed(respelt)}.",)
    merged, labels = factorize(objects(unified))
    return (merged[codes], labels), notes


def _spelling(label: Any) -> Any:
    """What is left of a label without its case, accents and style of quotes. One letter may be a code."""
    if not isinstance(label, str) or len(label) < 3:
        return label
    plain = unicodedata.normalize("NFKD", label).casefold().translate(_PLAIN_MARKS)
    return re.sub("[\u0300-\u036f]", "", plain)


def group_codes(keys: Mapping[str, Key], length: int) -> Integers:
    """Groups are numbered as they come, unless the years are out of order, as in a shuffled download."""
    codes = {name: codes for name, (codes, _) in keys.items()}
    group = combined_codes(list(codes.values()), length)
    years = [str(label) for label in keys["year"][1]] if "year" in keys else []
    if years == sorted(years):
        return group
    codes["year"] = np.argsort(np.argsort(years))[codes["year"]]
    first = np.unique(group, return_index=True)[1]
    return np.argsort(np.lexsort([column[first] for column in reversed(codes.values())]))[group]


def keys_among_others(
    others: Mapping[str, Objects], known: list[Integers], age: Integers | None, length: int
) -> dict[str, Key]:
    """The unrecognised columns that are needed to tell rows of the same age apart."""
    if not others:
        return {}
    codes = [*known] if age is None else [*known, age]
    current = combined_codes(codes, length)
    if current.max() + 1 == length:
        return {}
    candidates = {}
    for text, cells in others.items():
        column, distinct = factorize(cells)
        numbers = [number_of(cell) for cell in distinct[:200]]
        labels_only = all(n is None or n.is_integer() for n in numbers) and not any(map(is_empty, distinct))
        mostly_text = sum(number is None for number in numbers) * 2 > len(numbers)
        few = 1 < len(distinct) <= length // (1 if mostly_text and age is None else 2)
        if labels_only and few and (mostly_text or np.bincount(column).min() > 1):
            candidates[text] = (column, distinct, mostly_text)
    found: dict[str, Key] = {}
    for text in sorted(candidates, key=lambda text: (not candidates[text][2], len(candidates[text][1]))):
        refined = combined_codes([current, candidates[text][0]], length)
        if refined.max() > current.max():
            key, _ = cleaned_key(key_name(text), others[text])
            found |= {text: key} if key else {}
            current = refined
    return found


def pivoted(table: Table, measure_of_row: Integers, names: list[str]) -> Table:
    """Measures stacked in rows become columns. The table holds one measure, in order of group and age."""
    (stacked,) = table.measures
    age = table.columns.get("age", np.zeros(len(table)))
    width = np.nan_to_num(table.columns.get("n", age), nan=0)
    order = np.lexsort((width, age, table.group_of_row))
    places = np.stack([table.group_of_row, age, width])[:, order]
    fresh = np.append(True, (places[:, 1:] != places[:, :-1]).any(axis=0))
    target = np.empty(len(table), np.intp)
    target[order] = np.cumsum(fresh) - 1
    slots = target * len(names) + measure_of_row
    repeated = np.bincount(slots)[slots] > 1
    if repeated.any():
        row = int(repeated.argmax())
        raise MortalityError(
            f"There are two values of {names[measure_of_row[row]]} {table.place(row)}. "
            "Remove one, or add the column that tells them apart."
        )
    wide = table.take(order[fresh])
    columns = {name: values for name, values in wide.columns.items() if name != stacked}
    faults = {}
    for code, name in enumerate(names):
        rows = measure_of_row == code
        columns[name] = np.full(len(wide), np.nan)
        columns[name][target[rows]] = table.columns[stacked][rows]
        if stacked in table.faults and any(cell is not None for cell in table.faults[stacked][rows]):
            faults[name] = np.empty(len(wide), object)
            faults[name][target[rows]] = table.faults[stacked][rows]
    return replace(wide, columns=columns, faults=faults, others={})
