"""Keys: their names, their labels in one spelling, and the order of their groups."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np

from mortality_core.arrays import Integers, Objects, combined_codes, factorize, objects
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.tables.cells import is_empty, is_error, text_of
from mortality_core.tables.headings import sex_label, words_of, year_label

Key = tuple[Integers, list[Any]]
# Where codes were read as sexes, a table keeps them under this name among its other columns.
SEX_CODE = "sex code"
_PLAIN_MARKS = str.maketrans("‘’“”–—", "''\"\"--")


def key_name(text: str) -> str:
    """The name under which an unrecognised column serves as a key."""
    return words_of(text).replace(" ", "_")[:60] or "group"


def key_label(name: str, cell: Any) -> Any:
    """A key's value in one spelling, whichever way it was typed or stored."""
    text = unicodedata.normalize("NFC", text_of(cell))
    if name == SEX_CODE and len(text) < 4:
        text = text.upper()
    if name == "sex":
        return sex_label(cell) or text
    if name == "year" and (year := getattr(cell, "year", None) or year_label(cell)):
        return year
    if text[:1] == "'" and text[1:2] in ("=", "+", "-", "@"):
        # The guard that our own CSV puts before such text.
        return text[1:]
    return int(text) if text.isdecimal() and len(text) < 16 and (text == "0" or text[0] != "0") else text


def cleaned_key(name: str, cells: Objects) -> tuple[Key | None, tuple[str, ...]]:
    """A key's codes and labels. A blank takes the label above it, as under a merged cell."""
    codes, distinct = factorize(cells)
    for cell in filter(is_error, distinct):
        raise MortalityError(f"The column {name} holds {shown(cell)}. Correct the error in that cell.")
    blank = np.array([is_empty(cell) for cell in distinct])[codes]
    if blank.all():
        return None, ()
    notes: tuple[str, ...] = ()
    if blank.any():
        if blank[0]:
            raise MortalityError(f"The column {name} is blank in the first row of data. Fill it in.")
        codes = codes[np.maximum.accumulate(np.where(blank, 0, np.arange(len(codes))))]
        notes = (f"Blank cells of {name} took the value above them.",)
    typed = [key_label(name, cell) for cell in distinct]
    first: dict[Any, Any] = {}
    unified = [first.setdefault(_spelling(label), label) for label in typed]
    respelt = [f"{shown(old)} as {shown(new)}" for old, new in zip(typed, unified, strict=True) if old != new]
    if respelt:
        notes += (f"In {name}, other spellings were read as one: {listed(respelt)}.",)
    merged, labels = factorize(objects(unified))
    return (merged[codes], labels), notes


def _spelling(label: Any) -> Any:
    """What is left of a label without its case, accents and style of quotes. One letter may be a code."""
    if not isinstance(label, str) or len(label) < 3:
        return label
    plain = unicodedata.normalize("NFKD", label).casefold().translate(_PLAIN_MARKS)
    return re.sub("[\u0300-\u036f]", "", plain)


def group_codes(keys: Mapping[str, Key], length: int) -> Integers:
    """Groups are numbered as they come, unless the years are out of order, as in a shuffled download."""
    codes = {name: codes for name, (codes, _) in keys.items()}
    group = combined_codes(list(codes.values()), length)
    years = [str(label) for label in keys["year"][1]] if "year" in keys else []
    if years == sorted(years):
        return group
    codes["year"] = np.argsort(np.argsort(years))[codes["year"]]
    first = np.unique(group, return_index=True)[1]
    return np.argsort(np.lexsort([column[first] for column in reversed(codes.values())]))[group]
