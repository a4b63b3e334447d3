"""The one cache of tables and results, with one memory budget. Many cells ask about the same table."""

import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

_P = ParamSpec("_P")
_T = TypeVar("_T")
_BUDGET_BYTES = 500_000_000
_MOST_ENTRIES = 512
_MISSING = object()
_SCALARS = frozenset({str, float, int, bool, type(None)})


class Cache:
    """Keeps what was used most recently. The budget is for all entries but the newest."""

    def __init__(self, budget: int = _BUDGET_BYTES, most_entries: int = _MOST_ENTRIES) -> None:
        self._budget, self._most_entries = budget, most_entries
        self._values: OrderedDict[Hashable, Any] = OrderedDict()
        self._sizes: dict[Hashable, int] = {}
        # A result grows as its lazy parts are asked for, so it is weighed after each use, not before.
        self._used: set[Hashable] = set()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], _T]) -> _T:
        """What is kept under the key, or else what `make` gives."""
        with self._lock:
            if (kept := self._values.get(key, _MISSING)) is not _MISSING:
                self._values.move_to_end(key)
                self._used.add(key)
                return kept
        value = make()
        with self._lock:
            self._sizes |= {used: _bytes_held(self._values[used]) for used in self._used}
            total = sum(self._sizes.values())
            while self._values and (total > self._budget or len(self._values) >= self._most_entries):
                total -= self._sizes.pop(self._values.popitem(last=False)[0])
            self._values[key], self._used = value, {key}
        return value

    def clear(self) -> None:
        with self._lock:
            self._values.clear()
            self._sizes.clear()
            self._used.clear()


CACHE = Cache()


def cached(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Keep a function's results by its arguments. Tables and results count as the same by identity."""

    @wraps(function)
    def remembering(*arguments: _P.args, **named: _P.kwargs) -> _T:
        return CACHE.get((function, arguments, *named.items()), lambda: function(*arguments, **named))

    return remembering


def _bytes_held(value: Any) -> int:
    """Roughly: the arrays and containers that can be reached through our own objects."""
    total, seen, waiting = 0, set(), [value]
    while waiting:
        item = waiting.pop()
        kind = type(item)
        if kind in _SCALARS or id(item) in seen:
            continue
        if kind is np.ndarray:
            total += item.nbytes
        elif kind is dict:
            waiting += item.values()
        elif isinstance(item, list | tuple):
            is_plain = len(item) > 20 and type(item[0]) in _SCALARS
            total += sys.getsizeof(item) + is_plain * len(item) * sys.getsizeof(0.0)
            waiting += () if is_plain else item
        elif kind.__module__.startswith(("mortality_core", "addin")):
            waiting += getattr(item, "__dict__", {}).values()
        seen.add(id(item))
    return total
