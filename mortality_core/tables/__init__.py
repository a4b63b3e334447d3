"""Reading: from a range, a DataFrame or a file to a tidy table."""

from mortality_core.tables.joining import join_tables
from mortality_core.tables.rates import Rates, observed_rates
from mortality_core.tables.reading.reader import read_table
from mortality_core.tables.selection import Span, select
from mortality_core.tables.table import Table

__all__ = ["Rates", "Span", "Table", "join_tables", "observed_rates", "read_table", "select"]
