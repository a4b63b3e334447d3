"""The options of every function that builds a life table first, and the table that they give."""

from dataclasses import dataclass
from typing import Literal

from addin.framework.options import TableOptions, bounded_number, choice_of, option
from mortality_core.cache import cached
from mortality_core.errors import MortalityError
from mortality_core.lifetables import LifeTable, cohort_rates, life_table, single_ages, with_intervals
from mortality_core.lifetables.building import AxChoice
from mortality_core.lifetables.closing import Closing
from mortality_core.lifetables.conversion import ABRIDGED
from mortality_core.limits import MAX_AGE
from mortality_core.tables import Table, select

Intervals = Literal["single"] | tuple[float, ...]


def _intervals(text: str) -> Intervals:
    if not text[:1].isdigit():
        return ABRIDGED if choice_of("intervals", text, ("single", "abridged")) == "abridged" else "single"
    ages = [bounded_number("intervals", part, 0, MAX_AGE) for part in text.replace(",", " ").split()]
    if len(ages) > 1:
        return tuple(ages)
    return tuple(range(0, MAX_AGE + 1, bounded_number("intervals", text, 1, MAX_AGE, whole=True)))


@dataclass(frozen=True)
class ConventionOptions(TableOptions):
    ax: AxChoice = option(
        "auto", "The rule for ax. auto uses a given column; fraction reads it as shares of each interval."
    )
    close: Closing = option(
        "auto",
        "How the table ends: open at its last rate, by Kannisto's law or at its own ex, or with all dying.",
    )


@dataclass(frozen=True)
class LifeTableOptions(ConventionOptions):
    cohort: str | None = option(None, "Follow those born in this year through a table of ages by years.")


@dataclass(frozen=True)
class FullLifeTableOptions(LifeTableOptions):
    radix: float | None = option(None, "Survivors at the first age: 100,000, or the table's own lx.")
    level: float | None = option(None, "Add ex_lower and ex_upper at this level, such as 0.95.")
    intervals: Intervals | None = option(
        None,
        "Convert, keeping ex: single, abridged, a width such as 10, or ages as in 0,15,65.",
        parse=_intervals,
    )
    open: int | None = option(
        None, "Join the rows from this age on into the open interval.", low=1, high=MAX_AGE
    )


def life_table_for(table: Table, options: LifeTableOptions) -> LifeTable:
    """The life table, built once however many cells ask for it."""
    full = options if isinstance(options, FullLifeTableOptions) else FullLifeTableOptions()
    life = _built(table, options.from_, options.ax, options.close, options.cohort, full.radix, full.level)
    if full.intervals == "single":
        life = single_ages(life)
    starts = full.intervals if isinstance(full.intervals, tuple) else None
    if full.open is None:
        return life if starts is None else with_intervals(life, starts)
    if full.open > (last := life.age[life.is_last].min()):
        raise MortalityError(
            f"open is {full.open}, past the last row, at {last:g}. Choose that age or a lower one."
        )
    return with_intervals(
        life, [*(age for age in starts or set(life.age.tolist()) if age < full.open), full.open]
    )


@cached
def _built(
    table: Table,
    source: str | None,
    ax: AxChoice,
    close: Closing,
    cohort: str | None,
    radix: float | None,
    level: float | None,
) -> LifeTable:
    if cohort is not None and "cohort" in table.keys:
        table = select(table, cohort=cohort)
    elif cohort is not None:
        table, source = (
            cohort_rates(table, bounded_number("cohort", cohort, 1300, 2500, whole=True), source),
            None,
        )
    return life_table(table, source=source, ax=ax, close=close, radix=radix, level=level)
