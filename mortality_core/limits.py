"""Sizes past which input is refused, each well above real use, and the checks of sizes and ranges."""

from mortality_core.errors import MortalityError, shown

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


def require_few_groups(count: int, example: str = "year=2011; sex=male") -> None:
    """Refuse more groups than a report can show. `example` is the options that pick some."""
    require_at_most(count, MAX_GROUPS_IN_REPORT, "The number of groups", f"Pick some, as in {example}.")


def require_between(name: str, value: float | None, low: float, high: float) -> None:
    """Refuse a number outside its range."""
    if value is not None and not low <= value <= high:
        raise MortalityError(f"{name} is {shown(value)}; it must be from {low:,.10g} up to {high:,.10g}.")
