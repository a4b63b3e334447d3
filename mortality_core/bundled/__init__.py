"""The published tables that come with the package, and the Society of Actuaries' library, by name."""

from mortality_core.bundled.catalogue import CATALOGUE
from mortality_core.bundled.entry import BundledTable
from mortality_core.bundled.lookup import bundled_table, find_bundled, search_tables

__all__ = ["CATALOGUE", "BundledTable", "bundled_table", "find_bundled", "search_tables"]
