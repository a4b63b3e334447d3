"""What a user must be told about a fit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mortality_core.errors import listed
from mortality_core.laws.catalogue import CHILDHOOD, HUMP_AGE
from mortality_core.laws.losses import LIKELIHOODS
from mortality_core.laws.result import LawFit

END_OF_CHILDHOOD = 10
_YOUNG_HUMP = (10, 60)
_POOR_R2 = 0.9
_HIGH_DISPERSION = 2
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
    full: str


def remarks_on(fit: LawFit) -> Iterator[str]:
    """Cautions first, and then how the fit was made."""
    yield from (caution.full for caution in cautions_on(fit))
    loss = _LOSSES[fit.loss_name].format(fit.fitted.observed.kind)
    how = "solved from three groups, and judged by" if fit.method == "three-groups" else "fitted by"
    yield f"{fit.law.name}, {how} {loss}. {_meeting(fit)}"


def cautions_on(fit: LawFit) -> Iterator[Caution]:
    if not fit.converged:
        yield Caution(
            "Not converged.",
            "The search did not converge: do not rely on this fit. Try other ages, or another loss or law.",
        )
    yield from _on_misfit(fit)
    yield from _on_parameters(fit)
    if (missing := ~np.isfinite(fit.fitted.values)).any():
        ages = fit.fitted.observed.ages_of(missing)
        yield Caution("No rate at some ages.", f"The law gives no possible rate at {ages}, outside the fit.")


def _on_misfit(fit: LawFit) -> Iterator[Caution]:
    spare = fit.n - len(fit.parameters)
    if spare == 0:
        yield Caution(
            "No ages to spare.", "There are only as many ages as parameters, so nothing tests the law."
        )
    dispersion = fit.deviance / spare if fit.fitted.observed.has_counts and spare > 0 else np.inf
    if fit.r2 < _POOR_R2 and dispersion > _HIGH_DISPERSION:
        has_children = fit.fitted.observed.age[0] < END_OF_CHILDHOOD and fit.law.join is None
        remedy = (
            ", or add join=20 for a regression below that age" if has_children else ", or try another law"
        )
        yield Caution(
            "A poor fit.",
            f"A poor fit: r2 of the log rates is {fit.r2:.3g}. {fit.law.name} suits ages {fit.law.suits}: "
            f"keep those with ages={remedy}.",
        )
    if fit.loss_name in LIKELIHOODS and _HIGH_DISPERSION < dispersion < np.inf:
        yield Caution(
            "Misses by more than chance.",
            f"The deviance is {dispersion:,.1f} times its degrees of freedom: the law misses by more "
            f"than chance. To allow for that, multiply the standard errors by {np.sqrt(dispersion):,.1f}.",
        )


def _on_parameters(fit: LawFit) -> Iterator[Caution]:
    if fit.on_bound:
        values = listed(f"{name} = {fit.parameters[name]:.4g}" for name in fit.on_bound)
        yield Caution(
            f"On a bound: {listed(fit.on_bound)}.", f"On a bound, with no standard error: {values}."
        )
    first = fit.curve.span[0] if fit.curve.span else 0
    childhood = [p.name for p in fit.law.parameters if p.term == CHILDHOOD and first >= END_OF_CHILDHOOD]
    if childhood:
        yield Caution(
            "No data for childhood.",
            f"The data start at age {first:g} and cannot determine the childhood term ({listed(childhood)}). "
            "Here it only shapes adult rates: do not use the law at younger ages.",
        )
    if vague := listed(name for name in fit.undetermined if name not in childhood):
        yield Caution(
            f"Not determined: {vague}.",
            f"The data cannot determine {vague}: very different values fit almost as well.",
        )
    for parameter in fit.law.parameters:
        age = fit.parameters[parameter.name]
        if parameter.term == HUMP_AGE and not _YOUNG_HUMP[0] <= age <= _YOUNG_HUMP[1]:
            yield Caution(
                f"Hump at age {age:.3g}.",
                f"The hump fits best at age {age:.3g} ({parameter.name}), where it is no accident hump. "
                "hump=15-45 keeps it among young adults.",
            )


def _meeting(fit: LawFit) -> str:
    kind, at = fit.fitted.observed.kind, fit.curve.at
    if fit.law.models != "mu":
        return "The law gives qx at single ages" + (", and mx = -LN(1 - qx)." if kind == "mx" else ".")
    if at == "start":
        return "The force at the start of each interval stands for all of it."
    if kind == "qx":
        return "qx follows from the integral of the force over its interval."
    if at == "whole":
        return "mx is deaths over years lived under the law, year by year through its interval."
    return "mx is the force at the middle of its interval."
