"""B-splines on equal segments and difference penalties: the two parts of a P-spline (Eilers and Marx)."""

import numpy as np

from mortality_core.arrays import Floats


def widened_range(x: Floats) -> tuple[float, float]:
    """The range of `x` with 1% added at each end, so that no point sits on the last knot."""
    low, high = float(np.min(x)), float(np.max(x))
    margin = 0.01 * (high - low) or 0.5
    return low - margin, high + margin


def bspline_basis(
    x: Floats, segments: int, span: tuple[float, float] | None = None, degree: int = 3
) -> Floats:
    """A row for each point and `segments + degree` columns. `span` defaults to `widened_range(x)`."""
    low, high = span or widened_range(x)
    position = (np.asarray(x, float) - low) / (high - low) * segments
    segment = np.clip(np.floor(position), 0, segments - 1).astype(np.intp)
    within = (position - segment)[:, None]
    # De Boor's recurrence, on the few splines that are not zero in each point's segment.
    values: Floats = np.ones_like(within)
    for order in range(1, degree + 1):
        passed_on = values * (within + np.arange(order)[::-1]) / order
        values = np.pad(values - passed_on, ((0, 0), (0, 1))) + np.pad(passed_on, ((0, 0), (1, 0)))
    basis = np.zeros((len(position), segments + degree))
    np.put_along_axis(basis, segment[:, None] + np.arange(degree + 1), values, axis=1)
    return basis


def difference_matrix(size: int, order: int = 2) -> Floats:
    """D, of shape (size - order, size), such that D @ a is the differences of a."""
    return np.diff(np.eye(size), order, axis=0)


def difference_penalty(size: int) -> Floats:
    """D'D, such that a @ D'D @ a is the sum of the squared second differences of a."""
    differences = difference_matrix(size)
    return differences.T @ differences
