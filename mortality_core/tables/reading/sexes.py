"""Codes for the sexes. A code means nothing alone: M is male beside F, and female beside H."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats, Objects, factorize, objects, ratio
from mortality_core.notes import caution
from mortality_core.tables.cells import is_empty, text_of
from mortality_core.tables.headings import UNNAMED, sex_label
from mortality_core.tables.keys import SEX_CODE, Key, cleaned_key
from mortality_core.tables.table import Table
from mortality_core.tables.words import listed_phrases

# Women's adult death rates are lower than men's by far more than this almost everywhere.
_CLEAR_GAP = 0.05


def coded_pairs(labels: Iterable[object]) -> list[tuple[str, str]]:
    """The known pairs of a male and a female code that the labels could be, with perhaps a total."""
    codes = {text_of(label).upper() for label in labels if not is_empty(label) and sex_label(label) != "both"}
    pairs = [(male, female) for male, female in listed_phrases("sex_codes") if {male, female} <= codes]
    are_numbers = len(codes) == 3 and all(code.isdecimal() for code in codes)
    return pairs if len(codes) == 2 else pairs[:1] if are_numbers else []


def are_sex_codes(labels: list[object]) -> bool:
    """Whether the labels are letters for the sexes other than M and F."""
    return len(labels) <= 3 and any(male.isalpha() for male, _ in coded_pairs(labels))


def sex_key(cells: Objects) -> tuple[Key | None, tuple[str, ...]]:
    """The key of a column of sexes. Codes stay as they are, until the rates can check them."""
    distinct = dict.fromkeys(cells.tolist())
    return cleaned_key(SEX_CODE if len(distinct) <= 6 and coded_pairs(distinct) else "sex", cells)


def with_sexes_decoded(table: Table) -> Table:
    """Codes become sexes where a convention says so and the rates do not deny it, or the rates alone tell."""
    labels = list(dict.fromkeys(table.keys["sex"][table.starts])) if "sex" in table.keys else []
    if not (pairs := coded_pairs(labels)):
        return table
    codes, labels = factorize(table.keys["sex"])
    texts = [text_of(label).upper() for label in labels]
    levels = dict(zip(texts, _levels(table, codes, len(labels)), strict=True))

    def gap(pair: tuple[str, str]) -> float:
        return float(np.nan_to_num(levels[pair[0]] - levels[pair[1]]))

    male, female = max(pairs, key=gap)
    if gap((male, female)) > (_CLEAR_GAP if len(pairs) > 1 else -_CLEAR_GAP):
        named = {text: "both" for text in texts if levels[female] < levels[text] < levels[male]}
        named |= {male: "male", female: "female"}
        sexes = [
            named.get(text) or sex_label(label) or label for text, label in zip(texts, labels, strict=True)
        ]
        note = f"The sex {male} was read as male, and {female} as female."
    else:
        sexes = [f"code {label}" if sex_label(label) in ("male", "female") else label for label in labels]
        note = caution(
            f"the rates do not show which of the sexes {male} and {female} is male. "
            f"Pick one by its code, as in sex={male}, or write male and female.",
            "sex codes",
        )
    keys = {**table.keys, "sex": objects(sexes)[codes]}
    return replace(table, keys=keys, others={**table.others, SEX_CODE: table.keys["sex"]}).noted(note)


def _levels(table: Table, codes: np.ndarray, count: int) -> Floats:
    """For each code, the mean logarithm of its death rates at the adult ages that all have, or NaN."""
    rates = _death_rates(table) if "age" in table.columns else None
    if rates is None:
        return np.full(count, np.nan)
    usable = (table.age >= 15) & (table.age < 85) & (rates > 0) & np.isfinite(rates)
    sums, counts = np.zeros((2, count, 85))
    places = (codes[usable], table.age[usable].astype(int))
    np.add.at(sums, places, np.log(rates[usable]))
    np.add.at(counts, places, 1)
    shared = (counts > 0).all(axis=0)
    return (sums[:, shared] / counts[:, shared]).mean(axis=1) if shared.sum() >= 3 else np.full(count, np.nan)


def _death_rates(table: Table) -> Floats | None:
    columns = table.columns
    people = columns.get("exposure", columns.get("population"))
    if rates := [
        name for name in ("mx", "qx", UNNAMED) if name in columns and not (columns[name] > 10).any()
    ]:
        return columns[rates[0]]
    if "deaths" in columns and people is not None:
        return ratio(columns["deaths"], people)
    if "lx" in columns:
        return 1 - ratio(table.following(columns["lx"]), columns["lx"])
    return ratio(1, columns["ex"]) if "ex" in columns else None
