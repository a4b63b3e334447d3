"""One way in to every method of graduation."""

from dataclasses import replace
from typing import Any, Literal, get_args

from mortality_core.diagnostics import observations
from mortality_core.errors import MortalityError, listed, shown, suggestion
from mortality_core.graduation.crude import Criterion
from mortality_core.graduation.moving_averages import Weights, kernel, moving_average
from mortality_core.graduation.penalised_regression import polynomial, pspline, whittaker
from mortality_core.graduation.rows import Graduation, Rows, extended_to, with_every_age
from mortality_core.graduation.standard_table import Relation, Standard, by_standard
from mortality_core.tables import Table

Method = Literal["whittaker", "pspline", "kernel", "moving-average", "glm", "standard"]
Infancy = Literal["auto", "keep", "smooth"]
METHODS: tuple[Method, ...] = get_args(Method)
_FEW_DEATHS = 30
_SETTINGS = {
    "whittaker": ("lambda", "order", "criterion"),
    "pspline": ("lambda", "order", "criterion", "segments"),
    "kernel": ("bandwidth", "criterion"),
    "moving-average": ("terms", "weights", "criterion"),
    "glm": ("degree", "criterion"),
    "standard": ("standard", "relation"),
}
RANGES = {
    "lambda": (1e-6, 1e15),
    "order": (1, 6),
    "segments": (1, 200),
    "bandwidth": (0.1, 1000),
    "terms": (3, 101),
    "degree": (0, 15),
}
_CHOICES = {
    name: get_args(kind)
    for name, kind in (("criterion", Criterion), ("weights", Weights), ("relation", Relation))
}


def graduate(
    table: Table,
    method: Method = "whittaker",
    *,
    source: str | None = None,
    smoothing: float | None = None,
    order: int | None = None,
    criterion: Criterion | None = None,
    segments: int | None = None,
    bandwidth: float | None = None,
    terms: int | None = None,
    weights: Weights | None = None,
    degree: int | None = None,
    standard: Table | None = None,
    relation: Relation | None = None,
    infancy: Infancy = "auto",
    extend: float | None = None,
) -> Graduation:
    """Graduate a table with one group. A setting that is left out is chosen from the data.

    `smoothing` is λ. With deaths and exposure the fit is by Poisson likelihood; with rates alone, by least
    squares on their logs. `infancy` says whether age 0 is kept as observed: by default it is, except
    by `whittaker`, by `standard`, and when λ is given. `extend` carries the curve on to that age.
    """
    given: dict[str, Any] = {"lambda": smoothing, "order": order, "criterion": criterion}
    given |= {"segments": segments, "bandwidth": bandwidth, "terms": terms, "weights": weights}
    _require_settings(method, given | {"degree": degree, "standard": standard, "relation": relation})
    seen = extended_to(with_every_age(observations(table, source)), extend)
    apart = method not in ("whittaker", "standard") and smoothing is None
    rows = Rows(seen, infancy == "keep" or (infancy == "auto" and apart))
    crude = rows.crude()
    if method != "standard" and crude.telling < 2:
        raise MortalityError(
            "Only one age has deaths, which is too few for a curve. Add years, or use the method standard."
        )
    if method == "whittaker":
        smooth = whittaker(crude, smoothing, order or 2, criterion or "reml")
    elif method == "pspline":
        smooth = pspline(crude, smoothing, order or 2, criterion or "reml", segments)
    elif method == "kernel":
        smooth = kernel(crude, bandwidth, criterion or "aic")
    elif method == "moving-average":
        smooth = moving_average(crude, terms, weights or "henderson", criterion or "aic")
    elif method == "glm":
        smooth = polynomial(crude, degree, criterion or "bic")
    elif standard is None:
        raise MortalityError(
            "The method standard needs a standard table. Name one, as in standard=ELT15 male."
        )
    else:
        smooth = by_standard(crude, Standard(standard), relation or "auto", seen.kind == "mx")
    if rows.has_infancy and not rows.infancy.any() and method != "standard":
        hint = (
            "Age 0 was smoothed with the rest, which can roughen the whole curve; infancy=keep sets it apart."
        )
        smooth = replace(smooth, notes=(*smooth.notes, hint))
    if crude.exposure is not None and crude.values.sum() < _FEW_DEATHS and method != "standard":
        hint = (
            f"With only {crude.values.sum():.3g} deaths the shape is uncertain; the method standard is safer."
        )
        smooth = replace(smooth, notes=(*smooth.notes, hint))
    return rows.graduation(method, smooth)


def _require_settings(method: str, given: dict[str, Any]) -> None:
    if method not in METHODS:
        raise MortalityError(f"method is {shown(method)}. {suggestion(str(method), METHODS)}")
    if given["criterion"] == "reml" and "lambda" not in _SETTINGS[method]:
        raise MortalityError(f"criterion=reml chooses lambda, which {method} has not. Use aic or bic.")
    for name, value in given.items():
        if value is None:
            continue
        if name not in _SETTINGS[method]:
            owners = " or ".join(other for other, names in _SETTINGS.items() if name in names)
            raise MortalityError(
                f"{name}= belongs to the method {owners}; {method} takes {listed(_SETTINGS[method])}. "
                "Remove it, or change the method."
            )
        if name in RANGES and not RANGES[name][0] <= value <= RANGES[name][1]:
            raise MortalityError(
                f"{name} is {shown(value)}; it must be from {RANGES[name][0]:g} to {RANGES[name][1]:g}."
            )
        if name in _CHOICES and value not in _CHOICES[name]:
            raise MortalityError(f"{name} is {shown(value)}. {suggestion(str(value), _CHOICES[name])}")
