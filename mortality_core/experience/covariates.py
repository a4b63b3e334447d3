"""The other columns of the records as the terms of a regression."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.experience.records import Records
from mortality_core.limits import require_at_most
from mortality_core.tables.cells import NumberStyle, parse_numbers
from mortality_core.tables.headings import words_of

_MOST_CATEGORIES, _MOST_TERMS = 30, 60
# Labels of a record, and facts that are known only once it has ended.
_NO_COVARIATE = re.compile(
    r"(?:.* )?(?:id|no|nr|num|ref|reference|name|surname|notes?|comments?|remarks?|cause|index|unnamed \d+)"
    r"|(?:policy|member|record|contract|patient|life|person|client|serial|row|subject|case)"
    r" ?(?:number|id|no)?|number|.*\b(?:date|exit|death|duration|exposure|claim|status)\b.*"
    r"|(?:survival )?time"
)


@dataclass(frozen=True)
class Design:
    """A column of `values` for each of the `terms`, NaN where a record has no value."""

    terms: list[str]
    values: Floats
    notes: list[str]

    @property
    def complete(self) -> Booleans:
        return np.isnan(self.values).sum(axis=1) == 0

    def independent(self, rows: Booleans) -> tuple[list[str], Floats, list[str]]:
        """The terms that are neither constant nor made of earlier ones in these rows, with all the notes."""
        values = self.values[rows]
        varying = np.flatnonzero(np.ptp(values, axis=0) > 1e-100)
        kept: list[int] = []
        if len(varying):
            correlation = np.atleast_2d(np.corrcoef(values[:, varying], rowvar=False))
            for term in range(len(varying)):
                if np.linalg.eigvalsh(correlation[np.ix_([*kept, term], [*kept, term])])[0] > 1e-9:
                    kept.append(term)
        if not kept:
            raise MortalityError(
                f"{listed(self.terms)} is the same in every record. Add a column that varies."
            )
        terms, notes = [self.terms[term] for term in varying[kept]], list(self.notes)
        if dropped := [term for term in self.terms if term not in terms]:
            notes.append(f"Left out as constant, or as implied by other terms: {listed(dropped)}.")
        if blank := int((~self.complete).sum()):
            notes.append(f"Records with a blank covariate were left out: {blank:,}.")
        return terms, values[:, varying[kept]], notes


def design_of(records: Records, covariates: Sequence[str] | None, stratum: str | None) -> Design:
    """Numbers stand as they are; text becomes a term for each category but the first."""
    columns: dict[str, Floats] = {}
    notes: list[str] = []
    unused = []
    for name in dict.fromkeys(map(records.column_called, covariates) if covariates else records.others):
        if name == stratum:
            continue
        if not covariates and _NO_COVARIATE.fullmatch(words_of(name)):
            unused.append(name)
        elif terms := _terms_of(records, name, notes):
            columns |= terms
            require_at_most(len(columns), _MOST_TERMS, "The number of terms", "Choose some with covariates=.")
        elif covariates:
            raise MortalityError(
                f"{shown(name)} must hold numbers, or from 2 to {_MOST_CATEGORIES} categories. "
                "Group its values, or take it out of covariates=."
            )
        else:
            unused.append(name)
    if not columns:
        seen = f" ({listed(unused, 60)} cannot serve)" if unused else ""
        raise MortalityError(f"The records have no covariate{seen}. Add a column such as sex or smoker.")
    if unused:
        notes.append(f"Not taken as covariates: {listed(unused)}. covariates= names the columns to use.")
    return Design(list(columns), np.column_stack(list(columns.values())), notes)


def _terms_of(records: Records, name: str, notes: list[str]) -> dict[str, Floats]:
    numbers, faults = parse_numbers(records.others[name], name, NumberStyle())
    filled = int((~np.isnan(numbers)).sum())
    if faults is None:
        return {name: numbers} if filled else {}
    wrong = np.not_equal(faults, np.array(None))
    if filled > wrong.sum() and len(np.unique(numbers)) > 8:
        row = int(wrong.argmax())
        raise MortalityError(
            f"{name[:40]} in row {records.rows[row]} is {shown(faults[row])} among numbers. Correct it."
        )
    codes, labels = records.labels(name)
    stated = [code for code, label in enumerate(labels) if label != ""]
    if not 2 <= len(stated) <= min(_MOST_CATEGORIES, max(len(records) // 2, 2)):
        return {}
    # The baseline is the "no" of a yes or no, and otherwise the first in the alphabet.
    base = next((c for c in stated if re.match(r"(?i)n(?:o|on|ever|s)?\b|non", str(labels[c]))), stated[0])
    notes.append(f"{name} is measured against {labels[base]}.")
    blank = np.where(np.isin(codes, stated), 0, np.nan)
    return {f"{name}: {labels[code]}": (codes == code) + blank for code in stated if code != base}
