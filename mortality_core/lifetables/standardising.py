"""Standard populations, and a weight for each row of a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.errors import MortalityError, bare_name, listed, shown, suggestion
from mortality_core.tables.cells import number_of
from mortality_core.tables.headings import words_of
from mortality_core.tables.table import Table


@dataclass(frozen=True)
class StandardPopulation:
    """`weights` are those of the five-year groups from birth, the last being open.

    `infants` is the part of the first that the standard gives to age 0, if it publishes one.
    """

    title: str
    weights: str
    infants: float | None = None

    def cumulated(self) -> tuple[Floats, Floats]:
        """Ages, and the weight of all who are younger than each."""
        below = np.append(0, np.cumsum(np.array(self.weights.split(), float)))
        ages = 5.0 * np.arange(len(below))
        if self.infants is None:
            return ages, below
        return np.insert(ages, 1, 1), np.insert(below, 1, self.infants)


STANDARDS = {
    "who": StandardPopulation(
        "the WHO world standard (Ahmad and others, 2001)",
        "886 869 860 847 822 793 761 715 659 604 537 455 372 296 221 152 91 44 15 4 0.5",
    ),
    "european": StandardPopulation(
        "the 2013 European standard (Eurostat)",
        "50 55 55 55 60 60 65 70 70 70 70 65 60 55 50 40 25 15 8 2",
        10,
    ),
    "segi": StandardPopulation(
        "Segi's world standard", "24 20 18 18 16 16 12 12 12 12 10 8 8 6 4 2 1 1", 4.8
    ),
}
# "Standard error", "Std dev" and "Standardised rate" start like a standard population and are not one.
_WEIGHTS_HEADING = re.compile(
    r"(?:[a-z0-9]+ ){0,3}(?:standard|std|reference)(?: ?(?:pop\w*|million|weights?|proportions?|shares?))*"
    r"(?: \d{4})?|(?:(?:age|who|esp|population) )?(?:weights?|weighting)|esp(?: ?\d{4})?"
)


def standard_weights(
    table: Table, standard: str | Sequence[float] | None, n: Floats, people: Floats | None
) -> tuple[Floats, str]:
    """A weight for each row, whose widths are `n`, and the note that says where the weights are from."""
    if standard is not None and not isinstance(standard, str):
        weights = _checked(table, list(standard))
        return weights[
            table._given_order()
        ], "Standardised directly to the weights given, in the rows' order."
    if standard is None or standard.lower() not in STANDARDS:
        column = _weights_column(table, standard)
        if column is not None:
            weights = _checked(table, table.others[column].tolist())
            return weights, f"Standardised directly to the weights in the column {shown(column)}."
    population = STANDARDS[(standard or "who").lower()]
    end = table.age[-1] + n[-1]
    ages = f"{table.age[0]:g} " + ("and over" if np.isinf(end) else f"to {end - 1:g} only")
    return _spread(
        table.age, n, population, people
    ), f"Standardised directly to {population.title}, ages {ages}."


def _weights_column(table: Table, stated: str | None) -> str | None:
    if stated is not None:
        for name in table.others:
            if bare_name(name) == bare_name(stated):
                return name
        raise MortalityError(
            f"standard is {shown(stated)}. {suggestion(stated, [*STANDARDS, *table.others])}"
        )
    found = [name for name in table.others if _WEIGHTS_HEADING.fullmatch(words_of(name[:80].lower()))]
    if len(found) > 1:
        raise MortalityError(
            f"The columns {listed(map(shown, found))} could each be the standard. Name one, as in "
            f"standard={found[0][:30]}."
        )
    return found[0] if found else None


def _checked(table: Table, cells: list[object]) -> Floats:
    weights = np.array([number_of(cell) for cell in cells], float)
    if len(weights) != len(table) or not (weights >= 0).all() or not weights.any():
        raise MortalityError(
            f"The standard needs a weight of 0 or more for each of the {len(table)} rows. Correct it."
        )
    return weights


def _spread(age: Floats, n: Floats, standard: StandardPopulation, people: Floats | None) -> Floats:
    """Rows that lie within one of the standard's groups share its weight as their people do."""
    edges, below = standard.cumulated()
    weights = np.interp(age + n, edges, below) - np.interp(age, edges, below)
    if people is None:
        return weights
    ends = np.append(edges[1:-1], np.inf)
    band = np.searchsorted(ends, age, side="right")
    band = np.where(age + n <= ends[band] + 1e-9, band, len(ends) + np.arange(len(age)))
    return np.bincount(band, weights)[band] * ratio(people, np.bincount(band, people)[band], 0)
