"""Life tables for the groups that have one, when others in the same file do not."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mortality_core.errors import MortalityError, listed
from mortality_core.lifetables.table import LifeTable
from mortality_core.notes import caution
from mortality_core.tables.table import Table

_MOST_LEFT_OUT = 200
_REASONS_GIVEN = 3


def of_usable_groups(table: Table, build: Callable[[Table], LifeTable]) -> LifeTable:
    """`build(table)`, leaving out the groups that it refuses, with a caution that names them.

    The refusal stands if it is for every group, or for very many.
    """
    try:
        return build(table)
    except MortalityError:
        refused: dict[int, str] = {}
        if table.group_count > 1:
            _find_refused(table, build, 0, table.group_count, refused)
        if not 0 < len(refused) < min(table.group_count, _MOST_LEFT_OUT):
            raise
    life = build(table.take(~np.isin(table.group_of_row, list(refused))))
    names = [f"({table.group_name(int(table.starts[group]))})" for group in refused]
    reasons = [f"Left out {name}: {why}" for name, why in zip(names, refused.values(), strict=True)]
    said = caution(
        f"{len(names)} group(s) make no life table and are left out: {listed(names, 170)}.", "left out"
    )
    return replace(life, notes=(said, *reasons[:_REASONS_GIVEN], *life.notes))


def _find_refused(
    table: Table, build: Callable[[Table], LifeTable], first: int, end: int, refused: dict[int, str]
) -> None:
    """By halves, so that a few bad groups among thousands are found quickly."""
    if len(refused) >= _MOST_LEFT_OUT:
        return
    try:
        build(table.take(slice(table.starts[first], table.ends[end - 1])))
    except MortalityError as error:
        if end - first == 1:
            refused[first] = str(error)
            return
        middle = (first + end) // 2
        _find_refused(table, build, first, middle, refused)
        _find_refused(table, build, middle, end, refused)
