"""A life table on other intervals, with the same lx and ex at every age that both have."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats, ratio, sum_onwards
from mortality_core.errors import MortalityError, listed
from mortality_core.lifetables.building import as_life_table
from mortality_core.lifetables.closing import Way
from mortality_core.lifetables.engine import Schedule
from mortality_core.lifetables.table import Block, LifeTable, alike_groups, assembled
from mortality_core.tables.sources import TableLike

ABRIDGED = (0, 1, *range(5, 151, 5))
_STEEPEST_TILT = 40.0
_INFANT_AX = 0.2
_OLD_AGE = 60
_MOST_TAKEN_UP = 0.45


def single_ages(life: TableLike) -> LifeTable:
    """Every closed group of whole years split into single ages."""
    life = as_life_table(life)
    if not _splittable(life.n[~life.is_last]).any():
        return life
    note = "Groups were split into single ages along a smooth curve of rates, keeping each one's lx and Lx."
    return _converted(life, None).noted(note)


def with_intervals(life: TableLike, starts: Sequence[float]) -> LifeTable:
    """Intervals that start at the table's first age and at those of `starts` that it reaches."""
    life = as_life_table(life)
    singles = single_ages(life)
    inside = [x for x in starts if life.age.min() < x < life.age.max()]
    if missing := sorted(set(inside) - set(singles.age.tolist())):
        raise MortalityError(f"No interval can start at {listed(missing)}. Give whole ages.")
    source = life if set(inside) <= set(life.age.tolist()) and life.group_count == 1 else singles
    return _converted(source, np.array(starts, float)).noted("Intervals were joined, keeping lx and ex.")


def _converted(life: LifeTable, starts: Floats | None) -> LifeTable:
    blocks = []
    for groups, rows in alike_groups(life):
        old = life.schedule(rows)
        new = split_schedule(old) if starts is None else _joined(old, starts)
        # A row's note, and its confidence interval, hold only where its age is still there.
        place = np.minimum(np.searchsorted(old.age, new.age), len(old.age) - 1)
        kept = old.age[place] == new.age
        notes = np.where(kept, life.row_notes[rows][:, place], "")
        limits = [name for name in ("ex_lower", "ex_upper") if name in life.columns]
        extra = {name: np.where(kept, life[name][rows][:, place], np.nan) for name in limits}
        ending = life._ending(rows[:, -1])
        if new.age[-1] < old.age[-1]:
            notes[:, -1] = "Open interval, made of the rows from this age on."
            way = np.where(ending.way >= Way.CARRIED_ON, ending.way, Way.AX)
            ending = replace(ending, way=way, own_rate=np.full(len(groups), np.nan))
        blocks.append(Block(groups, new, life["lx"][rows[:, 0]], notes, extra, ending))
    return assembled(life, blocks, life._close, life.notes)


def _joined(old: Schedule, starts: Floats) -> Schedule:
    first = np.flatnonzero(np.isin(old.age, starts) | (old.age == old.age[0]))
    age, lx = old.age[first], old.lx[:, first]
    dx, years = (np.add.reduceat(column, first, axis=1) for column in (old.dx, old.Lx))
    n = np.append(np.diff(age), old.n[-1] if age[-1] == old.age[-1] else np.inf)
    since_start = old.age - age[np.searchsorted(age, old.age, side="right") - 1]
    lived = np.add.reduceat(old.dx * (since_start + old.ax), first, axis=1)
    ax = np.where(dx > 0, ratio(lived, dx), n / 2)
    qx = np.minimum(ratio(dx, lx, 1), 1)
    mx = np.where(years > 0, ratio(dx, years), 1 / np.maximum(ax, 1e-9))
    if age[-1] == old.age[-1]:
        mx[:, -1], qx[:, -1], ax[:, -1] = old.mx[:, -1], old.qx[:, -1], old.ax[:, -1]
    else:
        mx[:, -1], qx[:, -1], ax[:, -1] = 1 / old.ex[:, first[-1]], 1, old.ex[:, first[-1]]
    return Schedule(age, n, mx, qx, ax)


def _splittable(n: Floats) -> np.ndarray:
    return (n > 1) & (n == np.round(n))


def split_schedule(old: Schedule) -> Schedule:
    """Single ages from a schedule of shape (tables, ages). The last interval stays as it is."""
    widths = old.n[:-1]
    if not _splittable(widths).any():
        return old
    logs = np.log(np.maximum(old.mx[:, :-1], 1e-7))
    curve = _log_rate_curve(old.age[:-1] + widths / 2, logs) if len(widths) > 1 else None
    parts = []
    for row, start in enumerate(old.age):
        if row == len(widths) or not _splittable(widths[row]):
            parts.append((old.age[[row]], old.n[[row]], old.qx[:, [row]], old.ax[:, [row]]))
            continue
        age = start + np.arange(widths[row])
        shape = curve(age + 0.5) - logs[:, [row]] if curve else np.zeros((len(logs), len(age)))
        split = _split(age, np.exp(np.clip(shape, -3, 3)), old.qx[:, row], old.ax[:, row])
        parts.append((age, np.ones(len(age)), *split))
    age, n, qx, ax = (np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
    mx = qx[:, :-1] / (n[:-1] * (1 - qx[:, :-1]) + ax[:, :-1] * qx[:, :-1])
    return Schedule(age, n, np.hstack([mx, old.mx[:, -1:]]), qx, ax)


def _log_rate_curve(middle: Floats, logs: Floats) -> Callable[[Floats], Floats]:
    """A monotone cubic through the groups' log rates, which goes straight on after the last."""
    from scipy.interpolate import PchipInterpolator

    beyond = 2 * logs[:, -1:] - logs[:, -2:-1]
    return PchipInterpolator(
        np.append(middle, 2 * middle[-1] - middle[-2]), np.hstack([logs, beyond]), axis=1
    )


def _split(age: Floats, shape: Floats, qx: Floats, ax: Floats) -> tuple[Floats, Floats]:
    """Spread a group's deaths by the shape of its rates, then tilt them until their mean age is its ax.

    In old age a group's ax is too rough to say how its rates run: a tilt to meet it would make them fall.
    There the single ages' ax take up the difference.
    """
    hazard = shape / shape.sum(axis=1, keepdims=True) * -np.log1p(-np.clip(qx, 1e-12, 1 - 1e-12))[:, None]
    deaths = np.exp(hazard - np.cumsum(hazard, axis=1)) * -np.expm1(-hazard)
    own = np.where(age == 0, _INFANT_AX, 0.5)
    when = age - age[0] + own
    rises = (age[0] >= _OLD_AGE) & (shape[:, -1] > shape[:, 0])
    is_near = np.abs(ratio(deaths @ when, deaths.sum(axis=1)) - ax) < _MOST_TAKEN_UP
    high = np.where(rises & is_near, 0, _STEEPEST_TILT)
    low = -high
    for _ in range(45):
        tilt = (low + high) / 2
        exponent = tilt[:, None] * when
        share = deaths * np.exp(exponent - exponent.max(axis=1, keepdims=True))
        share /= share.sum(axis=1, keepdims=True)
        early = share @ when < ax
        low, high = np.where(early, tilt, low), np.where(early, high, tilt)
    dying = share * qx[:, None]
    alive = 1 - qx[:, None] + sum_onwards(dying)
    return ratio(dying, alive, 1), np.clip(own + (ax - share @ when)[:, None], 1e-9, 1)
