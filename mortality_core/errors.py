"""The one exception that bad input raises, and helpers for wording it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from numbers import Real
from types import UnionType
from typing import Literal, Union, get_args, get_origin


class MortalityError(ValueError):
    """Input that cannot be used. The message names the place, the value and the remedy."""


class SeveralGroupsError(MortalityError):
    """One table was needed, and there are several. A caller with another remedy can reuse `problem`."""

    def __init__(self, problem: str, remedy: str = "") -> None:
        super().__init__(f"{problem} {remedy}".strip())
        self.problem = problem


_IN_CELLS = ContextVar("in_cells", default=False)


@contextmanager
def called_from_cells() -> Iterator[None]:
    """Within this, refusals are worded for a formula and not for Python."""
    token = _IN_CELLS.set(True)
    try:
        yield
    finally:
        _IN_CELLS.reset(token)


def advice(*, cells: str, python: str) -> str:
    """The remedy in the caller's terms: ranges and options, or DataFrames and arguments."""
    return cells if _IN_CELLS.get() else python


def shown(value: object, width: int = 40) -> str:
    """A user's value as it should appear in a message: short, and quoted if it is text."""
    if isinstance(value, bool):
        return str(value).upper()
    if value is None or value != value:
        return "blank"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, int) and abs(value) > 10**20:
        return "a huge number"
    text = str(value)
    text = text if len(text) <= width else text[: width - 1] + "…"
    return f'"{" ".join(text.split())}"' if isinstance(value, str) else text


def listed(values: Iterable[object], width: int = 110) -> str:
    """As many values as fit in a message."""
    text = ""
    for value in values:
        item = f"{value:g}" if isinstance(value, float) else str(value)[:width]
        if text and len(text) + len(item) > width:
            return text + ", …"
        text += f", {item}" if text else item
    return text


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or the list."""
    known = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(word[:100].casefold(), known, n=1, cutoff=0.6)
    return f"Did you mean {known[nearest[0]]}?" if nearest else f"Choose from: {listed(known.values())}."


def choices_in(kind: object) -> tuple[object, ...]:
    """The values of a Literal type, or of the Literals in a union."""
    if get_origin(kind) is Literal:
        return get_args(kind)
    is_union = get_origin(kind) in (Union, UnionType)
    return tuple(choice for member in get_args(kind) for choice in choices_in(member)) if is_union else ()


def require_choice(name: str, value: object, kind: object) -> None:
    """Refuse a value that is not in a Literal type. A union may allow a plain type too, such as float."""
    choices = choices_in(kind)
    others = tuple(member for member in get_args(kind) if isinstance(member, type))
    is_number = float in others and isinstance(value, Real)
    if not (is_number or isinstance(value, others) or (isinstance(value, str | Real) and value in choices)):
        raise MortalityError(f"{name} is {shown(value)}. {suggestion(str(value), map(str, choices))}")


def bare_name(name: str) -> str:
    """A name without its case, spaces and hyphens, for looking it up."""
    return "".join(filter(str.isalnum, name[:100].lower()))


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say which group, table or file a refusal comes from."""
    try:
        yield
    except MortalityError as error:
        if not place or place in str(error):
            raise
        raise MortalityError(f"In {place}: {error}") from None
