"""Gathering ICD-10 codes, or named causes, into a few causes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mortality_core.arrays import Floats, factorize, objects
from mortality_core.causes.icd import CODE_COUNT, OTHER_CAUSES, STUDY_GROUPS, code_run, code_run_in
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.limits import require_at_most
from mortality_core.presentation import Presentable
from mortality_core.tables import Table
from mortality_core.tables.causes import ByCause, by_cause, is_all_causes, with_cause_key
from mortality_core.tables.cells import is_empty, is_error, text_of
from mortality_core.tables.headings import heading, words_of
from mortality_core.tables.rates import exposure_column
from mortality_core.tables.sources import TableLike, as_table

if TYPE_CHECKING:
    import pandas as pd

Groups = Sequence[tuple[str, str]]
MAX_GROUP_ROWS = 30_000
_CODES_IN_A_CATEGORY = 10
_REMAINDER_WORDS = re.compile(r"other|rest|remain|residual|except|excl")
_MEMBER_WORDS = re.compile(r"\b(?:codes?|icd ?\d*|members?|includes|from)\b")
_GROUP_WORDS = re.compile(r"\b(?:groups?|category|into|to)\b")


@dataclass(frozen=True, eq=False, repr=False)
class GroupedCauses(Presentable):
    """`group_of` gives the group of each cause that was in the table."""

    table: Table
    group_of: dict[Any, str]

    def to_table(self) -> Table:
        """The grouped table."""
        return self.table

    def to_frame(self) -> "pd.DataFrame":
        return self.table.to_frame()

    def _headline(self) -> str:
        return f"{len(self.group_of)} causes in {len(set(self.group_of.values()))} groups"

    def _notes(self) -> list[str]:
        return self.table._notes()


def _is_heading(text: str) -> bool:
    words = words_of(text)
    return bool(_MEMBER_WORDS.search(words) or _GROUP_WORDS.search(words)) or heading(words).name == "cause"


def read_groups(rows: Sequence[Sequence[Any]]) -> Groups:
    """(group, members) from rows of cells. Headings, or else the codes, show which column is which."""
    require_at_most(len(rows), MAX_GROUP_ROWS, "The number of rows of groups", "Join codes into ranges.")
    for cell in (cell for row in rows for cell in row if is_error(cell)):
        raise MortalityError(f"groups holds {shown(cell)}. Correct the error in that cell.")
    texts = [[text_of(cell) for cell in row[:2]] for row in rows if not all(map(is_empty, row))]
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


def group_causes(
    table: TableLike,
    groups: Groups | Mapping[str, str] | None = None,
    *,
    remainder: str = OTHER_CAUSES,
    source: str | None = None,
) -> GroupedCauses:
    """Sum the deaths of many causes into a few groups.

    Parameters
    ----------
    table
        Deaths by age and cause. The causes are ICD-10 codes or names.
    groups
        Each group with its members: codes, ranges or names, set apart by commas. The default is the ten
        causes of the Kenyan study.
    remainder
        The name for what no group claims. Where the table has an all-cause total, this is the total less
        the groups.
    source
        The column to sum, if not deaths.

    Examples
    --------
    >>> import mortality_core as mc
    >>> deaths = {"age": [60, 60, 60], "cause": ["C34", "C50", "I21"], "deaths": [4, 3, 9]}
    >>> mc.group_causes(deaths, {"Cancer": "C00-C97"}).table["deaths"].tolist()
    [7.0, 9.0]
    """
    table = as_table(table)
    table = table if "cause" in table.keys else with_cause_key(table)
    given = STUDY_GROUPS if groups is None else groups
    index = _Index(list(given.items() if isinstance(given, Mapping) else given))
    codes, labels = factorize(table.keys["cause"])
    causes = [label for label in labels if not is_all_causes(label)]
    claimed = index.claims(causes)
    if not claimed:
        raise MortalityError(
            f"No group claims any of the causes {listed(causes, 70)}. Give groups: two columns, with a cause "
            "and its ICD-10 codes or names."
        )
    has_total = len(causes) < len(labels)
    if has_total:
        # Causes outside the groups may overlap, as the levels of the Global Burden of Disease do.
        table = table.take(np.array([label in claimed or is_all_causes(label) for label in labels])[codes])
    counted = source is None and "deaths" in table and ("mx" not in table or exposure_column(table))
    parts = by_cause(table, "deaths" if counted else source, remainder if has_total else None)
    _require_no_range_beside_its_codes(parts)
    for subtotal, members in parts.parts_of.items():
        claimed = dict.fromkeys(members, claimed[subtotal]) | claimed if subtotal in claimed else claimed
    targets = objects([claimed.get(name, remainder) for name in parts.names])
    names = [name for name in dict.fromkeys([*index.groups, remainder]) if (targets == name).any()]
    sums = np.array([parts.values[targets == name].sum(axis=0) for name in names])

    notes = [f"Grouped by {'the ten causes of the Kenyan study' if groups is None else 'the table given'}."]
    if has_total:
        notes.append(f"{remainder} is the all-cause total less the other groups.")
    elif unclaimed := [cause for cause in parts.names if cause not in claimed]:
        notes.append(f"{remainder} holds the {len(unclaimed):,} that no group claims: {listed(unclaimed)}.")
    if empty := [name for name in index.groups if name not in names]:
        notes.append(f"Nothing in the table belongs to {listed(empty, 180)}.")
    if index.straddling:
        notes.append(
            f"These cross a group's edge, and went where most of their codes do: {listed(index.straddling)}."
        )
    grouped = with_causes(parts.total, names, {parts.measure: sums}).noted(*notes)
    return GroupedCauses(grouped, {cause: claimed.get(cause, remainder) for cause in causes})


def _require_no_range_beside_its_codes(parts: ByCause) -> None:
    """A chapter such as C00-C97 beside only some of its codes is no exact subtotal, but it overlaps them."""
    runs = [code_run_in(str(name)) or range(0) for name in parts.names]
    starts, stops = np.array([(run.start, run.stop) for run in runs]).T
    for wide in np.flatnonzero(stops - starts > _CODES_IN_A_CATEGORY).tolist():
        name = parts.names[wide]
        inside = (starts >= starts[wide]) & (stops <= stops[wide]) & (stops > starts)
        inside[wide] = False
        rest = parts.values[wide] - parts.values[inside].sum(axis=0)
        fits = inside.any() and (rest > 0).any() and not (rest < 0).any()
        if fits and not _REMAINDER_WORDS.search(str(name).lower()):
            raise MortalityError(
                f"{shown(name)} includes {shown(parts.names[inside.argmax()])}, so deaths would count twice. "
                "Remove one of them; or, if the first holds only the rest, put Other in its name."
            )


def with_causes(total: Table, names: Sequence[Any], measures: Mapping[str, Floats]) -> Table:
    """An all-cause table's rows repeated for each cause, with `measures` of shape (causes, rows)."""
    shared = [name for name in ("age", "n", *measures, exposure_column(total)) if name]
    columns = {n: measures[n].ravel() if n in measures else np.tile(total[n], len(names)) for n in shared}
    outer = {key: np.tile(labels, len(names)) for key, labels in total.keys.items() if key != "year"}
    keys = {**outer, "cause": np.repeat(objects(list(names)), len(total))}
    if "year" in total.keys:
        keys["year"] = np.tile(total.keys["year"], len(names))
    return replace(
        Table(columns, open_is_stated=total.open_is_stated), sex=total.sex, notes=total.notes, name=total.name
    ).regrouped(keys)


