"""Life tables."""

from typing import Annotated

from addin.arguments import MORTALITY_HELP, Tidy
from addin.declarations import worksheet_function
from addin.life_options import FullLifeTableOptions, life_table_for
from addin.results import Result, tidy_result
from mortality_core.tables import Table


@worksheet_function("Life tables", example='=LIFETABLE(MORTALITY_TABLE("Kenya assured male"))')
def lifetable(
    table: Annotated[Table, Tidy(MORTALITY_HELP, values=True)], options: FullLifeTableOptions
) -> Result:
    """The life table, complete or abridged: age n mx qx px ax lx dx Lx Tx ex mux note.

    The notes say which column it was built from, where ax came from and how it was closed.
    """
    return tidy_result(life_table_for(table, options))
