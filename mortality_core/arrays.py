"""Array types, and the few array idioms that every subject uses."""

from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Booleans = NDArray[np.bool_]
Objects = NDArray[np.object_]
_ArrayT = TypeVar("_ArrayT", bound=NDArray[Any])


def objects(values: Sequence[Any]) -> Objects:
    """A flat array of Python objects, which NumPy does not try to convert."""
    return np.fromiter(values, dtype=object, count=len(values))


def read_only(values: _ArrayT) -> _ArrayT:
    """A view that cannot be written to, so that nobody spoils an array that is shared."""
    if not values.flags.writeable:
        return values
    view = values.view()
    view.flags.writeable = False
    return view


def factorize(values: Objects) -> tuple[Integers, list[Any]]:
    """Codes and distinct values, in order of first appearance."""
    first_row: dict[Any, int] = {}
    rows = np.fromiter(map(first_row.setdefault, values.tolist(), count()), np.intp, len(values))
    code_at = np.empty(len(values), np.intp)
    code_at[list(first_row.values())] = np.arange(len(first_row))
    return code_at[rows], list(first_row)


def combined_codes(codes: Sequence[Integers], length: int) -> Integers:
    """One code for each combination of several, numbered in order of first appearance."""
    combined = np.zeros(length, np.intp)
    for code in codes:
        if length and code.max() > 0:
            pairs = combined * (code.max() + 1) + code
            _, first, inverse = np.unique(pairs, return_index=True, return_inverse=True)
            combined = np.argsort(np.argsort(first))[inverse]
    return combined


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = np.nan) -> Floats:
    """top / bottom, and `otherwise` where the bottom is zero."""
    with np.errstate(all="ignore"):
        return np.where(np.equal(bottom, 0), otherwise, np.divide(top, bottom))


def sum_onwards(values: Floats) -> Floats:
    """Each value plus all that follow it on the last axis, as Tx is to Lx."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def concatenated(parts: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The columns of the first part, each followed by that of every other part."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
