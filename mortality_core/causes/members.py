"""The table of groups that a user gives, and the codes and names in its cells."""

import re
from collections.abc import Sequence
from typing import Any

from mortality_core.errors import MortalityError, shown
from mortality_core.limits import require_at_most
from mortality_core.tables.cells import is_empty, is_error, text_of
from mortality_core.tables.headings import heading, words_of
from mortality_core.tables.icd import code_run, code_run_in

Groups = Sequence[tuple[str, str]]
MAX_GROUP_ROWS = 30_000
_MEMBER_WORDS = re.compile(r"\b(?:codes?|icd ?\d*|members?|includes|from|first|start)\b")
_GROUP_WORDS = re.compile(r"\b(?:groups?|category|into|to)\b")
_EXCEPT = re.compile(r"\(?\b(?:excl\w*\.?|except|minus|without|but not)\s(?=\s*[A-Z]\d\d)", re.IGNORECASE)
_LIKE_A_CODE = re.compile(r"[A-Z](?:\d\d|\d?\*|$)|\d{3}\S*\s*[-–]\s*\d{3}")


def _is_heading(text: str) -> bool:
    words = words_of(text)
    return bool(_MEMBER_WORDS.search(words) or _GROUP_WORDS.search(words)) or heading(words).name == "cause"


def _two_cells(row: Sequence[Any]) -> list[str]:
    """A row's first two cells. A group, its first code and its last code are read as a group and a range."""
    texts = [text_of(cell) for cell in row[:3]]
    if len(texts) == 3 and code_run(f"{texts[1]}-{texts[2]}") is not None and code_run(texts[2]):
        return [texts[0], f"{texts[1]}-{texts[2]}"]
    return texts[:2]


def read_groups(rows: Sequence[Sequence[Any]]) -> Groups:
    """(group, members) from rows of cells. Headings, or else the codes, show which column is which."""
    require_at_most(len(rows), MAX_GROUP_ROWS, "The number of rows of groups", "Join codes into ranges.")
    for cell in (cell for row in rows for cell in row if is_error(cell)):
        raise MortalityError(f"groups holds {shown(cell)}. Correct the error in that cell.")
    texts = [_two_cells(row) for row in rows if not all(map(is_empty, row))]
    if not texts or len(texts[0]) < 2:
        raise MortalityError("groups needs two columns: a cause, and its ICD-10 codes or names. Select both.")
    headed_at = next((row for row, cells in enumerate(texts[:20]) if all(map(_is_heading, cells))), -1)
    # Rows above the headings are titles, unless they hold codes.
    headed_at = (
        -1 if any(code_run_in(text) for row in texts[: max(headed_at, 0)] for text in row) else headed_at
    )
    is_headed, body = headed_at >= 0, texts[headed_at + 1 :]
    top = [words_of(text) for text in texts[max(headed_at, 0)]]
    lists = [bool(_MEMBER_WORDS.search(words)) for words in top]
    names = [bool(_GROUP_WORDS.search(words)) for words in top]
    coded = [sum(code_run_in(row[side]) is not None for row in body) for side in (0, 1)]
    swapped = coded[0] > coded[1] if any(coded) else is_headed and (lists[0] or names[1])
    pairs = [(row[1], row[0]) if swapped else (row[0], row[1]) for row in body]
    for group, members in pairs:
        if not group:
            raise MortalityError(f"In groups, {shown(members)} has no cause beside it. Fill it in.")
    return pairs


def codes_in(members: str) -> tuple[set[int], list[str]]:
    """The codes that a cell lists, and its parts that look like codes but cannot be read as such."""
    listed, *excepted = _EXCEPT.split(members, maxsplit=1)
    codes, unread = set[int](), []
    for text, change in ((listed, codes.update), (" ".join(excepted), codes.difference_update)):
        for member in map(str.strip, re.split(r"[,;\n]|\band\b|&", text)):
            runs = _runs(member.strip("()"))
            change(*runs)
            unread += [member] if not runs and _LIKE_A_CODE.match(member) else []
    return codes, unread


def _runs(member: str) -> list[range]:
    """The codes of one member, or of several set apart by spaces."""
    runs = [code_run(word) for word in ([member] if code_run(member) is not None else member.split())]
    if None in runs:
        return []
    if not all(runs):
        raise MortalityError(
            f"In groups, the range {shown(member)} runs backwards. Put the lower code first."
        )
    return [run for run in runs if run]
