"""What a table of the Society of Actuaries holds. Its labels alone do not say, so its values count too."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from mortality_core.arrays import Floats, Objects, objects
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.limits import MAX_AGE
from mortality_core.tables.reading.xtbml import Export, Part, parsed_export
from mortality_core.tables.table import SELECT_NOTES, ULTIMATE, SelectRows, Table

_MORTALITY = re.compile(r"mortality|life table|group life|CSO|CET|^$", re.IGNORECASE)
_SCALE = re.compile(r"projection scale", re.IGNORECASE)
# The library files these under mortality or projection scales.
_OTHER_CONTENTS = {
    "adjustment factors": re.compile(r"(adjustment|factoring out|selection) factors", re.IGNORECASE),
    "the trend factors of a formula": re.compile(r"trend factors", re.IGNORECASE),
    "rates of remarriage": re.compile(r"remarriage", re.IGNORECASE),
    "rates that include waiver claims": re.compile(r"plus waiver", re.IGNORECASE),
    "monthly rates": re.compile(r"monthly mortality rates", re.IGNORECASE),
}
# The 92 series is printed by attained age. Its descriptions say so, except that of AM92.
_BY_ATTAINED_AGE = re.compile(r"\[x ?- ?t\]|\bAM92\b")
_STATED_AGES = re.compile(r"Minimum Age:? (\d+)\.? +Maximum Age:? (\d+)")
_FIRST_CALENDAR_YEAR = 1500
_CERTAIN_DEATH = 0.999
_LARGEST_IMPROVEMENT = 0.2


class _Group(NamedTuple):
    label: Any
    age: Floats
    n: Floats
    values: Floats


def is_usable(content: str) -> bool:
    """Whether tables of this content type are of mortality or of its improvement."""
    return bool(_MORTALITY.search(content) or _SCALE.search(content))


def soa_export_table(cells: Objects, part: int | Literal["ultimate"] | None = None) -> Table:
    """The table of an export, or one part of it. Select rates always come with their ultimate rates."""
    export = parsed_export(cells)
    _require_usable(export)
    parts = export.parts
    if part == "ultimate":
        if len(parts) == 1 or not _is_select(parts):
            raise MortalityError("It has no select and ultimate parts. Remove the word ultimate.")
        part = len(parts)
    if part is not None and not 1 <= part <= len(parts):
        raise MortalityError(f"part is {part}. Choose from: {listed(range(1, len(parts) + 1))}.")
    if _is_select(parts):
        table = _select_table(export, ultimate_only=part == len(parts) > 1)
    elif len(parts) == 1 and len(parts[0].columns) > 1:
        table = _by_year(export)
    else:
        table = _by_age(export, part)
    described = f"Part {part} of {len(parts)}: {parts[part - 1].description}" if part and parts[1:] else ""
    texts = [
        export.name,
        export.description,
        parts[(part or 1) - 1].description if part or not parts[1:] else "",
    ]
    sex = next((sexes for text in texts if (sexes := _sexes_in(text))), [])
    notes = filter(None, [described or export.description, *table.notes])
    return replace(table, sex=sex[0] if len(sex) == 1 else None, notes=tuple(notes))


def _sexes_in(text: str) -> list[str]:
    words = {"male": r"\b(males?|men)\b", "female": r"\b(females?|women)\b"}
    found = [sex for sex, pattern in words.items() if re.search(pattern, text, re.IGNORECASE)]
    return [*words] if re.search(r"blend|unisex|\d% (fe)?male", text, re.IGNORECASE) else found


def _refusal(what: str) -> MortalityError:
    return MortalityError(
        f"It holds {what}, not yearly rates of mortality or improvement. Choose another table."
    )


def _require_usable(export: Export) -> None:
    if not is_usable(export.content):
        raise _refusal(shown(export.content))
    for what, pattern in _OTHER_CONTENTS.items():
        if pattern.search(f"{export.name} {export.parts[0].description}"):
            raise _refusal(what)
    for part in export.parts:
        if part.axes[0] != "age" and part.columns[0] < _FIRST_CALENDAR_YEAR:
            raise _refusal(f"rates by {part.axes[0]} of a claim or policy")
        if part.rows[0] < 0 or part.rows[-1] > MAX_AGE:
            raise MortalityError(f"Its ages run from {part.rows[0]:g} to {part.rows[-1]:g}. Correct them.")


def _has_durations(part: Part) -> bool:
    return part.axes[-1].startswith("du")


def _is_select(parts: Sequence[Part]) -> bool:
    """Select rates and then ultimate ones. A select period of one year may be a plain part by age."""
    *earlier, last = parts
    if not earlier:
        return _has_durations(last)
    is_ultimate = "ultimate" in last.description.lower()
    return len(last.columns) == 1 and all(
        _has_durations(part) or (is_ultimate and "select" in part.description.lower()) for part in earlier
    )


def _yearly(label: Any, age: Floats, values: Floats) -> _Group:
    filled = ~np.isnan(values)
    return _Group(label, age[filled], np.ones(filled.sum()), values[filled])


def _select_table(export: Export, ultimate_only: bool) -> Table:
    select, last = export.parts[:-1] or export.parts, export.parts[-1]
    age = np.concatenate([part.rows for part in select])
    if len({len(part.columns) for part in select}) > 1 or (np.diff(age) <= 0).any():
        raise MortalityError("It holds several select tables. Keep one, with its ultimate rates.")
    rates = np.vstack([part.values for part in select])
    period = rates.shape[1]
    is_attained = _BY_ATTAINED_AGE.search(f"{export.name} {select[0].description}")
    rows: SelectRows = "attained" if is_attained else "entry"
    notes, ultimate = [], []
    if len(export.parts) > 1:
        reached = last.rows
        if rows == "entry" and _is_last_column(age, rates, last):
            reached = reached + period
            notes.append(
                f"The ultimate rates are listed by age at entry, so {period} was added to their ages."
            )
        ultimate = [_yearly(ULTIMATE, reached, last.values[:, 0])]
    groups = (
        ultimate if ultimate_only else [*(_yearly(t, age, rates[:, t]) for t in range(period)), *ultimate]
    )
    groups, padding = _without_padding(groups, ultimate, rows)
    if ultimate_only:
        return _assembled("qx", None, groups).noted(*notes, *padding)
    if (np.diff(age) > 1).any():
        notes.append("The select rates are for groups of ages at entry, each listed at one of its ages.")
    notes += [] if ultimate else ["The table has no ultimate rates."]
    counted = "Durations are counted from 0, which is the first policy year."
    table = replace(_assembled("qx", "duration", groups), select_rows=rows)
    return table.noted(SELECT_NOTES[rows], counted, *notes, *padding)


def _is_last_column(age: Floats, select: Floats, ultimate: Part) -> bool:
    """Whether the ultimate rates carry on each entrant's row, as a column of the select table would."""
    if select.shape[1] < 5 or not np.array_equal(age, ultimate.rows):
        return False
    return bool(np.mean(ultimate.values[:, 0] >= select[:, -1]) > 0.5)


