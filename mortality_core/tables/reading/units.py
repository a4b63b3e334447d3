"""Rates per thousand or per cent, and counts in thousands, as plain numbers."""

from collections.abc import Mapping

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.tables.headings import HEADCOUNTS, RATES, UNNAMED, Heading
from mortality_core.tables.reading.columns import Column, Request
from mortality_core.tables.shapes import is_power_of_ten, shape_of


def undo_units(
    columns: list[Column], sample: Mapping[Column, Floats], age: Floats, title: Heading, request: Request
) -> list[str]:
    """Put the values of the columns in plain units, and return notes on what was done."""
    changed = {}
    for column in columns:
        closing = None
        if column.name in ("qx", "mx", UNNAMED) and (closing := _closing_value(sample[column])):
            closing = closing if shape_of(age, sample[column]) == "rates" else None
        is_worded = not (column.meaning.is_symbol or column.is_stated or column.meaning.is_settled)
        if closing and column.name == "mx" and is_worded and request.measure != "mx" and age[-1] >= 95:
            column.rename("qx")
            changed["qx", 1.0] = f"{column.shown} ends at certain death, so it was read as qx."
        unit = _unit(column, title, request.scale, closing if column.name != "mx" else None)
        if unit == 0.01 and not request.scale and _is_already_a_share(sample[column], age):
            unit = 1.0
        column.revise(unit=unit)
        if unit != 1 and column.values is not None:
            column.values = _in_plain_units(column.values, unit, column.name)
            change = f"divided by {1 / unit:,.10g}" if unit < 1 else f"multiplied by {unit:,.0f}"
            changed[column.name, unit] = f"{column.name}: {change}."
    return list(changed.values())


def _in_plain_units(values: Floats, unit: float, name: str) -> Floats:
    plain = values * unit if unit > 1 else values / float(f"{1 / unit:.12g}")
    # In a column per thousand, the open group's certain death may still be printed as 1.
    is_certain = (values == 1) & (np.roll(plain, 1) > 0.02) & (unit < 1) & (name == "qx")
    return np.where(is_certain, 1.0, plain)


def _unit(column: Column, title: Heading, scale: float | None, closing: float | None) -> float:
    """A rate's unit is the option's, an identity's, its heading's or the title's, in that order."""
    name, meaning = column.name, column.meaning
    if name in HEADCOUNTS:
        return max(meaning.unit, title.unit if title.name in (name, UNNAMED) else 1, 1)
    if name != UNNAMED and name not in RATES:
        return 1.0
    if scale:
        return 1 / scale
    if closing and not meaning.is_settled:
        return 1 / closing
    stated = meaning.unit if meaning.unit != 1 or meaning.is_settled or name == "px" else title.unit
    return stated if name == UNNAMED else min(stated, 1.0)


def _is_already_a_share(values: Floats, age: Floats) -> bool:
    """A cell formatted as 1.5% holds 0.015, though headed per cent. At 80 no people's rate is 1%."""
    return bool((age >= 80).any() and np.nanmax(values, initial=0) <= 1 and shape_of(age, values) == "rates")


def has_known_unit(column: Column, values: Floats, title: Heading, request: Request) -> bool:
    """Counts of deaths and premiums rise with age too, so large figures are rates only with a unit."""
    has_unit = request.scale is not None or column.meaning.unit < 1 or title.unit < 1
    return has_unit or bool(np.nanmax(values) <= 1.5) or _closing_value(values) is not None


def _closing_value(values: Floats) -> float | None:
    """The 1, 100 or 1,000 at which a column of probabilities ends, if it does."""
    filled = values[np.isfinite(values)]
    closes = (
        len(filled) > 5 and filled[-1] == filled.max() and is_power_of_ten(filled[-1]) and filled[-1] != 10
    )
    return float(filled[-1]) if closes else None
