"""Many cells ask about one table: read it once, going by what it holds."""

import hashlib
import marshal
import pickle
from collections.abc import Callable, Hashable
from os import PathLike, fsencode
from pathlib import Path
from typing import Any, TypeVar

from mortality_core.cache import CACHE
from mortality_core.limits import MAX_FILE_BYTES
from mortality_core.tables.grid import Grid

_T = TypeVar("_T")


def remembered(sources: tuple[Any, ...], settings: Hashable, make: Callable[[], _T]) -> _T:
    """What `make` gives, which must depend on the contents of `sources` and on `settings` alone."""
    try:
        marks = [_fingerprint(source) for source in sources]
    except (OSError, TypeError, AttributeError, RecursionError, pickle.PicklingError):
        # The reader will say what is wrong with it.
        return make()
    return CACHE.get((*marks, settings), make)


def _fingerprint(source: Any) -> bytes:
    if isinstance(source, PathLike):
        path = Path(source)
        if not path.is_file() or path.stat().st_size > MAX_FILE_BYTES:
            raise OSError
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest() + fsencode(path.name)
    try:
        if not isinstance(source, list | tuple | str | None):
            raise ValueError
        # Version 2 writes values alone; later ones also record which objects are shared.
        content = marshal.dumps(source, 2)
    except ValueError:
        content = pickle.dumps(
            (source.cells.tolist(), source.separator) if isinstance(source, Grid) else source
        )
    return hashlib.sha256(content).digest()
