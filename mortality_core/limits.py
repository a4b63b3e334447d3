"""Sizes past which input is refused, each well above real use."""

from mortality_core.errors import MortalityError

MAX_AGE = 150
MAX_VALUE = 1e15
MAX_FILE_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_ROWS = 5_000_000
MAX_CELLS = 120_000_000
MAX_AGES_IN_GROUP = 2_000
MAX_GROUPS_IN_REPORT = 12


def require_at_most(size: float, limit: float, what: str, remedy: str) -> None:
    """Refuse a size past its limit."""
    if size > limit:
        raise MortalityError(f"{what} is {size:,.0f}; the limit is {limit:,.0f}. {remedy}")
