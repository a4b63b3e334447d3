"""Select tables as they are printed: a column for each year since selection, and one of ultimate rates."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mortality_core.arrays import factorize, objects, ratio
from mortality_core.tables.headings import UNNAMED
from mortality_core.tables.measures import named_values
from mortality_core.tables.table import SELECT_NOTES, ULTIMATE, SelectRows, Table


class Duration(NamedTuple):
    """What a heading says. `ahead` is how far the column's ages are past those printed, as in qx+2."""

    label: int | str
    measure: str = ""
    rows: SelectRows | None = None
    ahead: int = 0


_SYMBOL = re.compile(r"(?<![a-z])([qldp])(?:(\[[xy](-\d\d?)?\])|[xy])(?:\+(\d\d?))?(?![a-z\d])")
_WORD = re.compile(
    r"\b(?:durations?|dur|policy ?years?|select(?: ?years?)?|years?|t)[ ._=]*(\d\d?)\b ?(\+|and over)?"
)
_SELECT = re.compile(r"select|duration|issue|entry|policy|\[x")
_ORDINALS = ("first", "second", "third", "fourth", "fifth")
_ORDINAL = re.compile(rf"\b({'|'.join(_ORDINALS)}) (?:policy )?year\b|\bselect\b(?!.*\bult)")
_ULTIMATE = re.compile(r"\bult(?:imate)?\b")
_ENTRY = re.compile(
    r"\b(?:issue|entry|select(?:ion)?) age\b|\bage at (?:issue|entry|selection)|\[x\](?: ?\+ ?t|$)"
)
_ATTAINED = re.compile(r"\battained age\b|\[x ?[-–−] ?\w\] ?\+")


def _duration_in(text: str) -> Duration | None:
    text = text.lower().replace("_", " ")
    if found := _SYMBOL.search(
        re.sub(r"[{}()]|(?<=[qldp\[\]xy+-]) | (?=[+\]-])", "", re.sub("[–−]", "-", text))
    ):
        letter, selected, back, later = found[1], found[2], found[3], int(found[4] or 0)
        rows: SelectRows | None = "attained" if back else "entry" if later else None
        if selected:
            return Duration(later, f"{letter}x", rows)
        if not _WORD.search(text) and not _ORDINAL.search(text):
            return Duration(ULTIMATE, f"{letter}x", rows or "attained", later)
    if found := _WORD.search(text):
        return Duration(ULTIMATE if found[2] else int(found[1]))
    if _ULTIMATE.search(text):
        return Duration(ULTIMATE)
    if found := _ORDINAL.search(text):
        return Duration(_ORDINALS.index(found[1]) if found[1] else 0)
    if found := re.fullmatch(r"(\d\d?)(\+?)", text):
        return Duration(ULTIMATE if found[2] else int(found[1]))
    return None


def select_columns(headings: Mapping[int, list[str]], context: list[str]) -> dict[int, Duration]:
    """The columns of a select table by their place, or nothing if the headings are not a select table's."""
    found, bare = {}, 0
    for place, stack in headings.items():
        texts = [text for text in reversed(stack) if text and len(text) < 60]
        for text in (*texts[:2], " ".join(texts[1::-1])):
            if duration := _duration_in(text):
                found[place] = duration
                bare += text.isdecimal()
                break
    words = " ".join([*context, *(text for stack in headings.values() for text in stack[:-1])]).lower()
    # Tables and causes are numbered too.
    if bare == len(found) and not _SELECT.search(words):
        return {}
    labels = {duration.label for duration in found.values()}
    years = sorted(label for label in labels if isinstance(label, int))
    in_a_run = bool(years) and years[0] <= 1 and years == list(range(years[0], years[-1] + 1))
    return found if in_a_run and len(labels) > 1 else {}


def rows_stated(durations: Iterable[Duration], texts: Iterable[str]) -> SelectRows | None:
    """What the age on a row is, by the columns' headings, and then by the age's heading and the title."""
    for duration in durations:
        if duration.rows:
            return duration.rows
    for text in (text.lower().replace("_", " ") for text in texts):
        if _ENTRY.search(text) or _ATTAINED.search(text):
            return "entry" if _ENTRY.search(text) else "attained"
    return None


def as_select(table: Table, rows: SelectRows | None, ultimate_as_printed: bool) -> Table:
    """Durations counted from 0, and ultimate rates at the attained age."""
    codes, labels = factorize(table.keys["duration"])
    labels = [label if isinstance(label, int) else _named(label) for label in labels]
    years = [label for label in labels if isinstance(label, int)]
    if len(labels) > 1 and min(years, default=0) == 1:
        labels = [label - 1 if isinstance(label, int) else label for label in labels]
        table = table.noted("The durations start at 1, as policy years do, and were counted from 0.")
    durations = objects(labels)[codes]
    table = replace(table, keys={**table.keys, "duration": durations})
    if rows == "entry" and ultimate_as_printed and ULTIMATE in labels:
        age = table.age + np.where(durations == ULTIMATE, len(years), 0)
        table = replace(table, columns={**table.columns, "age": age})
    if UNNAMED in table.columns:
        table = named_values(table, "qx")
    if rows and "lx" in table.columns and "qx" not in table.columns:
        table = _with_qx(table, rows, len(years))
    return replace(table, select_rows=rows).noted(*([SELECT_NOTES[rows]] if rows else []))


def _with_qx(table: Table, rows: SelectRows, period: int) -> Table:
    """A select life survives into the next duration's column, and not into the next row of its own."""
    others = [labels.tolist() for name, labels in table.keys.items() if name != "duration"]
    places = list(zip(table.keys["duration"].tolist(), table.age.tolist(), *others, strict=True))
    alive = dict(zip(places, table.columns["lx"].tolist(), strict=True))

    def a_year_on(duration: int | str, age: float, *keys: object) -> float:
        if isinstance(duration, int) and duration + 1 < period:
            return alive.get((duration + 1, age + (rows == "attained"), *keys), np.nan)
        return alive.get(
            (ULTIMATE, age + (period if rows == "entry" and duration != ULTIMATE else 1), *keys), np.nan
        )

    qx = 1 - ratio([a_year_on(*place) for place in places], table.columns["lx"])
    columns = {"age": table.age, "n": table.n, "qx": qx} | dict(table.columns)
    table = replace(table, columns=columns).noted("qx follows from the select lx.")
    return table.take(np.isfinite(qx) | (table.keys["duration"] == ULTIMATE))


def _named(label: object) -> object:
    duration = _duration_in(str(label))
    return duration.label if duration else label