def _without_padding(
    groups: list[_Group], ultimate: list[_Group], rows: SelectRows
) -> tuple[list[_Group], list[str]]:
    """Some tables are filled out with zeros past the age at which everybody has died."""
    end = min(
        (age for group in ultimate for age in group.age[group.values >= _CERTAIN_DEATH]), default=np.inf
    )
    kept = []
    for group in groups:
        attained = group.age + (group.label if rows == "entry" and group.label != ULTIMATE else 0)
        real = (group.values != 0) | (attained <= end)
        kept.append(_Group(group.label, group.age[real], group.n[real], group.values[real]))
    dropped = sum(len(group.age) for group in groups) > sum(len(group.age) for group in kept)
    return kept, [f"The zeros that fill the table past its end at age {end:g} were left out."] * dropped


def _by_year(export: Export) -> Table:
    [part] = export.parts
    if part.columns[0] < _FIRST_CALENDAR_YEAR:
        raise _refusal(f"values for {part.axes[-1]}s {part.columns[0]:g} to {part.columns[-1]:g}")
    key = "cohort" if re.search("generation table|cohort", export.name, re.IGNORECASE) else "year"
    groups = [_yearly(int(year), part.rows, part.values[:, c]) for c, year in enumerate(part.columns)]
    return _measured(export, key, groups)


