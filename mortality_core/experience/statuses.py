"""How each record ended, from the words that people use for it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mortality_core.arrays import Booleans, Objects, factorize
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.experience.layout import where_cells
from mortality_core.tables.cells import is_blank, is_error, number_of, text_of
from mortality_core.tables.headings import words_of

_DIED, _PRESENT, _LEFT, _BLANK, _UNKNOWN = range(5)
_IN_FORCE = (
    r"active|in ?force(?: (?:premium paying|paid up))?|if|inf|current|ongoing|open"
    r"|(?:reduced |fully )?paid up|pup|in payment|deferred|premium paying|reinstated"
)
# A record has ended, and another column may say how.
_VAGUE = r"terminat(?:ed|ion)|exit(?:ed)?|left|leaver|claim(?:ed)?|inactive|closed|ceased|ended"
_WORDS = {
    _PRESENT: rf"{_IN_FORCE}|a|alive|living|live|surviv(?:ed|or|ing|al)|c|none|(?:right )?censor(?:ed)?"
    r"|not (?:dead|died|deceased)|no (?:death|event|claim)|(?:still|end of) .*|vivante?|vivo|lebend",
    _DIED: r"d|dth|dead|died|deaths?|deceased|decd|event|claim(?:ed)?|(?:death|died|dead|deceased) .*"
    r"|(?:accidental|natural|claim(?:ed)?|terminated|exit|ceased) (?:by )?death"
    r"|decedee?|deces|morte?|tot|verstorben|fallecid[oa]",
    _LEFT: r"[wlsm]|laps(?:e|ed)|surrender(?:ed)?|matur(?:ed|ity)|withdr(?:awn|awal|ew)|cancel+(?:ed|ation)?"
    r"|expir(?:ed|y)|terminat(?:ed|ion)|retire(?:d|ment)|left|leaver|exit(?:ed)?|resigned|e?migrated|ltfu"
    r"|transfer(?:red)?(?: out)?|lost(?: to follow ?up)?|moved(?: away)?|converted|void|ntu|discharged"
    r"|lap|sur|surr|mat|not taken up|(?:laps|surrender|matur|cancel)[a-z]* (?!.*(?:death|died|dead|dec)).*",
}
_YES, _NO = (
    ("1", "true", "yes", "y", "t", "x", "vrai", "wahr"),
    ("0", "false", "no", "n", "f", "faux", "falsch"),
)
_YES_MEANS_ALIVE = re.compile(r"\b(?:alive|censor(?:ed)?|in force)\b")


@dataclass(frozen=True)
class Statuses:
    """Who `died`, who `left` alive (and so needs a date of exit), who is `in_force`, and who is `unknown`."""

    died: Booleans
    left: Booleans
    in_force: Booleans
    unknown: Booleans
    note: str


def _spelling(cell: Any) -> str:
    number = number_of(cell)
    return words_of(text_of(cell)[:60]) if number is None else text_of(number)


def _meaning(cell: Any, yes_means_alive: bool) -> int:
    words = _spelling(cell)
    if is_blank(cell):
        return _BLANK
    if words in _YES or words in _NO:
        return _DIED if (words in _YES) != yes_means_alive else _PRESENT
    found = (meaning for meaning, pattern in _WORDS.items() if re.fullmatch(pattern, words))
    return _UNKNOWN if is_error(cell) else next(found, _UNKNOWN)


def with_reasons(cells: Objects, reasons: Objects, died: Sequence[str] = ()) -> Objects:
    """The statuses, with a vague one such as Terminated or Claim replaced by a reason that is understood."""
    wanted = set(map(_spelling, died))

    def tells(reason: Any) -> bool:
        words = _spelling(reason)
        return words in wanted or (len(words) > 1 and _meaning(reason, False) in (_DIED, _LEFT))

    vague = np.flatnonzero(where_cells(cells, lambda c: re.fullmatch(_VAGUE, _spelling(c)) is not None))
    told = vague[where_cells(reasons[vague], tells)]
    merged = cells.copy()
    merged[told] = reasons[told]
    return merged


def read_statuses(cells: Objects, heading: str, died: Sequence[str] = ()) -> Statuses:
    """`died` lists the statuses that mean death, when the usual words do not serve."""
    codes, distinct = factorize(cells)
    if len(distinct) > 5_000:
        raise MortalityError(
            f"{shown(heading)} has {len(distinct):,} different values, so it is no status. "
            "Name the right column, as in columns=Outcome as status."
        )
    flipped = _YES_MEANS_ALIVE.search(words_of(heading)) is not None
    meaning = np.array([_meaning(cell, flipped) for cell in distinct])
    if (meaning == _BLANK).all():
        raise MortalityError(f"{shown(heading)} is blank in every record. Fill in died or alive.")
    if died:
        wanted, spellings = set(map(_spelling, died)), list(map(_spelling, distinct))
        if not wanted & set(spellings):
            raise MortalityError(
                f"died is {listed(map(shown, died), 40)}, which no record has. "
                f"Choose from: {listed(filter(None, map(text_of, distinct)), 90)}."
            )
        settled = np.isin(meaning, (_DIED, _UNKNOWN)) & ~np.array(list(map(is_error, distinct)))
        meaning = np.where(np.isin(spellings, list(wanted)), _DIED, np.where(settled, _PRESENT, meaning))

    def named(*meanings: int) -> str:
        found = (cell for cell, m in zip(distinct, meaning, strict=True) if m in meanings)
        return listed(dict.fromkeys(text_of(cell).lower()[:25] or "blank" for cell in found), 85) or "none"

    note = f"Statuses counted as deaths: {named(_DIED)}. As survivals: {named(_PRESENT, _LEFT, _BLANK)}."
    in_force = np.array([re.fullmatch(_IN_FORCE, _spelling(cell)) is not None for cell in distinct])
    each = meaning[codes]
    return Statuses(each == _DIED, each == _LEFT, in_force[codes] & (each != _DIED), each == _UNKNOWN, note)
