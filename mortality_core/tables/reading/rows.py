"""Putting a block's rows in order of group and age, with each measure in a column of its own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mortality_core.arrays import Floats, Integers, Objects, combined_codes, factorize, objects
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.limits import MAX_AGE
from mortality_core.tables.cells import is_empty, number_of, text_of
from mortality_core.tables.headings import UNNAMED, Heading, heading
from mortality_core.tables.intervals import ages_and_widths
from mortality_core.tables.keys import Key, cleaned_key, key_name
from mortality_core.tables.reading.blocks import Block
from mortality_core.tables.reading.columns import Column, Request, apply_renames, meaning_of
from mortality_core.tables.reading.sexes import sex_key

_MOST_INDICATORS = 200


@dataclass(frozen=True)
class Rows:
    """`keys` has a label for each group, and `starts` its first row. `ages` has `age` and `n`, or nothing.

    `order` gives the place that each row had in the source.
    """

    keys: dict[str, Objects]
    starts: Integers
    order: Integers
    ages: dict[str, Floats]
    columns: list[Column]
    notes: tuple[str, ...] = ()

    @property
    def length(self) -> int:
        return len(self.order)

    @property
    def sample(self) -> Integers:
        """The rows of the longest group, which stand for all when columns are named by their figures."""
        lengths = np.diff(self.starts, append=self.length)
        rows = self.starts[lengths.argmax()] + np.arange(min(lengths.max(), 400))
        return rows[self.ages["age"][rows] <= MAX_AGE] if self.ages else rows


def arranged(block: Block, columns: list[Column], request: Request) -> Rows:
    """Find the keys, sort the rows, and turn measures that are named row by row into columns."""
    length = len(block.cells)
    first: dict[str, Column] = {column.meaning.role: column for column in reversed(columns)}
    if rivals := [column for column in columns if column.meaning.role == "indicator"]:
        # The name of the whole data set may mention a measure too.
        first["indicator"] = max(rivals, key=lambda column: len(set(column.cells.tolist())))
    ages: dict[str, Floats] = {}
    notes: tuple[str, ...] = ()
    if "age" in first:
        widths = first["n"].cells if "n" in first else None
        ages["age"], ages["n"], notes = ages_and_widths(first["age"].cells, widths)
    rest = [column for column in columns if column.meaning.role not in ("age", "n")]
    is_by_row = ("indicator" in first or "metric" in first) and all(c.name in ("", UNNAMED) for c in rest)
    indicators = _indicators(first, length) if is_by_row else None
    if is_by_row:
        rest = [column for column in rest if column.meaning.role not in ("indicator", "metric")]

    slots = [] if not ages else [_interval_codes(ages)]
    keys, rest, key_notes = _keys(block, rest, [*slots, *([indicators[0]] if indicators else [])])
    group = combined_codes([codes for codes, _ in keys.values()], length)
    order: Integers = np.lexsort((*slots, group))
    if indicators:
        order, rest, unused = _pivoted(order, [*slots, group], indicators, rest)
        key_notes += unused
        apply_renames(rest, request)
    elif (np.diff(order) < 0).any():
        rest = [replace(column, cells=column.cells[order]) for column in rest]
    starts = np.flatnonzero(np.diff(group[order], prepend=-1))
    labels = {name: objects(labels)[codes[order[starts]]] for name, (codes, labels) in keys.items()}
    ages = {name: values[order] for name, values in ages.items()}
    return Rows(labels, starts, order, ages, rest, (*notes, *key_notes))


def _interval_codes(ages: Mapping[str, Floats]) -> Integers:
    """Rows that start at one age and differ in width, as "<1" and "<5" do, need no key to tell them apart."""
    widths = np.clip(np.where(np.isnan(ages["n"]), 0, ages["n"]), 0, 999)
    return (np.round(ages["age"] * 1e6) * 1e6 + widths * 1e3).astype(np.int64)


def _keys(
    block: Block, columns: list[Column], slots: list[Integers]
) -> tuple[dict[str, Key], list[Column], tuple[str, ...]]:
    """The columns headed as keys, and those others that are needed to tell rows of the same age apart."""
    length = len(block.cells)
    keys: dict[str, Key] = {}
    rest: list[Column] = []
    notes: tuple[str, ...] = ()
    for column in columns:
        name = column.meaning.name
        if column.meaning.role != "key" or name in keys:
            rest.append(column)
        elif block.age is not None and _changes_with_age(column.cells, slots[0]):
            rest.append(replace(column, meaning=Heading("unknown", "index")))
        else:
            key, said = sex_key(column.cells) if name == "sex" else cleaned_key(name, column.cells)
            keys |= {name: key} if key else {}
            notes += said
    for name, cells in block.sections.items():
        if name != "group":
            keys.setdefault(name, factorize(cells))
    others = [column for column in rest if column.meaning.role in ("unknown", "key", "indicator", "metric")]
    if "group" in block.sections:
        others.append(Column("", ("group",), block.sections["group"], Heading("unknown")))
    if block.age is not None and not keys and (runs := _runs_of_ages(slots[0])) is not None:
        others.append(Column("", ("block",), runs, Heading("unknown")))
    if others:
        dense = [np.unique(codes, return_inverse=True)[1] for codes in slots]
        taken = combined_codes([*(codes for codes, _ in keys.values()), *dense], length)
        for column in _needed_as_keys(others, taken, has_ages=block.age is not None):
            name = key_name(column.text)
            key, said = cleaned_key(name, column.cells)
            keys |= {name + "_2" * (name in keys): key} if key else {}
            notes += said
            rest = [other for other in rest if other is not column]
    return keys, rest, notes


def _runs_of_ages(slots: Integers) -> Objects | None:
    """A number for each run, where the ages start again with nothing else to mark the new table."""
    goes_back = slots[1:] <= slots[:-1]
    if not goes_back.any():
        return None
    starts = np.flatnonzero(np.append(True, goes_back))
    lengths = np.diff(starts, append=len(slots))
    if lengths.min() < 5 or (slots[starts] != slots[0]).any():
        return None
    return np.repeat(objects(range(1, len(starts) + 1)), lengths)


def _changes_with_age(cells: Objects, slots: Integers) -> bool:
    """A column with one number for each age, as the calendar years of a cohort's table, is no key."""
    if not 3 <= len(cells) <= 2000:
        return False
    pairs = {pair for pair in zip(cells.tolist(), slots.tolist(), strict=True) if not is_empty(pair[0])}
    labels, ages = {cell for cell, _ in pairs}, {slot for _, slot in pairs}
    return len(labels) == len(ages) == len(pairs) >= 3 and all(number_of(c) is not None for c in labels)


