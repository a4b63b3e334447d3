"""Rating a table, blending two, and following one age at entry through a select table."""

from dataclasses import replace
from math import isfinite
from typing import Literal

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.errors import MortalityError, require_choice, shown, within
from mortality_core.limits import MAX_AGE
from mortality_core.tables import Table
from mortality_core.tables.joining import stacked
from mortality_core.tables.selection import counterpart
from mortality_core.tables.sources import TableLike, as_table
from mortality_core.tables.table import SelectRows
from mortality_core.valuation.select_tables import by_attained_age, entrants_table, is_select
from mortality_core.valuation.yearly_rates import with_rates, yearly_rates

Measure = Literal["qx", "q", "force"]
_HIGHEST_ADDITION = 0.25
_HIGHEST_MULTIPLE = 50


def select_table(
    table: TableLike, entry: float, *, rows: SelectRows | None = None, source: str | None = None
) -> Table:
    """The rates, `age qx`, that lives selected at an age meet from then on.

    Parameters
    ----------
    table
        A select table, with a column for each duration and one of ultimate rates.
    entry
        The age at entry.
    rows
        Whether a row is an age at "entry" or an "attained" age, where the headings do not show it.
    source
        The column to build from, such as "qx" or "lx".

    Examples
    --------
    >>> import mortality_core as mc
    >>> rates = [["[x]", "q[x]", "qx+1"], [60, 0.004, 0.009], [61, 0.005, 0.010], [62, 0.006, 0.011]]
    >>> mc.select_table(rates, 60)["qx"].tolist()
    [0.004, 0.009, 0.01, 0.011]
    """
    path = yearly_rates(entrants_table(as_table(table), entry, rows), source)
    return with_rates(path, path["qx"])


def adjust_table(
    table: TableLike,
    other: TableLike | None = None,
    *,
    shift: float = 0,
    times: float = 1,
    plus: float = 0,
    on: Measure = "qx",
    weight: float | None = None,
    rows: SelectRows | None = None,
    source: str | None = None,
) -> Table:
    """A rated table, `age qx`: blended with `other`, then shifted, multiplied and added to, in that order.

    Parameters
    ----------
    table, other
        The table, and perhaps a second one to blend it with.
    shift
        Each age takes the rate of a life so many years older.
    times, plus
        The multiple, and the addition.
    on
        Whether the blend, the multiple and the addition act on "qx" or on the "force" of mortality.
    weight
        The share of the first table in a blend; by default a half.
    rows, source
        As for `select_table`. A select table stays one.

    Examples
    --------
    >>> import mortality_core as mc
    >>> rated = mc.adjust_table(mc.bundled_table("SULT"), times=1.5)
    >>> mc.life_annuity(rated, 50, 0.05).round(4).item()
    16.3409
    """
    require_choice("on", on, Measure)
    _require_a_rating(shift, times, plus)
    rates = yearly_rates(
        by_attained_age(as_table(table), rows), source, "rejoin" if other is None else "spread"
    )
    if other is not None:
        rates = _blended(rates, as_table(other), 0.5 if weight is None else weight, on)
    elif weight is not None:
        raise MortalityError("weight= is the share of the first table in a blend. Give the other table too.")
    notes = []
    if shift:
        rates = _shifted(rates, shift)
        notes.append(
            f"Each age has the rate of a life {abs(shift):g} years {'older' if shift > 0 else 'younger'}."
        )
    if times != 1 or plus:
        change = f" times {times:g}" * (times != 1) + f" plus {plus:g}" * bool(plus)
        notes.append(
            f"The {'force of mortality' if on == 'force' else 'rate qx'} is that of the table{change}."
        )
    return with_rates(rates, _as_rate(_as_measure(rates["qx"], on) * times + plus, on), *notes)


