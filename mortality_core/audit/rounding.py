"""How finely each cell was printed, judged from the values, since a range carries no formats."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mortality_core.arrays import Floats

# Publishers compute in single precision more often than they say.
ARITHMETIC = 1e-7
_MOST_DIGITS = 13
_NEIGHBOURS = 3
_FEWEST_FOR_A_PATTERN = 6
# One cell in ten ends in a zero by chance; many more, and the column was printed unevenly.
_UNEVEN_SHARE = 0.35


def _digits(values: Floats) -> tuple[Floats, Floats]:
    """The significant digits of values that are not zero, and the power of ten of the first."""
    size = np.maximum(np.abs(values), 1e-200)
    power = np.floor(np.log10(size) + 1e-14)
    scaled = (size / 10**power)[:, None] * 10.0 ** np.arange(_MOST_DIGITS)
    whole = np.abs(scaled - np.rint(scaled)) <= 4e-15 * scaled
    whole[:, -1] = True
    return whole.argmax(axis=1) + 1.0, power


def _usual(counts: Floats, at_ends: Floats) -> Floats:
    """The digits that the cells on both sides reach. The ends take `at_ends` for their open side."""
    padding = np.full(_NEIGHBOURS, -np.inf)
    most = sliding_window_view(np.concatenate([padding, counts, padding]), _NEIGHBOURS).max(axis=1)
    most[0], most[-1] = at_ends[0], at_ends[-1]
    return np.minimum(most[: len(counts)], most[_NEIGHBOURS + 1 :])


def own_units(values: Floats) -> Floats:
    """One unit in the last digit that each cell shows, and at most 1."""
    digits, power = _digits(np.where(np.isnan(values) | (values == 0), 1, values))
    return np.minimum(10 ** (power + 1 - digits), 1)


def printed_units(values: Floats) -> Floats:
    """One unit in the last printed place of each cell of a column, with lost trailing zeros put back."""
    # Zero, 1 and a radix are exact, and say nothing about the printing.
    size = np.abs(np.nan_to_num(values))
    rows = np.flatnonzero((size > 0) & ~np.isin(size, 10.0 ** np.arange(8)))
    if len(rows) < _FEWEST_FOR_A_PATTERN:
        own = own_units(values)
        return np.where(np.isin(values, (0, 1)), own.min(), own)
    digits, power = _digits(values[rows])
    decimals = digits - power - 1
    # A column keeps either its decimals or its significant digits; the coarser reading is the safe one.
    whole = np.maximum(decimals, 0)
    by_digits = _usual(digits, whole + power + 1) - power - 1
    usual = np.maximum(decimals, np.minimum(_usual(decimals, whole), by_digits))
    if (usual > decimals).mean() > _UNEVEN_SHARE:
        usual = np.maximum(decimals, np.minimum(usual, 0))
    # The other cells take the coarser of the cells around them.
    after = np.searchsorted(rows, np.arange(len(values)))
    before = np.searchsorted(rows, np.arange(len(values)), side="right") - 1
    return 10 ** -np.minimum(usual[np.minimum(after, len(rows) - 1)], usual[np.maximum(before, 0)])


def allowance(values: Floats, units: Floats) -> Floats:
    """How far a cell may be from the truth: a whole unit, since some tables cut digits off or round twice."""
    return np.maximum(units, ARITHMETIC * np.abs(np.nan_to_num(values)))


def usual_units(units: Floats) -> Floats:
    """The unit that each cell would have if it were printed like its neighbours."""
    padded = np.pad(units, 2, mode="reflect" if len(units) > 2 else "edge")
    return np.sort(sliding_window_view(padded, 5), axis=1)[:, 2]


def rounded(value: float, unit: float) -> float:
    """A value to the place of a unit."""
    return round(float(value), -round(float(np.log10(unit)))) + 0.0
