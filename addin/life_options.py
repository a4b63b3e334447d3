"""The options of every function that builds a life table first, and the table that they give."""

from dataclasses import dataclass
from functools import lru_cache

from addin.options import TableOptions, option
from mortality_core.lifetables import LifeTable, life_table
from mortality_core.lifetables.building import AxChoice
from mortality_core.lifetables.closing import Closing
from mortality_core.tables import Table


@dataclass(frozen=True)
class LifeTableOptions(TableOptions):
    ax: AxChoice = option(
        "auto", "The rule for ax. auto uses a given column; fraction reads it as shares of each interval."
    )
    close: Closing = option(
        "auto", "How the table ends: open at its last rate, open by Kannisto's law, or with all dying."
    )


@dataclass(frozen=True)
class FullLifeTableOptions(LifeTableOptions):
    radix: float | None = option(None, "Survivors at the first age: 100,000, or the table's own lx.")
    level: float | None = option(None, "Add ex_lower and ex_upper at this level, such as 0.95.")


def life_table_for(table: Table, options: LifeTableOptions) -> LifeTable:
    """The life table, built once however many cells ask for it."""
    radix, level = getattr(options, "radix", None), getattr(options, "level", None)
    return _built(table, options.from_, options.ax, options.close, radix, level)


@lru_cache(maxsize=32)
def _built(
    table: Table, source: str | None, ax: AxChoice, close: Closing, radix: float | None, level: float | None
) -> LifeTable:
    return life_table(table, source=source, ax=ax, close=close, radix=radix, level=level)
