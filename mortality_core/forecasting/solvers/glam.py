"""Tensor-product B-splines as arrays: the normal equations are built from the two margins, in banded form.

Coefficients are a matrix, a row for each spline in time. Flattened, two of them meet in a cell only if they
are within three rows and three columns of each other, so a symmetric matrix is held as those products alone.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.cache import cached
from mortality_core.numerics.bsplines import bspline_basis, difference_matrix

_REACH = 3
_LATER, _EITHER_SIDE = np.arange(_REACH + 1), np.arange(-_REACH, _REACH + 1)


@dataclass(frozen=True, eq=False)
class Margin:
    """The splines along one axis: their `values` and `slopes` at each point, and their penalty's D."""

    values: Floats
    slopes: Floats
    differences: Floats


def margin(x: Floats, segments: int, span: tuple[float, float]) -> Margin:
    """Cubic splines on equal segments, with second differences."""
    per_unit = segments / (span[1] - span[0])
    slopes = per_unit * bspline_basis(x, segments, span, degree=2) @ difference_matrix(segments + 3, 1)
    return Margin(bspline_basis(x, segments, span), slopes, difference_matrix(segments + 3))


def with_infancy(older: Margin, tied: bool) -> Margin:
    """A first age with a coefficient of its own, whose slope is the step to the next age.

    Camarda's code keeps what is left of the difference that held that coefficient; `tied` does the same.
    """
    values = np.pad(older.values, ((1, 0), (1, 0)))
    values[0, 0] = 1
    slopes = np.pad(older.slopes, ((1, 0), (1, 0)))
    slopes[0] = values[1] - values[0]
    differences = difference_matrix(values.shape[1])
    differences[0, 0] = 0
    return Margin(values, slopes, differences if tied else differences[1:])


def _neighbour_products(basis: Floats, offsets: Integers) -> Floats:
    """Each column times those at the offsets from it, as (points, columns × offsets)."""
    padded = np.pad(basis, ((0, 0), (_REACH, _REACH)))
    neighbours = padded[:, np.arange(basis.shape[1])[:, None] + offsets + _REACH]
    return (basis[:, :, None] * neighbours).reshape(len(basis), -1)


@cached
def _band_places(rows: int, columns: int) -> tuple[Integers, Integers, int]:
    """Which products lie in the lower triangle, where LAPACK keeps each, and how many diagonals it has."""
    row, later, column, aside = np.meshgrid(
        np.arange(rows), _LATER, np.arange(columns), _EITHER_SIDE, indexing="ij"
    )
    diagonal, diagonals = later * columns + aside, _REACH * (columns + 1) + 1
    kept = (diagonal >= 0) & (row + later < rows) & (column + aside >= 0) & (column + aside < columns)
    return np.flatnonzero(kept), ((row * columns + column) * diagonals + diagonal)[kept], diagonals


@dataclass(frozen=True, eq=False)
class Tensor:
    """A linear map from coefficients to a value in each cell."""

    by_year: Floats
    by_age: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return self.by_year.shape[1], self.by_age.shape[1]

    def __call__(self, coefficients: Floats) -> Floats:
        return self.by_year @ coefficients @ self.by_age.T

    def transposed(self, cells: Floats) -> Floats:
        """B'z."""
        return self.by_year.T @ cells @ self.by_age

    def gram(self, weights: Floats | None = None) -> Floats:
        """B'WB, as (coefficients, diagonals)."""
        years, ages = self._products
        products = (
            np.outer(years.sum(axis=0), ages.sum(axis=0)) if weights is None else years.T @ weights @ ages
        )
        kept, places, diagonals = _band_places(*self.shape)
        band = np.zeros((self.shape[0] * self.shape[1], diagonals))
        band.ravel()[places] = products.ravel()[kept]
        return band

    @cached_property
    def _products(self) -> tuple[Floats, Floats]:
        return _neighbour_products(self.by_year, _LATER), _neighbour_products(self.by_age, _EITHER_SIDE)


class Cholesky:
    """The factor of a banded matrix. A direction that nothing determines is held by a trace of ridge."""

    def __init__(self, band: Floats) -> None:
        from scipy.linalg.lapack import dpbtrf

        self.factor, failed = dpbtrf(band.T, lower=True)
        ridge = 1e-14 * band[:, 0].max()
        while failed and 0 < ridge < np.inf:
            self.factor, failed = dpbtrf((band + ridge * np.eye(1, band.shape[1])).T, lower=True)
            ridge *= 100

    def solve(self, right: Floats) -> Floats:
        from scipy.linalg.lapack import dpbtrs

        return dpbtrs(self.factor, right.ravel(), lower=True)[0].reshape(right.shape)

    def effective_dimension(self, band: Floats, information: Floats) -> float:
        """trace(band⁻¹·information), which is the slope of log det(band + s·information) at s = 0."""
        nudge = 1e-5
        return float(
            2 * np.log(Cholesky(band + nudge * information).factor[0] / self.factor[0]).sum() / nudge
        )
