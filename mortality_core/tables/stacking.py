"""From any layout to long columns: blocks side by side are stacked, and their labels become keys."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mortality_core.arrays import Objects
from mortality_core.tables.body import Body
from mortality_core.tables.columns import Column
from mortality_core.tables.grid import require_size
from mortality_core.tables.headings import words_of


@dataclass
class LongColumns:
    """Unparsed cells, all of one length. A repeated measure is named "lx", "lx#2"."""

    roles: dict[str, Objects] = field(default_factory=dict)
    keys: dict[str, Objects] = field(default_factory=dict)
    measures: dict[str, Objects] = field(default_factory=dict)
    headings: dict[str, Column] = field(default_factory=dict)
    others: dict[str, Objects] = field(default_factory=dict)


def stacked(body: Body, columns: list[Column]) -> LongColumns:
    """One row for each age in each block."""
    cells = body.cells
    blocks = _blocks([column for column in columns if column.meaning.role == "measure"])
    require_size(0, 3 * len(cells) * len(blocks))
    long = LongColumns()

    def repeated(values: Objects) -> Objects:
        return values if len(blocks) == 1 else np.tile(values, len(blocks))

    def gathered(sources: list[Column | None]) -> Objects:
        blank = np.empty(len(cells), object)
        return np.concatenate([blank if column is None else cells[:, column.index] for column in sources])

    for column in columns:
        role, name, values = column.meaning.role, column.meaning.name, cells[:, column.index]
        if role == "key" and name not in long.keys:
            long.keys[name] = repeated(values)
        elif role == "note":
            long.roles[role] = repeated(values)
        elif role in ("n", "indicator", "metric"):
            long.roles.setdefault(role, repeated(values))
        elif role in ("key", "unknown"):
            long.others.setdefault(column.text, repeated(values))
    for name, values in body.section_keys.items():
        long.keys.setdefault(name, repeated(values))
    first = "duration" if any(column.duration for column in columns) else "group"
    for position, name in enumerate((first, "year", "sex", "age")):
        labels = np.empty(len(blocks), object)
        labels[:] = [facets[position] for facets in blocks]
        if any(label is not None for label in labels):
            (long.roles if name == "age" else long.keys)[name] = np.repeat(labels, len(cells))
    if ages := [column for column in columns if column.meaning.role == "age"]:
        long.roles["age"] = gathered([_age_column(ages, columns, block) for block in blocks.values()])
    for name in dict.fromkeys(name for block in blocks.values() for name in block):
        sources = [block.get(name) for block in blocks.values()]
        long.measures[name] = gathered(sources)
        long.headings[name] = next(column for column in sources if column)
    return long


def key_name(text: str) -> str:
    """The name under which an unrecognised column serves as a key."""
    return words_of(text).replace(" ", "_")[:60] or "group"


def _blocks(values: list[Column]) -> dict[tuple[Any, ...], dict[str, Column]]:
    """The value columns by (label, year, sex, age). One that lacks a label serves every block."""
    repeats = Counter((c.meaning.name, c.meaning.year, c.meaning.sex, c.age) for c in values)
    labelled = max(repeats.values()) > 1
    facets = [
        (
            c.duration.label if c.duration else c.block if labelled else None,
            c.meaning.year,
            c.meaning.sex,
            c.age,
        )
        for c in values
    ]
    if len(set(facets)) == 1 and values[0].age is None:
        # One sex or year throughout names the table and does not split it, but the sex still matters.
        facets = [(None, None, facets[0][2], None)] * len(values)
    depth = max(sum(facet is not None for facet in row) for row in facets)
    blocks: dict[tuple[Any, ...], dict[str, Column]] = {
        row: {} for row in facets if sum(facet is not None for facet in row) == depth
    }
    for column, row in sorted(zip(values, facets, strict=True), key=lambda pair: pair[1] not in blocks):
        shared = row not in blocks
        for facet, block in blocks.items() if shared else [(row, blocks[row])]:
            if all(mine in (None, theirs) for mine, theirs in zip(row, facet, strict=True)):
                _add(block, column, shared)
    return blocks


def _add(block: dict[str, Column], column: Column, shared: bool) -> None:
    name = column.meaning.name
    if name in block and shared:
        return
    twins = sum(other.partition("#")[0] == name for other in block)
    block[f"{name}#{twins + 1}" if twins else name] = column


def _age_column(ages: list[Column], columns: list[Column], block: dict[str, Column]) -> Column:
    """A block's own age column, where each block repeats it; otherwise the first."""
    first_value = min(column.index for column in block.values())
    values = [column.index for column in columns if column.meaning.role == "measure"]
    previous_value = max((index for index in values if index < first_value), default=-1)
    before = [age for age in ages if age.index < first_value]
    return next((age for age in before if age.index > previous_value), before[-1] if before else ages[0])
