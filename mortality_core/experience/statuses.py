"""How each record ended. A status is read only where it has one meaning; any other is left unknown."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from mortality_core.arrays import Booleans, Integers, Objects, factorize
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.experience.layout import LEGEND_ENTRY, where_cells, without_legend
from mortality_core.tables.cells import is_blank, is_error, number_of, text_of
from mortality_core.tables.headings import words_of

_DIED, _PRESENT, _LEFT, _BLANK, _UNKNOWN = range(5)
_MOST_STATUSES = 5_000
_IN_FORCE = (
    r"active|in ?force(?: (?:premium paying|paid up))?|if|inf|current|ongoing|open"
    r"|(?:reduced |fully )?paid up|pup|in payment|deferred|premium paying|reinstated"
)
# A record has ended, and another column may say how.
_VAGUE = r"terminat(?:ed|ion)|exit(?:ed)?|left|leaver|claim(?:ed)?|inactive|closed|ceased|ended"
# The death of somebody else, one that is in doubt, or only the name of the cover.
_NOT_OWN_DEATH = (
    r"death of (?!(?:the |main |principal )?(?:member|insured|assured|life assured|policyholder|annuitant"
    r"|pensioner|employee|patient)$).*|(?:death|died|dead|deceased) .*\b(?:spouses?|partner|wife|husband"
    r"|widow(?:er)?|child|son|daughter|parent|father|mother|depend[ae]nt|beneficiary|nominee|family|relative"
    r"|second|2nd|joint|other life|life 2|payer|proposer|owner|rider|cover|only|active|force|not?|declined"
    r"|rejected|repudiated|reversed|cancel+ed|unconfirmed|suspected|unknown|or)\b.*"
)
_WORDS = {
    _UNKNOWN: _NOT_OWN_DEATH,
    _PRESENT: rf"{_IN_FORCE}|a|alive|living|live|surviv(?:ed|or|ing|al)|c|none|(?:right )?censor(?:ed)?"
    r"|not (?:dead|died|deceased)|no (?:death|event|claim)|still (?!born).*|end of (?!life$).*"
    r"|vivante?|vivo|lebend",
    _DIED: r"d|dth|dead|died|deaths?|deceased|decd|event|claim(?:ed)?|(?:death|died|dead|deceased) .*"
    r"|(?:accidental|natural|claim(?:ed)?|terminated|exit|ceased) (?:by )?death"
    r"|decedee?|deces|morte?|tot|verstorben|fallecid[oa]",
    _LEFT: r"[wlsm]|laps(?:e|ed)|surrender(?:ed)?|matur(?:ed|ity)|withdr(?:awn|awal|ew)|cancel+(?:ed|ation)?"
    r"|expir(?:ed|y)|terminat(?:ed|ion)|left|leaver|exit(?:ed)?|resigned|e?migrated|ltfu"
    r"|(?:(?:early|normal|late|age|ill health) )?retire(?:d|ment)"
    r"|transfer(?:red)?(?: out)?|lost(?: to follow ?up)?|moved(?: away)?|converted|void|ntu|discharged"
    r"|lap|sur|surr|mat|not taken up|(?:laps|surrender|matur|cancel)[a-z]* (?!.*(?:death|died|dead|dec)).*",
}
# Each of these may stand for the deaths in a list that names none: C for claim, or a hospital's "expired".
_MAY_HIDE_DEATHS = rf"[cms]|expired|{_VAGUE}"
# Each of these is some other event in a list that names its deaths.
_MAY_NOT_BE_DEATH = r"claim(?:ed)?|event"
_NO_DEATH_CLAIM = (
    rf"{_NOT_OWN_DEATH}|.*\b(?:disab[a-z]*|critical|ci|tpd|ptd|hospital[a-z]*|medical|retrench[a-z]*|income"
    r"|waiver|survival|partial|spouse|child|parent)\b.*"
)
_YES = ("1", "true", "vrai", "wahr", "t", "yes", "y", "oui", "ja", "x")
_NO = ("0", "false", "faux", "falsch", "f", "no", "n", "non", "nein")
_NUMERIC_FLAGS = (*_YES[:4], *_NO[:4])
_ASKS_IF_DEAD = re.compile(r"\b(?:dead|died|deaths?|deceased|event|claim|deces|mortality)\b")
_ASKS_IF_ALIVE = re.compile(r"\b(?:alive|living|survived|survivor|censor(?:ed)?)\b")
_ASKS_SOMETHING_ELSE = re.compile(r"\b(?:(?:not?|non|free)\b|laps|surrender|withdraw|cancel|retire)")
# Under these alone, 1 is a death by the convention of survival analysis.
_ASKS_FOR_OUTCOME = re.compile(r"(?:final )?(?:status|stat|statut|outcome|indicator)(?: code| cd)?")


@dataclass(frozen=True)
class Statuses:
    """Who `died`, who `left` alive (and so needs a date of exit), who is `in_force`, and who is `unknown`.

    `codes` lists the statuses for a message.
    """

    died: Booleans
    left: Booleans
    in_force: Booleans
    unknown: Booleans
    codes: str
    note: str


def _spelling(cell: Any) -> str:
    if is_blank(cell):
        return "blank"
    number = number_of(cell)
    return words_of(text_of(cell)[:60]) if number is None else text_of(number)


def _word_meaning(words: str) -> int:
    found = (meaning for meaning, pattern in _WORDS.items() if re.fullmatch(pattern, words))
    return _BLANK if words == "blank" else next(found, _UNKNOWN)


def _yes_means(heading: str, statuses: set[str]) -> int:
    """What yes or 1 says under a heading. Beside other codes, T, X or 1 may be one more code."""
    words, are_flags = words_of(heading), statuses <= {*_YES, *_NO, "blank"}
    asks_if_dead, asks_if_alive = _ASKS_IF_DEAD.search(words), _ASKS_IF_ALIVE.search(words)
    if not are_flags or _ASKS_SOMETHING_ELSE.search(words) or (asks_if_dead and asks_if_alive):
        return _UNKNOWN
    if asks_if_dead or asks_if_alive:
        return _DIED if asks_if_dead else _PRESENT
    is_conventional = statuses <= {*_NUMERIC_FLAGS, "blank"} or statuses == {"t", "f"}
    return _DIED if is_conventional and _ASKS_FOR_OUTCOME.fullmatch(words) else _UNKNOWN


def _by_legend(heading: str, spellings: list[str]) -> tuple[str, list[str]]:
    """Under "Status (1=alive, 2=dead)", the heading without its legend, and each code as what it stands for.

    If the legend names one of two flags, the other flag is the opposite.
    """
    legend = {_spelling(code): words_of(words) for code, words in LEGEND_ENTRY.findall(heading)}
    if len(legend) == 1 and set(spellings) <= {"0", "1"} >= set(legend):
        [(code, words)] = legend.items()
        opposites = {_DIED: "alive", _PRESENT: "died"}
        other = (
            "no" if words == "yes" else "yes" if words == "no" else opposites.get(_word_meaning(words), "?")
        )
        legend[str(1 - int(code))] = other
    return without_legend(heading), [legend.get(words, words) for words in spellings]


def _meanings(spellings: list[str], heading: str, has_death_dates: bool) -> Integers:
    """Each status is read in the light of the heading and of the other statuses."""

    def matching(pattern: str) -> Booleans:
        return np.array([re.fullmatch(pattern, words) is not None for words in spellings])

    meaning = np.array(list(map(_word_meaning, spellings)))
    if (yes := _yes_means(heading, set(spellings))) != _UNKNOWN:
        meaning[np.isin(spellings, _YES)] = yes
        meaning[np.isin(spellings, _NO)] = _PRESENT if yes == _DIED else _DIED
    if yes == _PRESENT and not has_death_dates:
        meaning[meaning == _BLANK] = _UNKNOWN
    if (meaning == _DIED).any() and len(set(compress(spellings, meaning != _DIED))) == 1:
        # Beside the deaths alone, L is for living and S for survived.
        meaning[matching("[ls]")] = _PRESENT
    doubtful_deaths = matching(_MAY_NOT_BE_DEATH)
    if ((meaning == _DIED) & ~doubtful_deaths).any():
        meaning[doubtful_deaths] = _UNKNOWN
    elif not (meaning == _DIED).any() and not has_death_dates:
        meaning[matching(_MAY_HIDE_DEATHS)] = _UNKNOWN
    return meaning


def with_reasons(cells: Objects, reasons: Objects, died: Sequence[str] = ()) -> Objects:
    """The statuses, with a vague one such as Terminated or Claim replaced by a reason that says more."""
    wanted = set(map(_spelling, died))

    def tells(reason: Any) -> bool:
        words = _spelling(reason)
        is_understood = len(words) > 1 and _word_meaning(words) in (_DIED, _LEFT)
        return is_understood or words in wanted or re.fullmatch(_NO_DEATH_CLAIM, words) is not None

    vague = np.flatnonzero(where_cells(cells, lambda c: re.fullmatch(_VAGUE, _spelling(c)) is not None))
    told = vague[where_cells(reasons[vague], tells)]
    merged = cells.copy()
    merged[told] = reasons[told]
    return merged


def read_statuses(
    cells: Objects, heading: str, died: Sequence[str] = (), has_death_dates: bool = False
) -> Statuses:
    """`died` lists the statuses that mean death, when the usual words do not serve; it may be "none"."""
    codes, distinct = factorize(cells)
    if len(distinct) > _MOST_STATUSES:
        raise MortalityError(
            f"{shown(heading)} has {len(distinct):,} different values, so it is no status. "
            "Name the right column, as in columns=Outcome as status."
        )
    spellings = list(map(_spelling, distinct))
    if set(spellings) == {"blank"}:
        raise MortalityError(f"{shown(heading)} is blank in every record. Fill in died or alive.")
    asked, answers = _by_legend(heading, spellings)
    meaning = _meanings(answers, asked, has_death_dates)

    def named(*meanings: int, width: int = 85) -> str:
        found = (cell for cell, m in zip(distinct, meaning, strict=True) if m in meanings)
        return listed(dict.fromkeys(text_of(cell).lower()[:25] or "blank" for cell in found), width) or "none"

    every_code = named(*range(_UNKNOWN + 1), width=60)
    if wanted := set(map(_spelling, died)):
        if not wanted & {*spellings, "none"}:
            raise MortalityError(
                f"died is {listed(map(shown, died), 40)}, which no record has. Choose from: {every_code}."
            )
        meaning[np.isin(meaning, (_DIED, _UNKNOWN))] = _PRESENT
        meaning[np.isin(spellings, list(wanted - {"none"}))] = _DIED
    meaning[list(map(is_error, distinct))] = _UNKNOWN
    note = f"Statuses counted as deaths: {named(_DIED)}. As survivals: {named(_PRESENT, _LEFT, _BLANK)}."
    in_force = np.array([re.fullmatch(_IN_FORCE, words) is not None for words in spellings])
    each = meaning[codes]
    in_force = in_force[codes] & (each != _DIED)
    return Statuses(each == _DIED, each == _LEFT, in_force, each == _UNKNOWN, every_code, note)
