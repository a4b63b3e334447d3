"""Decrements side by side, as a service table or a table of probabilities prints them."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, listed
from mortality_core.notes import Note, caution
from mortality_core.tables.causes import ALL_CAUSES, is_all_causes
from mortality_core.tables.cells import is_empty, number_of, text_of
from mortality_core.tables.grid import Grid, rectangle
from mortality_core.tables.headings import UNNAMED, Heading, heading, measure_named
from mortality_core.tables.table import Table

_OTHER_EXIT = re.compile(
    r"withdr|retire|lapse|surrender|disab|resign|terminat|turnover|ill.?health|\bill\b|invalid|marri|matur|transfer"
    r"|\b[wri] ?x$|^\(?a?[dq]\)?['′]?x?[ _^]*\(?[wri1-9]\)?x?$"
)
_SURVIVORS = re.compile(r"\(?al\)? ?x|l ?x?\W*(?:τ|tau|t)\W*|(?:number )?(?:actives?|in force|members|lives)")
_PROBABILITY = re.compile(r"(?<![a-z])a?q(?![a-wyz])|prob")
# A lapse rate is a probability, but the death rate of a cause is a central rate as often as not.
_RATE = re.compile(r"\brates?\b|%|\bper\b", re.IGNORECASE)
_TOTAL_SYMBOL = re.compile(r"τ|\btau\b|\btotal\b")
_INDEPENDENT = re.compile(r"(?<![a-z])q ?x?['′’]|\bindependent|\babsolute|\bsingle")
_ROWS_SEARCHED, _ROWS_JUDGED = 10, 500


def is_other_than_death(label: Any) -> bool:
    """Whether a decrement's name is that of another way to leave, such as withdrawal."""
    return _OTHER_EXIT.search(str(label)[:80].lower()) is not None


def other_exits_caution(table: Table) -> tuple[Note, ...]:
    """In a service table, lx is those who have not left in any way, and not those who are alive."""
    exits = [name for name in table.others if is_other_than_death(name)]
    deaths = next((table.columns[name] for name in ("deaths", "dx") if name in table.columns), None)
    if not exits or deaths is None or "lx" not in table.columns:
        return ()
    fall = table.columns["lx"] - table.following(table.columns["lx"])
    if not np.nansum(fall - 1.1 * deaths) > 0:
        return ()
    text = f"lx also falls by {listed(exits, 40)}, so this is time in service, and not the length of life."
    return (caution(text, "service table", serious=True),)


def is_independent(label: Any) -> bool:
    """Whether a probability's name says that it is of its cause alone, as q′ does."""
    return _INDEPENDENT.search(str(label)[:80].lower()) is not None


