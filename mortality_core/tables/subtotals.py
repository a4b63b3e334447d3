"""Finding a cause that is the sum of other causes, which would count their deaths twice."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.tables.icd import code_run_in
from mortality_core.tables.words import words_of

_SUM_TOLERANCE = 1e-3
_LEAST_PART = 0.01
_MOST_REGRESSED = 100
_FEWEST_ROWS = 4
_FEWEST_DEATHS = 30
_SAYS_TOTAL = re.compile(r"\b(?:sub-? ?totals?|totals?|all|overall|combined|sum)\b")
_SAYS_REST = re.compile(r"other|rest|remain|residual|except|excl|unspec|\bnon|\bnot\b")
_CODES_IN_A_CATEGORY = 10
_MOST_COMPARED = 500
_COMMON_WORDS = {"cause", "death", "disea", "disor", "accid"}


@dataclass(frozen=True)
class Subtotal:
    """Rows of the matrix of causes. It `is_certain` if neither chance nor fixed shares explain it."""

    whole: int
    parts: tuple[int, ...]
    is_certain: bool


def rounding_slack(values: Floats) -> Floats:
    """How far a stated sum of these rows may lie from their exact sum."""
    summed = values.sum(axis=0)
    unit = next((10.0**-d for d in range(9) if np.allclose(values, values.round(d), rtol=1e-12, atol=0)), 0)
    # Whole numbers of deaths are counts, which add up exactly unless they are large enough to be estimates.
    return _SUM_TOLERANCE * summed + np.minimum(
        unit * (len(values) + 1) / 2, 0.05 * summed + unit * (unit < 1)
    )


def subtotals(names: Sequence[Any], values: Floats) -> list[Subtotal]:
    """`values` has a row for each cause. Small subtotals come first, so that larger ones may hold them."""
    sizes, found = values.sum(axis=1), []
    is_leaf = sizes > 0
    for whole in np.argsort(sizes, kind="stable").tolist():
        matches = [
            Subtotal(whole, tuple(parts.tolist()), _is_certain(names, values, whole, parts))
            for parts in _possible_parts(values, sizes, whole, np.flatnonzero(is_leaf))
            if _holds_codes(names, whole, parts) is not False
            and (sizes[parts] > _LEAST_PART * sizes[whole]).sum() > 1
            and (np.abs(values[parts].sum(axis=0) - values[whole]) <= rounding_slack(values[parts])).all()
        ]
        if matches:
            found.append(max(matches, key=lambda match: match.is_certain))
            is_leaf[whole] = not found[-1].is_certain
    return found


def is_remainder(name: Any) -> bool:
    """Whether a cause's name says that it holds what other causes leave."""
    return _SAYS_REST.search(str(name).lower()) is not None


def range_beside_its_codes(names: Sequence[Any], values: Floats) -> tuple[Any, Any] | None:
    """A chapter such as C00-C97 beside only some of its codes is no exact subtotal, but it overlaps them."""
    runs = [code_run_in(str(name)) or range(0) for name in names]
    starts, stops = np.array([(run.start, run.stop) for run in runs]).T
    for wide in np.flatnonzero(stops - starts > _CODES_IN_A_CATEGORY).tolist():
        inside = (starts >= starts[wide]) & (stops <= stops[wide]) & (stops > starts)
        inside[wide] = False
        rest = values[wide] - values[inside].sum(axis=0)
        if inside.any() and (rest > 0).any() and not (rest < 0).any() and not is_remainder(names[wide]):
            return names[wide], names[inside.argmax()]
    return None


def name_beside_a_narrower(names: Sequence[Any], values: Floats) -> tuple[Any, Any] | None:
    """The same by name, as "Cancer" beside "Lung cancer", where the first never has the fewer deaths."""
    words = [{word.rstrip("s") for word in words_of(str(name).lower()).split()} for name in names]
    for whole, part in permutations(range(len(names) if len(names) <= _MOST_COMPARED else 0), 2):
        is_narrower = words[whole] < words[part] and not is_remainder(names[whole])
        if is_narrower and values[part].any() and (values[part] <= values[whole]).all():
            return names[whole], names[part]
    return None


def _holds_codes(names: Sequence[Any], whole: int, parts: Integers) -> bool | None:
    """Whether the whole's ICD-10 codes include those of the parts; None if a name has no code."""
    own, *runs = (code_run_in(str(names[row])) for row in (whole, *parts))
    if not own or not all(runs):
        return None
    if all(run[0] in own and run[-1] in own for run in runs if run):
        return True
    # A longer label may list further ranges after its first.
    return False if len(str(names[whole])) <= len("C00.0-C00.0") else None


def _possible_parts(values: Floats, sizes: Floats, whole: int, leaves: Integers) -> Iterator[Integers]:
    """The causes listed just after it, those just before it, and those that a regression picks."""
    for run in (leaves[leaves > whole], leaves[leaves < whole][::-1]):
        gaps = np.abs(np.cumsum(sizes[run]) - sizes[whole])
        if len(run) and gaps.min() < _LEAST_PART * sizes[whole]:
            yield np.sort(run[: gaps.argmin() + 1])
    smaller = leaves[sizes[leaves] < sizes[whole]]
    if 1 < len(smaller) <= _MOST_REGRESSED:
        smaller = smaller[(values[smaller] <= 1.05 * values[whole]).mean(axis=1) > 0.9]
        yield smaller[np.linalg.lstsq(values[smaller].T, values[whole], rcond=None)[0] > 0.5]


def _is_certain(names: Sequence[Any], values: Floats, whole: int, parts: Integers) -> bool:
    label = str(names[whole]).lower()
    stems = {word[:5] for word in re.findall(r"[^\W\d]{4,}", label)} - _COMMON_WORDS
    # As "Cancers" is to "Lung cancer". A word in every cause's name says nothing.
    telling = [stem for stem in stems if not all(stem in str(name).lower() for name in names)]
    is_wider = telling and any(all(stem in str(names[p]).lower() for stem in telling) for p in parts)
    if is_wider or _SAYS_TOTAL.search(label) or _holds_codes(names, whole, parts):
        return True
    totals, own = values[whole], values[parts]
    is_count = not (own % 1).any()
    if np.count_nonzero(totals) < _FEWEST_ROWS or (is_count and totals.sum() < _FEWEST_DEATHS):
        return False
    as_fixed_shares = np.outer(own.sum(axis=1) / own.sum(), totals)
    return bool((np.abs(own - as_fixed_shares) > 2 * rounding_slack(own)).any())