def _needed_as_keys(columns: list[Column], taken: Integers, has_ages: bool) -> list[Column]:
    """Columns of labels that split rows which are still alike: words before numbers, and the fewest first."""
    length = len(taken)
    if taken.max() + 1 == length:
        return []
    candidates = []
    for column in columns:
        codes, distinct = factorize(column.cells)
        numbers = [number_of(cell) for cell in distinct[:200]]
        is_words = 2 * numbers.count(None) > len(numbers)
        # Under a merged cell, only the first row of each group has its label.
        is_filled = not any(map(is_empty, distinct[:200])) or (is_words and not is_empty(distinct[0]))
        are_whole = all(number is None or number.is_integer() for number in numbers)
        # Percentiles have decimals too, but each labels a whole table.
        are_labels = is_filled and (are_whole or (None in numbers and np.bincount(codes).min() > 9))
        are_few = 1 < len(distinct) <= length // (1 if is_words and not has_ages else 2)
        if are_labels and are_few and (is_words or np.bincount(codes).min() > 1):
            candidates.append(((not is_words, not column.letter, len(distinct)), column))
    needed = []
    for _, column in sorted(candidates, key=lambda pair: pair[0]):
        key = cleaned_key("", column.cells)[0]
        refined = combined_codes([taken, key[0]], length) if key else taken
        if refined.max() > taken.max():
            needed.append(column)
            taken = refined
        if taken.max() + 1 == length:
            break
    return needed


def _indicators(first: Mapping[str, Column], length: int) -> tuple[Integers, list[tuple[str, str]]]:
    """For each row, the code of its indicator and metric, and the pairs that the codes stand for."""
    parts = []
    for role, default in (("indicator", "Deaths"), ("metric", "")):
        key = cleaned_key(role, first[role].cells)[0] if role in first else None
        parts.append(key or (np.zeros(length, np.intp), [default]))
    codes = combined_codes([codes for codes, _ in parts], length)
    rows = np.unique(codes, return_index=True)[1]
    names, metrics = ([text_of(labels[code]) for code in own[rows]] for own, labels in parts)
    return codes, list(zip(names, metrics, strict=True))


def _pivoted(
    order: Integers,
    places: list[Integers],
    indicators: tuple[Integers, list[tuple[str, str]]],
    columns: list[Column],
) -> tuple[Integers, list[Column], tuple[str, ...]]:
    """The first row of each place, a column for each indicator in use, and a note on the others."""
    codes, pairs = indicators
    texts = [f"{name} ({metric})" if metric else name for name, metric in pairs]
    known = [code for code, (name, metric) in enumerate(pairs) if _is_usable(name, metric, len(pairs))]
    if not known:
        raise MortalityError(
            f"None of the measures {listed(map(shown, texts))} is one of mortality or population. "
            "Download deaths, as a number or a rate."
        )
    values = [column for column in columns if column.name]
    values = (
        values
        or [column for column in columns if column.meaning.role == "unknown" and column.holds_figures()][-1:]
    )
    order = order[np.isin(codes[order], known)]
    fresh = np.append(True, np.logical_or.reduce([np.diff(place[order]) != 0 for place in places]))
    target = np.cumsum(fresh) - 1
    wide = [replace(column, cells=column.cells[order[fresh]]) for column in columns if column not in values]
    for code in known:
        own = codes[order] == code
        if (np.diff(target[own]) == 0).any():
            raise MortalityError(
                f"Two rows give {shown(texts[code])} for the same age and group. "
                "Remove one, or add the column that tells them apart."
            )
        for column in values:
            cells = np.empty(target[-1] + 1, object)
            cells[target[own]] = column.cells[order[own]]
            stack = (*(column.stack if column.name else ()), texts[code])
            wide.append(
                Column(
                    "",
                    stack,
                    cells,
                    _rate_of_deaths(*pairs[code]) or meaning_of((*stack[:-1], pairs[code][0]), cells),
                )
            )
    unused = [shown(text) for code, text in enumerate(texts) if code not in known]
    return order[fresh], wide, (f"Rows of {listed(unused)} were left out.",) if unused else ()


def _is_usable(name: str, metric: str, count: int) -> bool:
    meaning = heading(name)
    is_possible = meaning.role == "measure" or (meaning.name != "derived" and count <= _MOST_INDICATORS)
    return is_possible and not metric.lower().startswith("percent")


def _rate_of_deaths(name: str, metric: str) -> Heading | None:
    """Downloads with a column of metrics give rates per 100,000, unless the metric says otherwise."""
    if heading(name).name != "deaths" or not metric.lower().startswith("rate"):
        return None
    stated = heading(f"deaths {metric}").unit
    return Heading("measure", "mx", unit=1e-5 if stated == 1 else stated, is_symbol=True)