def stacked_decrements(grid: Grid, source: str | None = None) -> Grid:
    """The grid with a row for each decrement and age, if it has a column for each; otherwise as it is.

    Among such columns, one headed deaths, dx or qx is one decrement, unless it is the sum of the others.
    """
    top = next((r for r, row in enumerate(grid.cells[:_ROWS_SEARCHED, :50]) if any(map(_is_age, row))), None)
    if top is None or not 3 <= grid.cells.shape[1] <= 50:
        return grid
    head, body = [text_of(cell) for cell in grid.cells[top]], grid.cells[top + 1 :]
    meanings = list(map(_meaning, head))
    if any(meaning.name == "cause" for meaning in meanings) or sum(map(_is_age, head)) > 1:
        return grid
    # Alone, w is withdrawals here and not women.
    if any(meaning.sex and text != "w" for meaning, text in zip(meanings, head, strict=True)):
        return grid
    shared = {
        column: "lx" if meaning.name.lower() == "lx" else head[column]
        for column, meaning in enumerate(meanings)
        if meaning.role in ("age", "n", "key") or meaning.name.lower() in ("lx", "exposure", "population")
    }
    numbers = np.array([list(map(number_of, cells)) for cells in body[:_ROWS_JUDGED].T], float).reshape(
        len(head), -1
    )
    columns = [
        c for c, text in enumerate(head) if text and c not in shared and not np.isnan(numbers[c]).all()
    ]
    survivors = _explained_survivors(numbers, columns, [c for c, name in shared.items() if name == "lx"])
    if survivors is not None:
        shared[survivors], columns = "lx", [column for column in columns if column != survivors]
    elif not all(_could_be_decrement(meanings[column]) for column in columns):
        return grid
    if len(columns) < 2:
        return grid
    names, values = [head[column] for column in columns], numbers[columns]
    bases = {meanings[column].name.lower() for column in shared}
    measure = _measure(names, values, bases, source) if survivors is None or source else "dx"
    if not measure:
        return grid
    names = [ALL_CAUSES if _is_total(name, row, values) else name for row, name in enumerate(names)]
    rows = [
        [
            *cells[list(shared)],
            name,
            0 if survivors is not None and is_empty(cells[column]) else cells[column],
        ]
        for column, name in zip(columns, names, strict=True)
        for cells in body
        if any(number_of(cell) is not None for cell in cells[columns])
    ]
    units = {meanings[column].unit for column in columns}
    per = f" per {1 / min(units):.0f}" if len(units) == 1 and min(units) < 1 else ""
    titles = grid.cells[:top].tolist()
    return replace(grid, cells=rectangle([*titles, [*shared.values(), "cause", measure + per], *rows]))


def _meaning(text: str) -> Heading:
    """Beside decrements, Total is their sum and not both sexes, and Active is the survivors."""
    return (
        Heading("unknown")
        if is_all_causes(text)
        else heading("lx" if _SURVIVORS.fullmatch(text.lower()) else text)
    )


def _is_age(cell: Any) -> bool:
    return isinstance(cell, str) and heading(cell).role == "age"


def _could_be_decrement(meaning: Heading) -> bool:
    return (
        meaning.role != "measure"
        or meaning.name.lower() in ("deaths", "dx", "qx", "mx", UNNAMED)
        or bool(meaning.rest)
    )


def _explained_survivors(numbers: Floats, columns: list[int], named: list[int]) -> int | None:
    """The column that falls by the sum of the others, or by half of it if their total is among them."""
    for candidate in named or columns:
        fall = -np.diff(numbers[candidate])
        others = np.nansum(numbers[[column for column in columns if column != candidate], :-1], axis=0)
        known = fall >= 0
        agrees = any(np.allclose(others[known], times * fall[known], rtol=0.005) for times in (1, 2))
        if agrees and known.sum() >= max(2, 0.8 * len(fall)) and fall[known].any():
            return candidate
    return None


def _measure(names: list[str], values: Floats, bases: set[str], source: str | None) -> str | None:
    """What the columns hold, or None for deaths by cause, which need no help."""
    has_people, is_service = bool(bases & {"exposure", "population"}), any(map(is_other_than_death, names))
    names = [name for name in names if not is_all_causes(name)]
    are_probabilities = all(_PROBABILITY.search(name.lower()) for name in names)
    are_small = np.nanmax(values) <= 1 and not has_people and bool((values % 1 > 0).any())
    if source is not None and (is_service or are_small or are_probabilities):
        return measure_named(source)
    if are_probabilities or (is_service and (are_small or all(map(_RATE.search, names)))):
        return "qx"
    if are_small and all(map(_RATE.search, names)):
        return "mx"
    if are_small and "lx" not in bases:
        raise MortalityError(
            f"The columns {listed(names, 70)} hold fractions. Add from=qx if they are probabilities, from=mx "
            "if they are central rates, or from=dx if they are shares of a radix."
        )
    return ("deaths" if has_people else "dx") if is_service else None


def _is_total(name: str, row: int, values: Floats) -> bool:
    if is_all_causes(name) or _TOTAL_SYMBOL.search(name.lower()):
        return True
    own, others = np.nan_to_num(values[row]), np.nansum(np.delete(values, row, axis=0), axis=0)
    return len(values) > 2 and bool(np.allclose(own, others, rtol=0.01))
