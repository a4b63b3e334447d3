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


class Cache:
    """Keeps what was used most recently. The newest entry stays even if it is over the budget."""

    def __init__(self, budget: int = _BUDGET_BYTES, most_entries: int = _MOST_ENTRIES) -> None:
        self._budget, self._most_entries = budget, most_entries
        self._values: OrderedDict[Hashable, Any] = OrderedDict()
        self._sizes: dict[Hashable, int] = {}
        # A result grows as its lazy parts are asked for, so each is weighed again after it was used.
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
            self._values[key] = value
            self._sizes |= {used: _bytes_held(self._values[used]) for used in (*self._used, key)}
            self._used = {key}
            total = sum(self._sizes.values())
            while len(self._values) > 1 and (total > self._budget or len(self._values) > self._most_entries):
                total -= self._sizes.pop(self._values.popitem(last=False)[0])
            self._used &= self._values.keys()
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
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray):
            total += item.nbytes
        elif isinstance(item, dict):
            waiting += item.values()
        elif isinstance(item, list | tuple):
            is_plain = bool(item) and isinstance(item[0], str | float | int) and len(item) > 20
            total += sys.getsizeof(item) + is_plain * len(item) * sys.getsizeof(0.0)
            waiting += () if is_plain else item
        elif type(item).__module__.startswith(("mortality_core", "addin")):
            waiting += getattr(item, "__dict__", {}).values()
    return total
