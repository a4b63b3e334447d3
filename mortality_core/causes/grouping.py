"""Gathering ICD-10 codes, or named causes, into a few causes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mortality_core.arrays import Floats, factorize, objects
from mortality_core.causes.members import Groups, codes_in
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.notes import caution
from mortality_core.presentation import Presentable
from mortality_core.tables import Table
from mortality_core.tables.causes import by_cause, is_all_causes, with_cause_key
from mortality_core.tables.headings import words_of
from mortality_core.tables.icd import (
    CODE_COUNT,
    OTHER_CAUSES,
    STUDY_GROUPS,
    UNSPECIFIED,
    code_run,
    code_run_in,
)
from mortality_core.tables.rates import exposure_column
from mortality_core.tables.sources import TableLike, as_table

if TYPE_CHECKING:
    import pandas as pd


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
    if index.hidden:
        text = f"earlier rows of groups take every code of {listed(index.hidden)}. Put narrower groups first."
        notes.append(caution(text, "groups"))
    vague = [cause for cause in causes if cause not in claimed and _is_unspecified(cause)]
    if groups is None and vague:
        text = (
            f"the study's groups leave out codes of unspecified disease, so {remainder} holds "
            f"{listed(vague, 60)}. To count them with their disease, give your own groups."
        )
        notes.append(caution(text, "groups"))
    if index.straddling:
        notes.append(
            f"These cross a group's edge, and went where most of their codes do: {listed(index.straddling)}."
        )
    grouped = with_causes(parts.total, names, {parts.measure: sums}).noted(*notes)
    return GroupedCauses(grouped, {cause: claimed.get(cause, remainder) for cause in causes})


def _is_unspecified(cause: Any) -> bool:
    run = code_run_in(str(cause))
    return bool(run and any(run.start in (code_run(code) or ()) for code in UNSPECIFIED))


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
        self._unread, coded = list[str](), set[str]()
        for group, members in reversed(pairs):
            if is_all_causes(group):
                raise MortalityError(f"A group is called {shown(group)}, which means the total. Rename it.")
            # A name may itself hold commas, so the whole cell is a name too.
            for member in (members, *members.split(";"), *re.split("[,;\n]", members)):
                self._by_name[words_of(member.lower())] = group
            codes, unread = codes_in(members)
            self._by_code[list(codes)] = number_of[group]
            self._unread += unread
            coded |= {group} if codes else set()
        self._by_name.pop("", None)
        owners = set(np.unique(self._by_code).tolist())
        self.hidden = [group for group in self.groups if group in coded and number_of[group] not in owners]

    def claims(self, causes: Sequence[Any]) -> dict[Any, str]:
        """The group of each cause that has one."""
        names = [words_of(str(cause).lower()) for cause in causes] if self._unread else []
        for member in self._unread:
            if not any(name.startswith(words_of(member.lower())) for name in names if code_run(name) is None):
                raise MortalityError(
                    f"In groups, {shown(member)} is neither a cause in the table nor ICD-10 codes. Write "
                    "codes as in C00-C97, D05 or C00-C97 except C44; list other codes one by one."
                )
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
