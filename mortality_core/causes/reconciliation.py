"""Making forecasts of parts and of their sums agree."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.arrays import Floats, Integers, ratio
from mortality_core.errors import MortalityError, require_choice
from mortality_core.limits import require_at_most

Method = Literal["bottom-up", "top-down", "ols", "mint"]
METHODS: tuple[Method, ...] = get_args(Method)
MAX_SERIES = 2_000
# Keeps a covariance invertible where a series was fitted exactly, or moves in step with another.
_LEAST_VARIANCE = 1e-10


def reconcile(
    base: ArrayLike, summing: ArrayLike, method: Method, residuals: ArrayLike | None = None
) -> Floats:
    """Make forecasts of parts and of their sums add up. The result may have negative figures.

    Parameters
    ----------
    base
        The forecasts, with a row for each time and a column for each series.
    summing
        A row for each series, with 1 in the column of each bottom series that it sums.
    method
        "bottom-up", "top-down", "ols" or "mint".
    residuals
        For "mint": past errors, with a column for each series.

    Examples
    --------
    >>> import mortality_core as mc
    >>> mc.reconcile([[100, 62, 41]], [[1, 1], [1, 0], [0, 1]], "ols").round(6).tolist()
    [[101.0, 61.0, 40.0]]
    """
    require_choice("method", method, Method)
    forecasts, sums = _matrix("base", base), _matrix("summing", summing)
    require_at_most(len(sums), MAX_SERIES, "The number of rows of summing", "Reconcile fewer series.")
    _require_column_for_each("base", forecasts, sums)
    bottom = _bottom_rows(sums)
    if method == "bottom-up":
        return forecasts[:, bottom] @ sums.T
    if method == "top-down":
        return _shared_out(forecasts, sums, bottom)[:, bottom] @ sums.T
    covariance = np.eye(len(sums)) if method == "ols" else shrunk_covariance(_residuals(residuals, sums))
    return _projected(forecasts, sums, bottom, covariance) @ sums.T


def reconcile_parts(base: Floats, method: Method, errors: Floats) -> Floats:
    """Parts that are never negative, from forecasts of shape (times, total and parts).

    `errors` are past relative errors in the same layout. MinT scales them by each forecast, so
    that a part which has dwindled takes a share of the gap that suits its new size. A part at 0 stays there.
    """
    require_choice("method", method, Method)
    total, parts = base[:, :1], base[:, 1:]
    if method == "bottom-up":
        return parts
    if method == "top-down":
        return total * _shares(parts)
    if method == "ols":
        movable = np.column_stack([np.ones(len(base)), parts > 0])
        return _nearest_parts(base, movable, np.eye(base.shape[1]))
    covariance = shrunk_covariance(errors)
    floor = _LEAST_VARIANCE * (covariance.max() or 1)
    return _nearest_parts(base, base, covariance + floor * np.eye(len(covariance)))


def shrunk_covariance(residuals: Floats) -> Floats:
    """Mean products of residuals, shrunk towards their diagonal by Schäfer and Strimmer's weight."""
    count = len(residuals)
    covariance = residuals.T @ residuals / count
    standard = ratio(residuals, np.sqrt(np.diag(covariance)), 0)
    correlation = standard.T @ standard / count
    variance = ((standard**2).T @ standard**2 / count - correlation**2) / max(count - 1, 1)
    apart = ~np.eye(len(covariance), dtype=bool)
    weight = np.clip(ratio(variance[apart].sum(), (correlation[apart] ** 2).sum(), 1), 0, 1)
    return np.where(apart, (1 - weight) * covariance, covariance)


def _matrix(name: str, values: ArrayLike) -> Floats:
    try:
        matrix = np.atleast_2d(np.asarray(values, float))
    except (TypeError, ValueError):
        raise MortalityError(f"{name} must be numbers, in rows of the same length.") from None
    if matrix.ndim != 2 or not matrix.size or not np.isfinite(matrix).all():
        raise MortalityError(f"{name} must be a matrix with a number in every cell. Fill it in.")
    return matrix


def _require_column_for_each(name: str, matrix: Floats, sums: Floats) -> None:
    if matrix.shape[1] != len(sums):
        remedy = "Transpose it." if len(matrix) == len(sums) else "Select the same series in both."
        raise MortalityError(
            f"{name} has {matrix.shape[1]} column(s) and summing has {len(sums)} row(s); "
            f"each needs one for every series. {remedy}"
        )


