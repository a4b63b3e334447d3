"""Naming a report's groups in its titles, sentences and notes."""

import re
from collections.abc import Iterable, Mapping

from mortality_core.notes import reworded

_MOST_IN_A_SENTENCE = 4
_SEXES = {"male": "males", "female": "females", "both": "both sexes"}
_SEX = re.compile(r"(?:^|(?<=, ))(male|female|both)(?=$|,)")


def group_phrase(name: str) -> str:
    """A group's keys inside a sentence: "Kenya (females)" for "Kenya, female"."""
    first, _, rest = _SEX.sub(lambda found: _SEXES[found[0]], name).partition(", ")
    return f"{first} ({rest})" if rest else first


def group_label(name: str) -> str:
    """The same as a heading, or as a row's label."""
    phrase = group_phrase(name)
    return phrase[:1].upper() + phrase[1:]


def titled(title: str, name: str) -> str:
    """A title with its group, if it has one."""
    return f"{title}, {group_phrase(name)}" if name else title


def for_group(name: str, sentence: str) -> str:
    """A sentence that starts in lower case, led by its group if it has one."""
    return f"For {group_phrase(name)}, {sentence}" if name else sentence[:1].upper() + sentence[1:]


def and_joined(parts: Iterable[str]) -> str:
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last


def by_groups(figures: Mapping[str, float], shape: str) -> str:
    """The end of a sentence: "is 61 for males and 66 for females", or a range if there are many."""
    if len(figures) > _MOST_IN_A_SENTENCE:
        return f"ranges from {shape.format(min(figures.values()))} to {shape.format(max(figures.values()))}"
    parts = (
        shape.format(figure) + f" for {group_phrase(name)}" * (len(figures) > 1)
        for name, figure in figures.items()
    )
    return f"is {and_joined(parts)}"


def attributed(notes: Mapping[str, Iterable[str]]) -> list[str]:
    """Each group's notes once, followed by the names of the groups unless a note holds for all."""
    groups: dict[str, list[str]] = {}
    for name, own in notes.items():
        for note in dict.fromkeys(own):
            groups.setdefault(note, []).append(group_phrase(name))
    return [
        note if len(names) == len(notes) else reworded(note, f"{note} (This concerns {and_joined(names)}.)")
        for note, names in groups.items()
    ]