def _by_age(export: Export, number: int | None) -> Table:
    """Parts are the pieces of one abridged table, or else tables of their own under the key `part`."""
    parts = export.parts
    if any(len(part.columns) > 1 for part in parts):
        raise MortalityError("Its parts are of different shapes. Keep only the part that you need.")
    groups = [_yearly(place, part.rows, part.values[:, 0]) for place, part in enumerate(parts, 1)]
    _require_stated_ages(parts[0], groups[0].age)
    is_grouped = (np.diff(groups[-1].age) > 1).any()
    if len(parts) > 1 and is_grouped and all(a.age[-1] < b.age[0] for a, b in pairwise(groups)):
        age, values = (np.concatenate([getattr(g, name) for g in groups]) for name in ("age", "values"))
        table = _measured(export, None, [_Group(1, age, np.append(np.diff(age), np.inf), values)])
        return table.take(np.isin(age, groups[number - 1].age)) if number else table
    if is_grouped:
        # The rates may be for one year or for the whole step. That is judged as in any other table.
        groups = [g._replace(n=np.append(np.diff(g.age), np.inf)) for g in groups]
    if number or len(parts) == 1:
        return _measured(export, None, [groups[(number or 1) - 1]])
    notes = [f"Part {place}: {part.description}" for place, part in enumerate(parts, 1)]
    return _measured(export, "part", groups).noted(*notes)


def _require_stated_ages(part: Part, age: Floats) -> None:
    """Values that are all listed some years early or late would give a plausible and wrong table."""
    stated = _STATED_AGES.search(part.description)
    if stated and int(stated[1]) - age[0] == int(stated[2]) - age[-1] != 0:
        raise MortalityError(
            f"Its description gives the ages {stated[1]} to {stated[2]}, but its values are listed at "
            f"{age[0]:g} to {age[-1]:g}. Check it against its source, and enter it as a range."
        )


def _measured(export: Export, key: str | None, groups: list[_Group]) -> Table:
    """Improvement, survivors or probabilities of dying."""
    if _SCALE.search(export.content):
        return _improvement(_assembled("improvement", key, groups))
    if all(_are_survivors(group.values) for group in groups):
        return _assembled("lx", key, groups).noted("The values fall with age, so they are survivors, lx.")
    return _assembled("qx", key, groups)


def _are_survivors(values: Floats) -> bool:
    """A mistyped value may rise. The life table then names it."""
    return bool(values[0] >= 1 and values[-1] < values[0] and np.mean(np.diff(values) <= 0) > 0.9)


def _improvement(table: Table) -> Table:
    rates = table["improvement"]
    table.require(
        "improvement", np.abs(rates) <= _LARGEST_IMPROVEMENT, "that is not a yearly rate. Correct it."
    )
    if rates.max() <= 0 and rates.min() < 0:
        note = "The source gives a fall in mortality as a negative number. The signs were reversed."
        table = replace(table, columns={**table.columns, "improvement": np.abs(rates)}).noted(note)
    return table


def _assembled(measure: str, key: str | None, groups: list[_Group]) -> Table:
    groups = [group for group in groups if len(group.age)]
    lengths = [len(group.age) for group in groups]
    labels, *arrays = zip(*groups, strict=True)
    columns = dict(zip(("age", "n", measure), map(np.concatenate, arrays), strict=True))
    keys = {key: np.repeat(objects(labels), lengths)} if key else {}
    table = Table(columns, keys, np.cumsum([0, *lengths[:-1]]))
    if measure == "qx":
        is_probability = (columns["qx"] >= 0) & (columns["qx"] <= 1)
        table.require("qx", is_probability, "it must lie between 0 and 1. Check what the table holds.")
    return table
