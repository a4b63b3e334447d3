"""Finding the headings of a list of records, and what each column is."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mortality_core.arrays import Booleans, Integers, Objects, factorize
from mortality_core.errors import MortalityError, listed, shown, suggestion
from mortality_core.tables.cells import is_blank, is_empty, text_of
from mortality_core.tables.grid import Grid
from mortality_core.tables.headings import heading, words_of

_ROWS_SEARCHED = 50
_USUAL_ROLES = 4
_MOST_COLUMNS = 1_000
_BIRTH = r"birth|born|d ?o ?b|yob|birthday|bdate|naissance|geburt|nacimiento"
_ENTRY = (
    r"entry|enter|entered|start|started|begin|issued?|inception|commence(?:ment|d)?|join(?:ed|ing)?|from|in"
    r"|enrol+(?:ment|ed)|effective(?: from)?|rcd|admission|admitted|hired?|doe|doj|doc"
    r"|entree|eintritt|entrada"
)
_EXIT = (
    r"exit|exited|end|ended|stop|left|leav(?:e|ing)|terminat(?:ion|ed)|cessation|ceased|to|out|until|dox|dol"
    r"|last (?:seen|contact|observed)|censor(?:ing)?|withdrawal|lapse|sortie|austritt|salida"
)
_AGE_RULE = r"(?: (?:last|next|nearest)(?: birthday)?)?"
_DEATH = r"death|died|dod|deces"
# Dates of one way of leaving. A list may have several, and they say nothing of a life that is in force.
_LEAVING = re.compile(
    r"laps(?:e|ed)|surrender(?:ed)?|cancel+(?:ed|ation)?|withdraw(?:al|n)|claim|transfer out"
    r"|(?:last )?(?:status|movement)(?: (?:changed?|effective))?|(?P<planned>maturity|expiry|expiration)"
)
_REASON = re.compile(rf"(?:(?:{_EXIT}|claim|status) )?reason(?: .*)?|(?:{_EXIT}|claim) (?:type|cause|mode)")
_ISSUE = re.compile(r"issued?|inception|commence(?:ment|d)?|rcd|doc")
LEGEND_ENTRY = re.compile(r"\b(\w{1,3}) ?= ?([^\W\d](?:[^\W\d]| (?!\w+ ?=))*)")
_SEX = re.compile(r"(?:sex|gender)(?: (?:code|cd|m f))?|m f")
_FILLER = re.compile(
    r"\b(?:dates?|dt|of|at|on|the|de|d(?= (?:entree))|policy|cover(?:age)?|risk|member|life|study|observation"
    r"|insured|assured|s|datum|fecha|yyyy|yy|mm|dd|ddmmyyyy|yyyymmdd|years?|yrs|exact|current|final"
    r"|follow up|client|customer|annuitant|pensioner|(?:policy)?holder|employee|ph|pol|contract|pension"
    r"|annuity|main|(?:life|la) ?1)\b"
)
_ROLES = {
    "birth": _BIRTH,
    "entry": _ENTRY,
    "exit": rf"{_EXIT}|(?:{_EXIT}) (?:or )?death",
    "death": _DEATH,
    "entry_age": rf"(?:{_ENTRY}) age{_AGE_RULE}|age{_AGE_RULE} (?:{_ENTRY}){_AGE_RULE}",
    "exit_age": rf"(?:{_EXIT}|death) age|age (?:{_EXIT}|death)",
    "duration": r"(?:(?:survival )?time|duration|futime|observed|exposed)(?: (?:in )?(?:months|weeks|days))?",
    "status": rf"(?:(?:vital|survival|censored|alive|claim|event|death|{_EXIT}) )?"
    r"(?:status|stat|statut|movement|reason|mode|type|event|outcome|ind(?:icator)?|flag)"
    rf"(?: code| cd| observed| desc(?:ription)?| (?:for )?(?:{_EXIT}))?"
    r"|(?:is )?(?:dead|deceased|died|deaths?|alive|living|survived|censored|in force)"
    r"(?: y n| yes no| 1 0| 0 1)?"
    rf"|decrement|cause (?:{_EXIT})|(?:{_EXIT}) cause|claim|state",
}
ROLES = tuple(_ROLES)
_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}
# Headings that may mean something else, and so give way to any plainer one.
_WEAK = re.compile(
    r"type|mode|state|flag|indicator|claim|reason|effective|issued?|(?:lapse|withdrawal)(?: .*)?"
    r"|in|out|to|from|in force|term|claim .*"
)


@dataclass(frozen=True)
class Layout:
    """The records' cells: `columns` by role, `others` by heading. `rows` count from 1 at the top.

    `leavings` are the keys in `columns` of further dates of exit. `reasons` say why a record ended.
    `issues` are the dates on which the policies began, where another column says when observation did.
    """

    columns: dict[str, Objects]
    headings: dict[str, str]
    others: dict[str, Objects]
    rows: Integers
    notes: tuple[str, ...]
    leavings: tuple[str, ...] = ()
    reasons: Objects | None = None
    issues: Objects | None = None


def where_cells(cells: Objects, test: Callable[[Any], bool]) -> Booleans:
    """A test of each cell, made once for each distinct value."""
    codes, distinct = factorize(cells)
    return np.array(list(map(test, distinct)), bool)[codes]


def without_legend(heading: str) -> str:
    """A heading without the meanings of its codes, as in "Status (1=dead)"."""
    return LEGEND_ENTRY.sub("", heading)


def _core_words(cell: object) -> str:
    words = words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", without_legend(text_of(cell)[:100])))
    words = re.sub(r"(?<=[a-z]{3})(?<!up)(s?datum|date|age)\b", r" \1", words.replace("coverage", "cover"))
    words = re.sub(r"\b(date|age)(?:of|at)?(?=[a-z]{3})", r"\1 ", words.replace("sdatum", "datum"))
    return " ".join(_FILLER.sub(" ", words).split())


def _role_of(cell: object, below: Objects) -> str | None:
    if not isinstance(cell, str):
        return None
    words, whole = _core_words(cell), words_of(cell[:100])
    if _LEAVING.fullmatch(words) and re.search(r"date|\b(?:dt|on)\b", whole):
        return "leaving"
    if words == "term" and "date" in whole:
        return "exit"
    roles = [role for role, pattern in _PATTERNS.items() if pattern.fullmatch(words)]
    if len(roles) > 1 and roles[-1] == "status":
        # "Died" heads dates in one list and yes or no in another.
        dated = "date" in whole or any(len(re.findall(r"\d", text_of(c))) > 3 for c in below)
        return roles[0] if dated else "status"
    if roles == ["exit"] and "date" not in whole and _are_flags(below):
        # "Lapse" or "Censoring" heads yes or no, and not a date or an age.
        return "status"
    return roles[0] if roles else None


def _are_flags(cells: Objects) -> bool:
    values = {text_of(cell).lower() for cell in cells.tolist()} - {""}
    return bool(values - {"0"}) and all(
        re.fullmatch(r"[01]|[a-z]|yes|no|true|false", value) for value in values
    )


def holds_records(grid: Grid) -> bool:
    """Whether a sheet has the headings of records."""
    return len(set(_heading_row(grid.cells[:, :_MOST_COLUMNS], {})[1]) - {None}) >= 2


def _heading_row(cells: Objects, named: Mapping[str, str]) -> tuple[int, list[str | None]]:
    best: tuple[int, list[str | None]] = (0, [None] * cells.shape[1])
    for row in range(min(len(cells), _ROWS_SEARCHED)):
        roles = [
            named.get(text_of(cell).casefold()) or _role_of(cell, cells[row + 1 : row + 5000, column])
            for column, cell in enumerate(cells[row])
        ]
        if len(set(roles) - {None}) > len(set(best[1]) - {None}):
            best = (row, roles)
            if len(set(roles) - {None}) >= _USUAL_ROLES:
                break
    return best


def _stated_roles(columns: Mapping[str, str]) -> dict[str, str]:
    named = {text_of(old).casefold(): words_of(new).replace(" ", "_") for old, new in columns.items()}
    for role in set(named.values()) - {*ROLES, "sex", "cause", "other"}:
        raise MortalityError(f"columns names {shown(role)}. {suggestion(role, (*ROLES, 'sex', 'other'))}")
    return named


def layout_of(grid: Grid, columns: Mapping[str, str]) -> Layout:
    """Sort the columns by role. `columns` names the role of headings that are not recognised."""
    cells, named = grid.cells, _stated_roles(columns)
    if cells.shape[1] > _MOST_COLUMNS:
        raise MortalityError(f"The records have {cells.shape[1]:,} columns. Give one row for each life.")
    top, roles = _heading_row(cells, named)
    if len(set(roles) - {None}) < 2:
        first = [shown(cell, 15) for cell in cells[top] if not is_empty(cell)] if len(cells) else []
        raise MortalityError(
            f"The records need the headings birth, entry, exit and status, but have "
            f"{listed(first, 60) or 'none'}. "
            "Include the heading row, or name them as in columns=Joined as entry."
        )
    texts = [text_of(cell) for cell in cells[top]]
    for old in set(named) - {text.casefold() for text in texts}:
        raise MortalityError(f"columns names {shown(old)}, which is no heading. {suggestion(old, texts)}")
    chosen = _one_for_each_role(roles, texts, named)
    kept, notes = _record_rows(cells[top + 1 :], cells[top], chosen, top + 2)
    body = cells[top + 1 :] if kept.all() else cells[top + 1 :][kept]
    if not len(body):
        raise MortalityError("There are headings but no records. Select the rows below them too.")
    others: dict[str, Objects] = {}
    for column, text in enumerate(texts):
        if text and column not in chosen.values():
            meaning = heading(text)
            name = meaning.name if meaning.name in ("sex", "cause") else text
            name = "sex" if _SEX.fullmatch(_core_words(text)) else name
            name = named[text.casefold()] if roles[column] in ("sex", "cause") else name
            others[f"{text} ({column + 1})" if name in others else name] = body[:, column]
    reasons = (cells for name, cells in others.items() if _REASON.fullmatch(_core_words(name)))
    issues = (cells for name, cells in others.items() if _ISSUE.fullmatch(_core_words(name)))
    return Layout(
        {role: body[:, column] for role, column in chosen.items()},
        {role: texts[column] for role, column in chosen.items()},
        others,
        np.flatnonzero(kept) + top + 2,
        notes,
        tuple(role for role in chosen if role not in ROLES),
        next(reasons, None),
        next(issues, None),
    )


def _one_for_each_role(roles: list[str | None], texts: list[str], named: Mapping[str, str]) -> dict[str, int]:
    def rank(column: int) -> float:
        text = texts[column]
        if text.casefold() in named:
            return 0
        words = _core_words(text)
        if words.startswith("status desc"):
            return 1.5
        return 3 if _WEAK.fullmatch(words) else 2 if "year" in text.lower() or words != roles[column] else 1

    chosen = {}
    for role in ROLES:
        rivals = sorted((column for column, found in enumerate(roles) if found == role), key=rank)
        if len(rivals) > 1 and rank(rivals[0]) == rank(rivals[1]) and role != "duration":
            one, other = texts[rivals[0]], texts[rivals[1]]
            raise MortalityError(
                f"The columns {shown(one, 30)} and {shown(other, 30)} could each be {role}. "
                f"Remove one, or add columns={one[:30]} as {role}."
            )
        if rivals:
            chosen[role] = rivals[0]
    status = chosen.pop("status", None)
    leavings = {} if "exit" in named.values() else _leavings(roles, texts, "exit" in chosen)
    chosen |= leavings
    if status is not None and not ("death" in chosen and rank(status) == 3):
        chosen["status"] = status
    # Where dates give the ages, a column of ages or durations is one more fact about each life.
    dated_exit = "exit" in chosen or "death" in chosen or bool(leavings)
    spare = ["duration"] if dated_exit or "exit_age" in chosen else []
    if "birth" in chosen and dated_exit:
        spare += ["exit_age", *(["entry_age"] if "entry" in chosen else [])]
    return {role: column for role, column in chosen.items() if role not in spare}


def _leavings(roles: list[str | None], texts: list[str], has_exit: bool) -> dict[str, int]:
    """The columns of dates of lapse, surrender and the like. A planned end gives way to a date of exit."""
    found = {}
    for column, (role, text) in enumerate(zip(roles, texts, strict=True)):
        kind = _LEAVING.fullmatch(_core_words(text)) if role == "leaving" else None
        if kind and not (has_exit and kind["planned"]):
            found[text[:30]] = column
    return found


def _record_rows(
    body: Objects, headings: Objects, chosen: Mapping[str, int], first_row: int
) -> tuple[Booleans, tuple[str, ...]]:
    """All but blank rows, repeated headings, rules, and the totals and footnotes that hold no record."""
    lead, *rest = chosen.values()
    # The last role is usually the status, which has few values and so is quick to look through.
    doubtful = where_cells(body[:, rest[-1]], lambda c: _is_bare(c) or c == headings[rest[-1]])
    doubtful[-_ROWS_SEARCHED:] = True
    suspects = np.flatnonzero(doubtful)
    undated = suspects[where_cells(body[suspects, lead], _is_no_value)]
    rows = body[undated]
    repeated = rows[:, lead] == headings[lead]
    bare = np.ones(len(rows), bool)
    for column in rest:
        bare &= where_cells(rows[:, column], _is_bare)
    total = np.zeros(len(rows), bool)
    for column in {0, lead}:
        total |= where_cells(
            rows[:, column], lambda c: words_of(text_of(c)) in ("total", "totals", "grand total")
        )
    kept = np.ones(len(body), bool)
    kept[undated[repeated | bare | total]] = False
    worded = [
        row for row in undated[~repeated & (bare | total)][:10_000] if not all(map(is_empty, body[row]))
    ]
    where = listed((int(row) + first_row for row in worded), 40)
    return kept, (f"Rows with no record in them were left out: {where}.",) if worded else ()


def _is_bare(cell: object) -> bool:
    return is_blank(cell) or not text_of(cell).strip("-=_: ")


def _is_no_value(cell: object) -> bool:
    """Whether a cell is empty or a remark, and so cannot be a date or an age."""
    if not isinstance(cell, str):
        return is_empty(cell)
    could_be_date = re.search(r"\d", cell) is not None and len(cell) <= 30 and ":" not in cell
    return not (cell[:1].isdecimal() or could_be_date)
