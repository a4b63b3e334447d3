"""Smoothing misreported ages in five-year groups."""

from dataclasses import replace
from typing import Literal

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.deficient.age_groups import counts_by_age, ends_open, in_five_year_groups
from mortality_core.errors import MortalityError, require_choice
from mortality_core.tables import Table
from mortality_core.tables.joining import stacked
from mortality_core.tables.sources import TableLike

Smoothing = Literal["arriaga", "carrier-farrag", "un"]
_DESCRIPTIONS = {
    "arriaga": "Arriaga's method, which keeps each ten-year total",
    "carrier-farrag": "the Carrier-Farrag method, which keeps each ten-year total",
    "un": "the UN's five-term formula, which does not keep the total exactly",
}


def smooth_ages(population: TableLike, method: Smoothing = "arriaga") -> Table:
    """Counts in five-year groups, smoothed, with the counts as given under `reported`.

    Parameters
    ----------
    population
        Counts by single ages or five-year groups, for any number of groups.
    method
        "arriaga", "carrier-farrag" or "un". Ages that a method cannot reach keep their counts.

    Examples
    --------
    >>> import mortality_core as mc
    >>> counts = {"age": range(0, 35, 5), "population": [100, 95, 70, 80, 75, 50, 200]}
    >>> mc.smooth_ages(counts)["population"].round().tolist()
    [104.0, 91.0, 79.0, 71.0, 65.0, 60.0, 200.0]
    """
    require_choice("method", method, Smoothing)
    return stacked([_smoothed(group, method) for group in counts_by_age(population).groups()])


def _smoothed(group: Table, method: Smoothing) -> Table:
    [name] = group.measures
    fives = in_five_year_groups(group, ends_open(group, name))
    counts = fives[name].copy()
    rows = np.flatnonzero(fives.n == 5)
    if method != "un":
        rows = rows[int(fives.age[0] % 10 > 0) :]
        rows = rows[: len(rows) // 2 * 2]
    if len(rows) < (5 if method == "un" else 6):
        raise MortalityError("There are too few ages to smooth. Give at least three whole decades of age.")
    reached = rows if method == "arriaga" else rows[2:-2]
    counts[reached] = {"arriaga": _arriaga, "carrier-farrag": _carrier_farrag, "un": _un}[method](
        counts[rows]
    )
    if not (counts >= 0).all():
        raise MortalityError(
            f"method={method} gives no possible count {fives.place(int(np.argmin(counts >= 0)))}, where the "
            "counts change too sharply. Try another method, or leave those ages out with ages=."
        )
    first, last = fives.age[reached[[0, -1]]]
    note = f"Ages {first:g} to {last + 4:g} were smoothed by {_DESCRIPTIONS[method]}."
    return replace(fives, columns={**fives.columns, name: counts, "reported": fives[name]}).noted(note)


def _halves(tens: Floats, older: Floats) -> Floats:
    return np.column_stack([tens - older, older]).ravel()


def _arriaga(fives: Floats) -> Floats:
    """A parabola through three ten-year totals splits the middle one, or at each end the outer one."""
    tens = fives.reshape(-1, 2).sum(axis=1)
    first = (8 * tens[0] + 5 * tens[1] - tens[2]) / 24
    middle = (-tens[:-2] + 11 * tens[1:-1] + 2 * tens[2:]) / 24
    last = tens[-1] - (8 * tens[-1] + 5 * tens[-2] - tens[-3]) / 24
    return _halves(tens, np.hstack([first, middle, last]))


def _carrier_farrag(fives: Floats) -> Floats:
    tens = fives.reshape(-1, 2).sum(axis=1)
    before, after = tens[:-2] ** 0.25, tens[2:] ** 0.25
    return _halves(tens[1:-1], tens[1:-1] * ratio(after, before + after, 0.5))


def _un(fives: Floats) -> Floats:
    return np.convolve(fives, np.array([-1, 4, 10, 4, -1]) / 16, "valid")
