"""Long work says how far it has got; a host that can show that listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, int, int], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def progress(what: str, done: int, total: int) -> None:
    """Tell the listener, if there is one."""
    if listener := _listener.get():
        listener(what, done, total)


@contextmanager
def watching(listener: Listener) -> Iterator[None]:
    """Send progress to `listener(what, done, total)` within the block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
