"""From a name to its table."""

from difflib import get_close_matches

from mortality_core.bundled.catalogue import CATALOGUE
from mortality_core.bundled.entry import BundledTable
from mortality_core.bundled.united_nations import find_country, nearest_countries
from mortality_core.cache import cached
from mortality_core.errors import MortalityError, advice, bare_name, shown
from mortality_core.tables import Table

_BY_SPELLING = {bare_name(entry.name): entry for entry in CATALOGUE}
_BY_SPELLING["standardultimatelifetable"] = _BY_SPELLING["sult"]


def find_bundled(name: str) -> BundledTable | None:
    """The entry of that name, whatever its case and spacing, or None."""
    return _BY_SPELLING.get(bare_name(name)) or find_country(name)


def bundled_table(name: str) -> Table:
    """A table by name. Its notes give the source.

    Parameters
    ----------
    name
        A name in `CATALOGUE`, or "UN Uganda mortality" with any of 187 countries.

    Examples
    --------
    >>> import mortality_core as mc
    >>> float(mc.bundled_table("SULT")["qx"][0].round(6))
    0.00025
    """
    entry = find_bundled(name)
    if entry is None:
        raise MortalityError(f"No bundled table is called {shown(name)}. {_remedy(name)}")
    return _loaded(entry)


def _remedy(name: str) -> str:
    nearest = [f"UN {country} mortality" for country in nearest_countries(name)] or [
        _BY_SPELLING[near].name for near in get_close_matches(bare_name(name), _BY_SPELLING, 1, 0.6)
    ]
    listing = advice(cells="MORTALITY_TABLE() lists them.", python="CATALOGUE lists them.")
    return f"Did you mean {' or '.join(nearest)}? {listing}" if nearest else listing


@cached
def _loaded(entry: BundledTable) -> Table:
    return entry._table()
