"""From a name, or from words to search for, to a table."""

import re
from difflib import get_close_matches

from mortality_core.bundled.catalogue import CATALOGUE
from mortality_core.bundled.entry import BundledTable
from mortality_core.bundled.soa import HOW_TO_INSTALL, find_soa, library
from mortality_core.bundled.united_nations import countries, death_rates_of, find_country, nearest_countries
from mortality_core.cache import cached
from mortality_core.errors import MortalityError, advice, bare_name, shown
from mortality_core.tables import Table
from mortality_core.tables.words import words_and_numbers, words_of

_BY_SPELLING = {bare_name(entry.name): entry for entry in CATALOGUE}
_BY_SPELLING["standardultimatelifetable"] = _BY_SPELLING["sult"]


def find_bundled(name: str) -> BundledTable | None:
    """The entry of that name, whatever its case and spacing, or None."""
    return _BY_SPELLING.get(bare_name(name)) or find_soa(name) or find_country(name)


def bundled_table(name: str) -> Table:
    """A table by name. Its notes give the source.

    Parameters
    ----------
    name
        A name in `CATALOGUE`; "UN Uganda mortality", with any of 187 countries; or, with the `soa`
        extra, a number in the Society of Actuaries' library, as in "SOA 2360" or "SOA 3123 part 2".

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


def is_table_name(text: str) -> bool:
    """Whether text names a table, or so nearly that `bundled_table` has the best remedy for it."""
    return bool(find_bundled(text) or re.match(r"(?i)\s*(un|soa) ", text) or _nearest(text))


def _nearest(name: str) -> list[str]:
    return [f"UN {country} mortality" for country in nearest_countries(name)] or [
        _BY_SPELLING[near].name for near in get_close_matches(bare_name(name), _BY_SPELLING, 1, 0.85)
    ]


def _remedy(name: str) -> str:
    if nearest := _nearest(name):
        return f"Did you mean {' or '.join(nearest)}?"
    word = "UN" if words_of(name[:10].lower()).startswith("un ") else " ".join(name.split())[:30]
    return advice(
        cells=f'MORTALITY_TABLE() lists the tables, and MORTALITY_TABLE("search={word}") finds more.',
        python=f"CATALOGUE lists the tables, and search_tables({word!r}) finds more.",
    )


@cached
def _loaded(entry: BundledTable) -> Table:
    return entry._table()


def search_tables(words: str) -> list[BundledTable]:
    """The tables that have all these words in their name or description, the package's own first.

    Parameters
    ----------
    words
        Such as "AM92" or "2012 IAM female". With the `soa` extra, the Society of Actuaries' tables
        of mortality and of improvement are searched too.

    Examples
    --------
    >>> import mortality_core as mc
    >>> mc.search_tables("UN Ghana")[0].name
    'UN Ghana mortality'
    """
    patterns = [re.compile(f" {_tokens(word)}s? ") for word in words[:200].split() if _tokens(word)]
    if not patterns:
        raise MortalityError(f"search is {shown(words)}. Give one or more words, as in search=AM92.")
    own = {entry.name: entry for entry in (*CATALOGUE, *map(death_rates_of, countries()))}
    texts = {**_searchable(tuple(own.values())), **_searchable(library())}
    found = [entry for entry, text in texts.items() if all(pattern.search(text) for pattern in patterns)]
    if not found:
        remedy = "Try fewer words." if library() else HOW_TO_INSTALL
        raise MortalityError(f"No table has the words {shown(words)}. {remedy}")
    return found


def _tokens(text: str) -> str:
    """Runs of letters and of digits, so that RP2014 finds RP-2014, and male does not find female."""
    return words_and_numbers(text.lower())


@cached
def _searchable(entries: tuple[BundledTable, ...]) -> dict[BundledTable, str]:
    return {entry: f" {_tokens(f'{entry.name} {entry.description}')} " for entry in entries}