def _residuals(residuals: ArrayLike | None, sums: Floats) -> Floats:
    if residuals is None:
        raise MortalityError(
            "mint needs residuals: past errors, a column for each series. Add them, or use ols."
        )
    errors = _matrix("residuals", residuals)
    _require_column_for_each("residuals", errors, sums)
    if len(errors) < 2 or not errors.any():
        raise MortalityError("mint needs two or more rows of residuals, not all 0. Add some, or use ols.")
    return errors / np.abs(errors).max()


def _bottom_rows(sums: Floats) -> Integers:
    """The row of each bottom series: the last that holds it alone."""
    alone = (sums == 1) & (np.count_nonzero(sums, axis=1) == 1)[:, None]
    if not (found := alone.any(axis=0)).all():
        raise MortalityError(
            f"No row of summing has a 1 in column {found.argmin() + 1} and 0 elsewhere. "
            "Give each bottom series such a row, below the rows of the sums."
        )
    return len(sums) - 1 - alone[::-1].argmax(axis=0)


def _projected(base: Floats, sums: Floats, bottom: Integers, covariance: Floats) -> Floats:
    """Generalised least squares through the gaps in the sums, which needs no inverse of the covariance."""
    upper = np.setdiff1d(np.arange(len(sums)), bottom)
    if not len(upper):
        return base[:, bottom]
    gaps = np.eye(len(sums))[upper]
    gaps[:, bottom] -= sums[upper]
    spread = gaps @ covariance
    variance = spread @ gaps.T
    # Sums of very different sizes would otherwise look singular.
    scale = ratio(1, np.sqrt(np.abs(np.diag(variance))), 0)
    inverse = np.linalg.pinv(variance * np.outer(scale, scale), hermitian=True) * np.outer(scale, scale)
    return (base - base @ gaps.T @ inverse @ spread)[:, bottom]


def _shares(parts: Floats) -> Floats:
    return ratio(parts, parts.sum(axis=1, keepdims=True), 1 / parts.shape[1])


def _shared_out(base: Floats, sums: Floats, bottom: Integers) -> Floats:
    """From the total downwards, each series is divided among its children as their forecasts are."""
    if not np.isin(sums, (0, 1)).all() or not sums.any(axis=1).all() or not sums.all(axis=1).any():
        raise MortalityError(
            "top-down needs a summing matrix of 0 and 1, with a row of ones for the total and no row of "
            "zeros. Correct it, or use ols."
        )
    order = np.lexsort((np.isin(np.arange(len(sums)), bottom), -sums.sum(axis=1)))
    holder = np.full(sums.shape[1], order[0])
    children: dict[int, list[int]] = {}
    for row in order[1:].tolist():
        members = sums[row] == 1
        parent, *rivals = set(holder[members].tolist())
        if rivals:
            raise MortalityError(
                f"Row {row + 1} of summing cuts across other sums, so it has no one parent for top-down. "
                "Use ols or mint."
            )
        children.setdefault(parent, []).append(row)
        holder[members] = row
    shared = base.copy()
    for parent, rows in children.items():
        shared[:, rows] = shared[:, [parent]] * _shares(base[:, rows])
    return shared


def _nearest_parts(base: Floats, scale: Floats, covariance: Floats) -> Floats:
    """Least squares, with errors of covariance `covariance` times `scale`, among parts not below 0."""
    signs = np.append(1.0, -np.ones(base.shape[1] - 1))
    loading = signs * scale
    spread = loading @ covariance
    step = ratio(base @ signs, (spread * loading).sum(axis=1), 0)
    parts = (base - step[:, None] * spread * scale)[:, 1:]
    if (negative := np.flatnonzero((parts < 0).any(axis=1))).size:
        whitening = np.linalg.inv(np.linalg.cholesky(covariance))
        for row in negative:
            parts[row] = _bounded_parts(base[row], scale[row], whitening)
    return parts


def _bounded_parts(base: Floats, scale: Floats, whitening: Floats) -> Floats:
    from scipy.optimize import nnls

    # The unknowns are the parts in units of their scales.
    design = np.vstack([ratio(scale[1:], scale[0], 0), np.eye(len(base) - 1)])
    target = whitening @ ratio(base, scale, 0)
    size = np.abs(target).max()
    return scale[1:] * size * nnls(whitening @ design, target / size, maxiter=100 * len(base))[0]
