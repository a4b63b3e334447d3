"""One table that can be asked for by name."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from mortality_core.tables import Table, read_table, select
from mortality_core.tables.files import read_grid
from mortality_core.tables.grid import Grid

DATA = Path(__file__).parent / "data"


@dataclass(frozen=True)
class BundledTable:
    """`picks` choose its rows of `file`, and are not kept as keys. `mend` corrects what was printed."""

    name: str
    description: str
    source: str
    file: str
    picks: tuple[tuple[str, str], ...] = ()
    remarks: tuple[str, ...] = ()
    mend: Callable[[Table], Table] | None = None

    def printed_cells(self) -> Grid:
        """The whole file as text, with the digits that were printed."""
        return read_grid(DATA / self.file)

    def _figures(self) -> Table:
        picks = dict(self.picks)
        table = select(read_table(self.printed_cells()), **picks)  # type: ignore[arg-type]
        keys = {name: values for name, values in table.keys.items() if name not in picks}
        table = replace(table, keys=keys, sex=picks.get("sex"))
        return self.mend(table) if self.mend else table

    def _table(self) -> Table:
        return replace(self._figures(), name=self.name).noted(f"Source: {self.source}.", *self.remarks)
