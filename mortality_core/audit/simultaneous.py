"""The cells that only several identities together determine.

Every cell is lx or Tx, a difference of them, or a ratio of two such, so each given cell is one linear
equation in lx and Tx. Which cells those equations fix does not depend on the values, and is found on
a made-up table that is free of rounding.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.audit.deduction import Known, Place, snapped

_DEPENDENT = 1e-8
_HOPELESS = 1e4


@dataclass(frozen=True)
class _Forms:
    """Each cell is `top`·z, divided by `bottom`·z where it is a ratio. z is all the lx, then all the Tx."""

    places: list[Place]
    top: Floats
    bottom: Floats

    def divisors(self, z: Floats) -> Floats:
        return np.where(self.bottom.any(axis=1), self.bottom @ z, 1)

    def values_and_slopes(self, z: Floats) -> tuple[Floats, Floats]:
        divisor = self.divisors(z)
        values = self.top @ z / divisor
        return values, (self.top - values[:, None] * self.bottom) / divisor[:, None]


def _forms(n: Sequence[float]) -> _Forms:
    survivors, years = np.split(np.eye(2 * len(n)), 2)
    none = np.zeros(2 * len(n))
    forms: dict[Place, tuple[Floats, Floats]] = {}
    for row, width in enumerate(n):
        lx, total = survivors[row], years[row]
        forms |= {("lx", row): (lx, none), ("Tx", row): (total, none), ("ex", row): (total, lx)}
        if not np.isnan(width):
            following, lived = survivors[row + 1], total - years[row + 1]
            dx = lx - following
            forms |= {("dx", row): (dx, none), ("Lx", row): (lived, none), ("qx", row): (dx, lx)}
            forms |= {("px", row): (following, lx), ("mx", row): (dx, lived)}
            forms["ax", row] = lived - width * following, dx
    top, bottom = np.array(list(forms.values())).transpose(1, 0, 2)
    return _Forms(list(forms), top, bottom)


def _made_up(n: Sequence[float], given: Mapping[Place, Known]) -> Floats:
    random, count = np.random.default_rng(0), len(n)
    width = np.nan_to_num(n, nan=1)
    lx = np.cumprod(1 - random.uniform(0.3, 1, count) * min(0.3, 3 / count))
    following = np.append(lx[1:], 0)
    lived = width * (following + random.uniform(0.4, 0.6, count) * (lx - following))
    for row in (
        row for (column, row), known in given.items() if column == "ax" and known.value == n[row] / 2
    ):
        lived[row] = width[row] * (lx[row] + following[row]) / 2
    return np.concatenate([lx, np.cumsum(lived[::-1])[::-1]])


def _independent(slopes: Floats, order: Sequence[int], basis: Floats) -> tuple[list[int], Floats]:
    """Those of some rows that add to an orthonormal basis, and the basis that results."""
    chosen = []
    for index in order:
        rest = slopes[index] - basis.T @ (basis @ slopes[index])
        rest -= basis.T @ (basis @ rest)
        if (size := np.linalg.norm(rest)) > _DEPENDENT:
            chosen.append(index)
            basis = np.vstack([basis, rest / size])
    return chosen, basis


def determined(n: Sequence[float], given: Mapping[Place, Known]) -> dict[Place, Known]:
    """Every cell that the given ones fix, given ones included, from the most precise set that is enough."""
    forms, made_up = _forms(n), _made_up(n, given)
    index_of = {place: index for index, place in enumerate(forms.places)}
    slopes = forms.values_and_slopes(made_up)[1]
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True)
    by_precision = sorted(given, key=lambda place: given[place].error / (abs(given[place].value) or 1))
    used, basis = _independent(
        slopes, [index_of[place] for place in by_precision], np.zeros((0, len(made_up)))
    )
    fixed = np.linalg.norm(slopes - slopes @ basis.T @ basis, axis=1) < _DEPENDENT
    # What the given cells leave free is pinned anywhere: the cells that they fix do not depend on it.
    free = np.eye(len(made_up))
    pinned = _independent(free, range(len(made_up)), basis)[0]
    values, errors = (
        np.array([getattr(given[forms.places[i]], part) for i in used]) for part in ("value", "error")
    )
    is_count = ~forms.bottom[used].any(axis=1)
    matrix = np.vstack([forms.top[used] - values[:, None] * forms.bottom[used], free[pinned]])
    scale = np.abs(values[is_count]).max(initial=0) or 1
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return {}
    with np.errstate(all="ignore"):
        z = inverse @ np.concatenate([np.where(is_count, values, 0), scale * made_up[pinned]])
        solved, slopes = forms.values_and_slopes(z)
        effects = np.abs(slopes @ inverse[:, : len(used)] * forms.divisors(z)[used] * errors)
        blur = effects.sum(axis=1)
        fixed &= blur < _HOPELESS * np.maximum(np.abs(solved), 1)
    found = {}
    for index in np.flatnonzero(fixed):
        place, matters = forms.places[index], np.flatnonzero(effects[index] > 1e-9 * blur[index])
        value = snapped(place[0], float(solved[index]), float(blur[index]))
        sources = tuple(sorted((forms.places[used[i]] for i in matters), key=lambda source: source[1]))
        found[place] = Known(value, float(blur[index]), "Simultaneous equations", sources)
    return found