def _require_a_rating(shift: float, times: float, plus: float) -> None:
    if not abs(shift) < MAX_AGE:
        raise MortalityError(f"shift is {shown(shift)}; it must be a number of years, as in shift=3.")
    if not 0 <= times < _HIGHEST_MULTIPLE:
        raise MortalityError(
            f"times is {shown(times)}; it must lie from 0 to below {_HIGHEST_MULTIPLE}. For 150% write 1.5."
        )
    if not (isfinite(plus) and abs(plus) < _HIGHEST_ADDITION):
        raise MortalityError(
            f"plus is {shown(plus)}; it is added to every rate, so it must be below {_HIGHEST_ADDITION}. "
            "For 5 per thousand write plus=0.005, and for an extra mortality of 50% write times=1.5."
        )


def _as_measure(qx: Floats, on: Measure) -> Floats:
    # The force of a certain death stays finite, so that a weight of 0 can multiply it.
    return -np.log(np.maximum(1 - qx, 1e-300)) if on == "force" else qx


def _as_rate(values: Floats, on: Measure) -> Floats:
    return -np.expm1(-values) if on == "force" else values


def _shifted(rates: Table, shift: float) -> Table:
    """Within a year of age, deaths are uniform."""
    whole, part = divmod(shift, 1)
    qx = rates["qx"]
    following = np.where(rates.is_last, qx, rates.following(qx))
    qx = 1 - ratio((1 - qx) * (1 - part * following), 1 - part * qx, 0) if part else qx
    age = rates.age - whole
    if not (kept := (age >= 0) & (age <= MAX_AGE)).any():
        raise MortalityError(f"shift={shift:g} leaves no age from 0 to {MAX_AGE}. Use a smaller one.")
    return replace(rates, columns={**rates.columns, "age": age, "qx": qx}).take(kept)


def _blended(rates: Table, other: Table, weight: float, on: Measure) -> Table:
    if not 0 <= weight <= 1:
        raise MortalityError(f"weight is {shown(weight)}; it must lie from 0 to 1. For 60% write 0.6.")
    with within("other"):
        if is_select(other) and not (is_select(rates) and _durations(other) == _durations(rates)):
            raise MortalityError(
                "a select table blends only with one that has the same durations. Use SELECT_TABLE on each."
            )
        second = yearly_rates(by_attained_age(other))
    parts = [_blend(group, counterpart(group, second, "other"), weight, on) for group in rates.groups()]
    what = "force of mortality" if on == "force" else "qx"
    note = f"The {what} is {weight * 100:g}% of the first table's and {100 - weight * 100:g}% of the other's."
    blend = replace(stacked(parts), notes=(note, *rates.notes, *second.notes))
    if (
        len(set(rates.sexes())) > 1
        or second.is_split_by("sex")
        or second.sexes()[0] in (rates.sexes()[0], None)
    ):
        return blend
    return replace(
        blend, sex=None, keys={name: labels for name, labels in blend.keys.items() if name != "sex"}
    )


def _durations(table: Table) -> set[object]:
    return set(table.keys["duration"][table.starts])


def _blend(first: Table, second: Table, weight: float, on: Measure) -> Table:
    """On the ages that both have. Where both close, the one that closes first keeps a rate of 1."""
    if first.age[-1] != second.age[-1]:
        # The rate of an open group does not match that of a single age.
        first, second = (part.take(np.isfinite(part.n) | (len(part) == 1)) for part in (first, second))
    closing = [part.age[-1] for part in (first, second) if part["qx"][-1] >= 1]
    last = max(closing) if len(closing) == 2 else min(first.age[-1], second.age[-1])
    age = np.arange(max(first.age[0], second.age[0]), last + 1)
    if not len(age) or not all(np.isin(age[age <= part.age[-1]], part.age).all() for part in (first, second)):
        raise MortalityError(
            f"The tables have the ages {first.age[0]:g} to {first.age[-1]:g} and {second.age[0]:g} to "
            f"{second.age[-1]:g}, and share no run of single ages. Give tables that do."
        )
    one, two = (_as_measure(np.interp(age, part.age, part["qx"]), on) for part in (first, second))
    qx, n = _as_rate(weight * one + (1 - weight) * two, on), np.ones(len(age))
    qx[-1], n[-1] = 1 if last in closing else qx[-1], min(first.n[-1], second.n[-1])
    keys = {name: np.repeat(labels[:1], len(age)) for name, labels in first.keys.items()}
    return replace(first, columns={"age": age, "n": n, "qx": qx}, keys=keys)
