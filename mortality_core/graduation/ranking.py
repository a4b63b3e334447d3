"""Laws and smoothers set side by side on the same rows, ranked and tested."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import Booleans
from mortality_core.diagnostics import Diagnostic, FittedRates, Observations, graduation_tests, observations
from mortality_core.errors import MortalityError, bare_name, shown, suggestion
from mortality_core.graduation.brass import fit_brass
from mortality_core.graduation.crude import information_criterion
from mortality_core.graduation.methods import METHODS, graduate
from mortality_core.graduation.missing_ages import can_be_extended, extended_to, with_every_age
from mortality_core.laws import LAWS, LawFit, fit_law, law_named
from mortality_core.notes import by_severity
from mortality_core.presentation import Presentable, frame_of
from mortality_core.progress import progress
from mortality_core.tables import Table
from mortality_core.tables.sources import TableLike, as_table

if TYPE_CHECKING:
    import pandas as pd

USUAL_MODELS = ("gompertz", "makeham", "beard", "hp2", "whittaker", "pspline", "kernel", "glm")
_WITH_A_STANDARD = ("standard", "brass")
# Adults' data that stop between these ages are carried on, or their last rate would hold for ever.
_STOPS_SHORT = (50, 100)
_USUAL_END = 110


@dataclass(frozen=True, eq=False)
class Candidate:
    """`deviance`, `aic` and `bic` are on the rows that all the candidates fitted, and lack a constant."""

    name: str
    fitted: FittedRates
    converged: bool
    law: LawFit | None = None
    deviance: float = np.nan
    aic: float = np.nan
    bic: float = np.nan
    findings: tuple[Diagnostic, ...] = ()

    @property
    def parameter_count(self) -> float:
        """All of a law's, even those on a bound; a smoother's effective number."""
        return len(self.law.parameters) if self.law else self.fitted.parameter_count


@dataclass(frozen=True, eq=False, repr=False)
class Contest(Presentable):
    """`candidates` run from the lowest BIC. `refused` gives the reason for each that could not be fitted."""

    observed: Observations
    rows: Booleans
    candidates: tuple[Candidate, ...]
    chosen: Candidate
    refused: Mapping[str, str]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each candidate."""
        names = ("name", "parameter_count", "deviance", "aic", "bic", "converged")
        return frame_of(
            {name: [getattr(one, name) for one in self.candidates] for name in names}, self._notes()
        )

    def to_table(self) -> Table:
        """The fitted rates of the chosen candidate."""
        return self.chosen.fitted.to_table().noted(*self.observed.notes)

    def _headline(self) -> str:
        return f"{self.chosen.name}, chosen among {len(self.candidates)}"

    def _notes(self) -> list[str]:
        return by_severity((*self.chosen.fitted.notes, *self.observed.notes))


def model_named(name: str) -> str:
    """The name of a method or a law, whatever its case and hyphens."""
    for method in (*METHODS, "brass"):
        if bare_name(name) == bare_name(method):
            return method
    try:
        return law_named(name).name
    except MortalityError:
        raise MortalityError(
            f"There is no method or law {shown(name)}. {suggestion(name, (*METHODS, 'brass', *LAWS))}"
        ) from None


def rank_graduations(
    table: TableLike,
    models: Sequence[str] | None = None,
    *,
    choose: str | None = None,
    standard: TableLike | None = None,
    source: str | None = None,
    level: float = 0.95,
    extend: float | None = None,
) -> Contest:
    """Fit laws and methods to one group. The best that converged is chosen, unless one is named.

    Parameters
    ----------
    table, standard, source
        As for `graduate`. A standard adds the candidates "standard" and "brass".
    models : list of str, optional
        Names of laws and methods; by default four of each.
    choose : str, optional
        The candidate to choose, whatever its rank by BIC.
    level : float
        The level of each candidate's tests.
    extend : float, optional
        Carry the curves on to this age; by default to 110, if the data just stop between 50 and 99.

    Examples
    --------
    >>> import mortality_core as mc
    >>> mc.rank_graduations(mc.bundled_table("Kenya assured male"), ["gompertz", "makeham"]).chosen.name
    'makeham'
    """
    standard = None if standard is None else as_table(standard)
    choose = choose and model_named(choose)
    usual = (*USUAL_MODELS, *(() if standard is None else _WITH_A_STANDARD))
    names = list(dict.fromkeys([*map(model_named, models or usual), *filter(None, [choose])]))
    seen = with_every_age(observations(table, source))
    if extend is None and can_be_extended(seen) and _STOPS_SHORT[0] <= seen.age[-1] < _STOPS_SHORT[1]:
        extend = _USUAL_END if seen.n[-1] >= 1 else None
    seen = extended_to(seen, extend)
    plain = _plain_table(seen)
    found, refused = [], {}
    for done, name in enumerate(names):
        progress("Graduating", done, len(names))
        try:
            found.append(_candidate(plain, name, standard))
        except MortalityError as error:
            refused[name] = str(error)
    if not found or choose in refused:
        raise MortalityError(refused[choose or ("whittaker" if "whittaker" in refused else names[0])])
    rows = np.all([one.fitted.used for one in found], axis=0)
    # A smoother may come to the very curve of a law; then the one named first leads.
    ranked = sorted((_scored(one, rows, level) for one in found), key=lambda one: round(one.bic, 2))
    best = next((one for one in ranked if (one.name == choose if choose else one.converged)), ranked[0])
    return Contest(replace(best.fitted.observed, notes=seen.notes), rows, tuple(ranked), best, refused)


def _plain_table(seen: Observations) -> Table:
    """The counts alone if there are any, so that all the candidates give central rates."""
    counted = seen.deaths is not None and seen.exposure is not None
    measures = {"deaths": seen.deaths, "exposure": seen.exposure} if counted else {seen.kind: seen.values}
    columns = {"age": seen.age, "n": np.where(seen._is_open, np.inf, seen.n)} | {
        k: v for k, v in measures.items() if v is not None
    }
    return Table(
        columns,
        seen.table.keys,
        sex=seen.table.sex,
        name=seen.table.name,
        open_is_stated=seen.table.open_is_stated,
    )


def _candidate(table: Table, name: str, standard: Table | None) -> Candidate:
    if name in LAWS:
        law = fit_law(table, name)
        return Candidate(name, law.fitted, law.converged, law)
    if name == "brass":
        if standard is None:
            raise MortalityError("brass needs a standard table. Name one, as in standard=ELT15 male.")
        counted = "deaths" in table
        brass = fit_brass(table, standard, loss="poisson" if counted else "log")
        return Candidate(name, brass.fitted, brass.converged)
    method = next(method for method in METHODS if method == name)
    if method == "standard":
        fit = graduate(table, method, standard=standard)
    else:
        fit = graduate(table, method, infancy="keep" if table.age[0] == 0 and table.n[0] == 1 else "auto")
    return Candidate(name, fit.fitted, fit.converged)


def _scored(one: Candidate, rows: Booleans, level: float) -> Candidate:
    fitted = one.fitted
    deviance = replace(fitted, leverage=np.where(rows, fitted.leverage, np.nan)).deviance
    figures = (deviance, one.parameter_count, int(rows.sum()), fitted.observed.has_counts)
    aic, bic = information_criterion(*figures, "aic"), information_criterion(*figures, "bic")
    return replace(one, deviance=deviance, aic=aic, bic=bic, findings=graduation_tests(fitted, level))
