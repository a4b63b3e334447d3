"""Crude, infant, under-five and standardised death rates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.errors import MortalityError, shown, suggestion
from mortality_core.lifetables.building import life_table
from mortality_core.lifetables.survival import SurvivalCurve
from mortality_core.tables.cells import number_of
from mortality_core.tables.rates import Rates, counts, observed_rates
from mortality_core.tables.table import Table

# Weights of the five-year groups from birth; the last is open.
STANDARDS = {
    "who": (
        "the WHO world standard (Ahmad and others, 2001)",
        "886 869 860 847 822 793 761 715 659 604 537 455 372 296 221 152 91 44 15 4 0.5",
    ),
    "european": (
        "the 2013 European standard (Eurostat)",
        "50 55 55 55 60 60 65 70 70 70 70 65 60 55 50 40 25 15 8 2",
    ),
    "segi": ("Segi's world standard", "24 20 18 18 16 16 12 12 12 12 10 8 8 6 4 2 1 1"),
}


@dataclass(frozen=True)
class DeathRates:
    """`figures` maps each rate that the table allows to its value and standard error, per person."""

    figures: dict[str, tuple[float, float]]
    mx: Floats
    mx_error: Floats
    notes: tuple[str, ...]


def death_rates(
    table: Table,
    *,
    source: str | None = None,
    standard: str | Sequence[float] | None = None,
    births: float | None = None,
) -> DeathRates:
    """The rates of one group.

    `standard` is a name or a weight for each row; by default a column so headed, or else who.
    """
    rates = observed_rates(table.single("Death rates"), source)
    notes = list(rates.notes)
    mx = rates.values
    if rates.kind == "qx":
        life = life_table(table, source=source)
        mx = np.append(life["mx"], np.full(len(table) - len(life), np.nan))
        notes += life.notes
    known = ~np.isnan(mx)
    if not known.any():
        raise MortalityError(f"{rates.source} is blank {table.place(0)} and at every other age. Fill it in.")
    if not known.all():
        notes.append(
            f"{(~known).sum()} row(s) with no rate, from age {table.age[~known][0]:g}, count for nothing."
        )
    people = np.full(len(table), np.nan) if rates.exposure is None else rates.exposure
    figures = {}
    if (total := np.nansum(people[known])) > 0:
        deaths = np.nansum(mx * people)
        figures["crude"] = (float(deaths / total), float(np.sqrt(deaths) / total))
    else:
        notes.append("A crude rate needs the population or exposure.")
    figures |= _childhood(table, source, rates, births, notes)
    error = np.sqrt(ratio(mx, people))
    weights = _weights(table, standard, np.where(known, people, 0) if total > 0 else None, notes)
    weights = ratio(weights * known, weights @ known)
    figures["standardised"] = (
        float(weights[known] @ mx[known]),
        float(np.sqrt(((weights * error)[known] ** 2).sum())),
    )
    return DeathRates(figures, mx, error, tuple(notes))


def _childhood(
    table: Table, source: str | None, rates: Rates, births: float | None, notes: list[str]
) -> dict[str, tuple[float, float]]:
    reach = table.age + table.n
    limits = {
        name: age for name, age in (("infant", 1), ("under_five", 5)) if table.age[0] == 0 and age in reach
    }
    if births is None and "births" in table:
        births = float(np.nansum(counts(table, "births")))
    if births is not None and (
        "infant" not in limits or rates.deaths is None or not births >= rates.deaths[0] or not births
    ):
        raise MortalityError(
            f"births is {shown(births)}. It needs a row for age 0 alone, with fewer deaths than that."
        )
    if not limits:
        notes.append("Infant and under-five rates need rows from birth that end at 1 and at 5.")
        return {}
    # The rows after childhood do not matter here, so a fault among them does not stand in the way.
    children = table.take(table.age <= max(limits.values()))
    life = life_table(
        children,
        source=source,
        close="auto" if max(limits.values()) == reach[len(children) - 1] else "truncate",
    )
    figures = {
        name: (float(1 - SurvivalCurve(life).probability(0, age)), np.nan) for name, age in limits.items()
    }
    notes.append("infant and under_five are the life table's chances of dying before 1 and before 5.")
    if births and rates.deaths is not None:
        figures["infant"] = (float(rates.deaths[0] / births), float(np.sqrt(rates.deaths[0]) / births))
        notes[-1] = (
            "infant is deaths under 1 over births; under_five is the life table's chance of dying before 5."
        )
    return figures


def _weights(
    table: Table, standard: str | Sequence[float] | None, people: Floats | None, notes: list[str]
) -> Floats:
    own = next(
        (name for name in table.others if name.lower().startswith(("standard", "std", "weight"))), None
    )
    if isinstance(standard, str) or (standard is None and own is None):
        name = (standard or "who").lower()
        if name not in STANDARDS:
            raise MortalityError(f"standard is {shown(standard)}. {suggestion(name, STANDARDS)}")
        notes.append(f"Standardised directly to {STANDARDS[name][0]}, over the table's ages.")
        return _spread(table, np.array(STANDARDS[name][1].split(), float), people)
    cells = table.others[own or ""].tolist() if standard is None else list(standard)
    weights = np.array([number_of(cell) for cell in cells], float)
    if len(weights) != len(table) or not (weights >= 0).all() or not weights.any():
        raise MortalityError(
            f"The standard needs a weight of 0 or more for each of the {len(table)} rows. Mend it."
        )
    notes.append("Standardised directly to the weights given.")
    return weights


def _spread(table: Table, standard: Floats, people: Floats | None) -> Floats:
    """A weight for each row. Rows within one of the standard's groups share it as their people do."""
    edges = 5.0 * np.arange(len(standard) + 1)
    below = np.append(0, np.cumsum(standard))
    weights = np.interp(table.age + table.n, edges, below) - np.interp(table.age, edges, below)
    if people is None:
        return weights
    band = np.minimum(table.age // 5, len(standard) - 1).astype(int)
    people = np.nan_to_num(people)
    return np.bincount(band, weights)[band] * ratio(people, np.bincount(band, people)[band], 0)
