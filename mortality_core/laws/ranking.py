"""Several laws fitted to the same rows by the same loss, and put in order."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mortality_core.errors import MortalityError, listed, require_choice
from mortality_core.laws.catalogue import HUMP_AGE, LAWS, law_named
from mortality_core.laws.cautions import cautions_on
from mortality_core.laws.fitting import fit_law
from mortality_core.laws.intervals import At
from mortality_core.laws.losses import LossName
from mortality_core.laws.result import LawFit
from mortality_core.presentation import Presentable, frame_of
from mortality_core.tables import Table
from mortality_core.tables.sources import TableLike, as_table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Ranking(Presentable):
    """`fits` run from the lowest AIC. `refused` gives the reason for each law that could not be fitted."""

    fits: tuple[LawFit, ...]
    refused: Mapping[str, str]

    @property
    def columns(self) -> dict[str, Any]:
        """A row for each law, with its measures of fit and its cautions in brief."""
        fits = self.fits
        return {
            "law": [fit.law.name for fit in fits],
            "rank": range(1, len(fits) + 1),
            "parameters": [len(fit.parameters) for fit in fits],
            **{name: [getattr(fit, name) for fit in fits] for name in fits[0].measures},
            "caution": [" ".join(caution.brief for caution in cautions_on(fit)) for fit in fits],
        }

    @property
    def notes(self) -> tuple[str, ...]:
        """How the laws were ranked, and what holds for all of them."""
        fits, refused = self.fits, self.refused
        notes = [
            f"Ranked by AIC, with loss={fits[0].loss_name}. Fit one law alone to see its cautions in full."
        ]
        if refused:
            notes.append(f"Not fitted: {listed(refused, 200)}. {next(iter(refused.values()))}")
        shared = [note for note in fits[0].notes if len(fits) > 1 and all(note in fit.notes for fit in fits)]
        return (*notes, *(shared or fits[0].fitted.observed.notes))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each law."""
        return frame_of(self.columns, self.notes)

    def to_table(self) -> Table:
        """The fitted rates of the law ranked first."""
        return self.fits[0].to_table()

    def _headline(self) -> str:
        return listed(fit.law.name for fit in self.fits)


def rank_laws(
    table: TableLike,
    names: Iterable[str] | None = None,
    *,
    loss: LossName | None = None,
    source: str | None = None,
    at: At = "middle",
    join: float | None = None,
    hump: tuple[float, float] | None = None,
) -> Ranking:
    """Fit several laws to a table with one group, and rank them by AIC.

    Parameters
    ----------
    table : DataFrame, path or Table
        As for `fit_law`.
    names : list of str, optional
        Names in `LAWS`; by default all of them.
    loss, source, at, join, hump
        As for `fit_law`. `at` serves the laws of the force, and `hump` those that have a hump.

    Examples
    --------
    >>> import mortality_core as mc
    >>> mc.rank_laws(mc.bundled_table("ELT15 male"), ["siler", "hp2"]).fits[0].law.name
    'hp2'
    """
    table, names = as_table(table), [names] if isinstance(names, str) else names
    require_choice("at", at, At)
    laws = list(LAWS.values() if names is None else dict.fromkeys(map(law_named, names)))
    humped = [law for law in laws if any(parameter.term == HUMP_AGE for parameter in law.parameters)]
    of_force = [law for law in laws if law.models == "mu"]
    fits, refused = [], {}
    for law in laws:
        # A setting that serves none of the laws is passed on, so that it is refused.
        own_hump = hump if law in humped or not humped else None
        own_at = at if law in of_force or not of_force else "middle"
        try:
            fits.append(fit_law(table, law, loss=loss, source=source, at=own_at, join=join, hump=own_hump))
        except MortalityError as error:
            refused[law.name] = str(error)
    if not fits:
        raise MortalityError(next(iter(refused.values()), "No law was named. Name one, such as makeham."))
    return Ranking(tuple(sorted(fits, key=lambda fit: fit.aic)), refused)