class _Index:
    """The group of each code and name. Where rows overlap, the earlier one wins."""

    def __init__(self, pairs: Groups) -> None:
        self.groups = list(dict.fromkeys(group for group, _ in pairs))
        self.straddling: list[Any] = []
        self._by_code = np.full(CODE_COUNT, len(self.groups))
        self._by_name = {words_of(group.lower()): group for group in self.groups}
        number_of = {group: number for number, group in enumerate(self.groups)}
        for group, members in reversed(pairs):
            if is_all_causes(group):
                raise MortalityError(f"A group is called {shown(group)}, which means the total. Rename it.")
            # A name may itself hold commas, so the whole cell is a name too.
            for member in (members, *members.split(";"), *re.split("[,;\n]", members)):
                self._by_name[words_of(member.lower())] = group
                for run in _runs(member):
                    self._by_code[run.start : run.stop] = number_of[group]
        self._by_name.pop("", None)

    def claims(self, causes: Iterable[Any]) -> dict[Any, str]:
        """The group of each cause that has one."""
        found = {cause: self._group_of(cause) for cause in causes}
        return {cause: group for cause, group in found.items() if group is not None}

    def _group_of(self, cause: Any) -> str | None:
        named, run = self._by_name.get(words_of(str(cause).lower())), code_run_in(str(cause))
        if not run or (named and code_run(str(cause)) is None):
            return named
        votes = np.bincount(self._by_code[run.start : run.stop])
        if votes.max() < len(run):
            self.straddling.append(cause)
        return self.groups[votes.argmax()] if votes.argmax() < len(self.groups) else None


def _runs(member: str) -> list[range]:
    """The codes of one member, or of several set apart by spaces."""
    runs = [code_run(word) for word in ([member] if code_run(member) is not None else member.split())]
    if None in runs:
        return []
    if not all(runs):
        raise MortalityError(
            f"In groups, the range {shown(member.strip())} runs backwards. Put the lower code first."
        )
    return [run for run in runs if run]
