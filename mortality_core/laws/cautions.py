"""What a user must be told about a fit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mortality_core.diagnostics.cautions import POOR_FIT, cautions_on_rates
from mortality_core.errors import listed
from mortality_core.laws.catalogue import CHILDHOOD, HUMP_AGE
from mortality_core.laws.curve import END_OF_CHILDHOOD
from mortality_core.laws.losses import LIKELIHOODS
from mortality_core.laws.result import LawFit
from mortality_core.notes import NOT_CONVERGED, Note, caution

_YOUNG_HUMP = (10, 60)
_POOR_R2 = 0.9
_HIGH_DISPERSION = 2
_INFANCY_MISSED = 3
_LOSSES = {
    "poisson": "Poisson likelihood",
    "binomial": "binomial likelihood, with the central exposure turned into lives at risk",
    "log": "least squares of log {}",
    "relative": "least squares of the relative errors of {}",
    "squares": "least squares of {}; the standard errors assume the same variance at every age",
}


class Caution(NamedTuple):
    """Something not to be trusted: in a few words for a ranking, and in full."""

    brief: str
    full: Note


def _caution(brief: str, text: str, kind: str, serious: bool = False) -> Caution:
    return Caution(brief, caution(text, kind, serious=serious))


def remarks_on(fit: LawFit) -> Iterator[str]:
    """Cautions first, and then how the fit was made."""
    yield from (one.full for one in cautions_on(fit))
    loss = _LOSSES[fit.loss_name].format(fit.fitted.observed.kind)
    how = "solved from three groups, and judged by" if fit.method == "three-groups" else "fitted by"
    yield f"{fit.law.name}, {how} {loss}. {_meeting(fit)}"


def cautions_on(fit: LawFit) -> Iterator[Caution]:
    if not fit.converged:
        text = f"the fit of {fit.law.name} did not converge. Try other ages, or another loss or law."
        yield _caution("Not converged.", text, NOT_CONVERGED, serious=True)
    yield from _on_misfit(fit)
    yield from _on_parameters(fit)
    if (missing := ~np.isfinite(fit.fitted.values)).any():
        text = f"the law gives no possible rate at {fit.fitted.observed.ages_of(missing)}, outside the fit."
        yield _caution("No rate at some ages.", text, "no rate")


def _on_misfit(fit: LawFit) -> Iterator[Caution]:
    law, seen, spare = fit.law, fit.fitted.observed, fit.n - len(fit.parameters)
    if spare == 0:
        text = "there are only as many ages as parameters, so nothing tests the law."
        yield _caution("No ages to spare.", text, "too few ages")
    has_children = seen.age[0] < END_OF_CHILDHOOD and law.join is None
    otherwise = "add join=20 for a regression below that age" if has_children else "try another law"
    remedy = f"{law.name} suits ages {law.suits}: keep those with ages=, or {otherwise}."
    if any(parameter.term == CHILDHOOD for parameter in law.parameters):
        remedy = "Try another law or loss."
    for note in cautions_on_rates(fit.fitted, remedy):
        yield Caution("Misses life expectancy." if note.kind == POOR_FIT else "Outliers in the data.", note)
    dispersion = fit.deviance / spare if seen.has_counts and spare > 0 else np.inf
    if fit.r2 < _POOR_R2 and dispersion > _HIGH_DISPERSION:
        yield _caution(
            "A poor fit.", f"a poor fit, with r2 of the log rates at {fit.r2:.3g}. {remedy}", POOR_FIT
        )
    elif (
        seen.age[0] == 0 and seen.mx[0] > _INFANCY_MISSED * fit.fitted.mx[0] and dispersion > _HIGH_DISPERSION
    ):
        text = f"the rate at age 0 is {seen.mx[0] / fit.fitted.mx[0]:,.0f} times the law's. {remedy}"
        yield _caution("Misses infancy.", text, POOR_FIT)
    if fit.loss_name in LIKELIHOODS and _HIGH_DISPERSION < dispersion < np.inf:
        text = (
            f"the deviance is {dispersion:,.1f} times its degrees of freedom, so the law misses by more "
            f"than chance. To allow for that, multiply the standard errors by {np.sqrt(dispersion):,.1f}."
        )
        yield _caution("Misses by more than chance.", text, "overdispersion")


def _on_parameters(fit: LawFit) -> Iterator[Caution]:
    if fit.on_bound:
        values = listed(f"{name} = {fit.parameters[name]:.4g}" for name in fit.on_bound)
        note = Note(f"On a bound, with no standard error: {values}.", "on a bound")
        yield Caution(f"On a bound: {listed(fit.on_bound)}.", note)
    first = fit.curve.span[0] if fit.curve.span else 0
    childhood = [p.name for p in fit.law.parameters if p.term == CHILDHOOD and first >= END_OF_CHILDHOOD]
    if childhood:
        text = (
            f"the data start at age {first:g} and cannot determine the childhood term ({listed(childhood)}). "
            "Here it only shapes adult rates, so do not use the law at younger ages."
        )
        yield _caution("No data for childhood.", text, "not determined")
    if vague := listed(name for name in fit.undetermined if name not in childhood):
        text = f"the data cannot determine {vague}: very different values fit almost as well."
        yield _caution(f"Not determined: {vague}.", text, "not determined")
    for parameter in fit.law.parameters:
        age = fit.parameters[parameter.name]
        if parameter.term == HUMP_AGE and not _YOUNG_HUMP[0] <= age <= _YOUNG_HUMP[1]:
            text = (
                f"the hump fits best at age {age:.3g} ({parameter.name}), where it is no accident hump. "
                "hump=15-45 keeps it among young adults."
            )
            yield _caution(f"Hump at age {age:.3g}.", text, "hump")


def _meeting(fit: LawFit) -> str:
    kind, at = fit.fitted.observed.kind, fit.curve.at
    if fit.law.models != "mu":
        return "The law gives qx at single ages" + (", and mx = -LN(1 - qx)." if kind == "mx" else ".")
    if fit.curve.fitted_to == "mux":
        return "Each rate is the force at its exact age."
    if at == "start":
        return "The force at the start of each interval stands for all of it."
    if kind == "qx":
        return "qx follows from the integral of the force over its interval."
    if at == "whole":
        return "mx is deaths over years lived under the law, year by year through its interval."
    return "mx is the force at the middle of its interval."
