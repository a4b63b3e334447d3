"""Several laws fitted to the same rows by the same loss, and put in order."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from mortality_core.errors import MortalityError
from mortality_core.laws.catalogue import HUMP_AGE, LAWS, law_named
from mortality_core.laws.fitting import fit_law
from mortality_core.laws.intervals import At
from mortality_core.laws.losses import LossName
from mortality_core.laws.result import LawFit
from mortality_core.tables import Table


@dataclass(frozen=True)
class Ranking:
    """`fits` run from the lowest AIC. `refused` gives the reason for each law that could not be fitted."""

    fits: tuple[LawFit, ...]
    refused: Mapping[str, str]


def rank_laws(
    table: Table,
    names: Iterable[str] | None = None,
    *,
    loss: LossName | None = None,
    source: str | None = None,
    at: At = "middle",
    join: float | None = None,
    hump: tuple[float, float] | None = None,
) -> Ranking:
    """Fit the named laws, or all of them, to a table with one group. `hump` serves those that have one."""
    laws = list(LAWS.values() if names is None else dict.fromkeys(map(law_named, names)))
    fits, refused = [], {}
    for law in laws:
        own_hump = hump if any(parameter.term == HUMP_AGE for parameter in law.parameters) else None
        try:
            fits.append(fit_law(table, law, loss=loss, source=source, at=at, join=join, hump=own_hump))
        except MortalityError as error:
            refused[law.name] = str(error)
    if not fits:
        raise MortalityError(next(iter(refused.values()), "No law was named. Name one, such as makeham."))
    return Ranking(tuple(sorted(fits, key=lambda fit: fit.aic)), refused)
