"""Select tables as they are printed: a column for each year since selection, and one of ultimate rates."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mortality_core.arrays import factorize, objects
from mortality_core.tables.table import SELECT_NOTES, ULTIMATE, SelectRows, Table


class Duration(NamedTuple):
    """What a heading says. `ahead` is how far the column's ages are past those printed, as in qx+2."""

    label: int | str
    measure: str = ""
    rows: SelectRows | None = None
    ahead: int = 0


_SYMBOL = re.compile(r"(?<![a-z])([qldp])(?:(\[[xy](-\d\d?)?\])|[xy])(?:\+(\d\d?))?(?![a-z\d])")
_WORD = re.compile(
    r"\b(?:durations?|dur|policy ?years?|select ?years?|years?|t)[ ._=]*(\d\d?)\b ?(\+|and over)?"
)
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
        if not _WORD.search(text):
            return Duration(ULTIMATE, f"{letter}x", rows or "attained", later)
    if found := _WORD.search(text):
        return Duration(ULTIMATE if found[2] else int(found[1]))
    if _ULTIMATE.search(text):
        return Duration(ULTIMATE)
    if found := re.fullmatch(r"(\d\d?)(\+?)", text):
        return Duration(ULTIMATE if found[2] else int(found[1]))
    return None


def select_columns(headings: Mapping[int, str]) -> dict[int, Duration]:
    """The columns of a select table by their place, or nothing if the headings are not a select table's."""
    found = {place: duration for place, text in headings.items() if (duration := _duration_in(text))}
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
    return replace(table, select_rows=rows).noted(*([SELECT_NOTES[rows]] if rows else []))


def _named(label: object) -> object:
    duration = _duration_in(str(label))
    return duration.label if duration else label
