"""Measures named row by row, as the WHO and the Global Burden of Disease issue them."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Integers, Objects, combined_codes
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.tables.cells import text_of
from mortality_core.tables.columns import Column
from mortality_core.tables.headings import UNNAMED, Heading, heading
from mortality_core.tables.keys import cleaned_key


@dataclass(frozen=True)
class Indicators:
    """For each row, the position of its measure in `headings`, or -1 for one that is not used."""

    codes: Integers
    headings: dict[str, Column]
    notes: tuple[str, ...]


def row_indicators(names: Objects | None, metrics: Objects | None, length: int) -> Indicators:
    """What each row measures, from its indicator and its metric (number, rate or percent)."""
    parts = []
    for title, cells, default in (("indicator", names, "Deaths"), ("metric", metrics, "")):
        key = cleaned_key(title, cells)[0] if cells is not None else None
        parts.append(key or (np.zeros(length, np.intp), [default]))
    (name_codes, name_labels), (metric_codes, metric_labels) = parts
    pair_codes = combined_codes([name_codes, metric_codes], length)
    headings: dict[str, Column] = {}
    positions, unused = [], []
    for row in np.unique(pair_codes, return_index=True)[1]:
        name, metric = text_of(name_labels[name_codes[row]]), text_of(metric_labels[metric_codes[row]])
        text = f"{name} ({metric})" if metric else name
        meaning = _meaning(name, metric.lower())
        if meaning is None:
            unused.append(shown(text))
            positions.append(-1)
        else:
            positions.append(len(headings))
            twin = f"#{len(headings) + 1}" if meaning.name in headings else ""
            headings[meaning.name + twin] = Column(-1, text, meaning)
    if not headings:
        raise MortalityError(
            f"None of the measures {listed(unused)} is one of mortality or population. "
            "Download deaths, as a number or a rate."
        )
    notes = (f"Rows of {listed(unused)} were left out.",) if unused else ()
    return Indicators(np.array(positions)[pair_codes], headings, notes)


def _meaning(name: str, metric: str) -> Heading | None:
    meaning = heading(name)
    if meaning.role != "measure" or meaning.name == UNNAMED or metric.startswith("percent"):
        return None
    if meaning.name == "deaths" and metric.startswith("rate"):
        # The Global Burden of Disease gives rates per 100,000 and does not say so in the file.
        stated = heading(f"deaths {metric}").unit
        return Heading("measure", "mx", unit=1e-5 if stated == 1 else stated)
    return meaning
