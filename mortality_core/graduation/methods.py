"""One way in to every method of graduation."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal, get_args

from mortality_core.diagnostics import observations
from mortality_core.errors import MortalityError, advice, listed, require_choice, shown
from mortality_core.graduation.crude import Criterion, Crude
from mortality_core.graduation.missing_ages import extended_to, with_every_age
from mortality_core.graduation.moving_averages import Weights, kernel, moving_average
from mortality_core.graduation.penalised_regression import polynomial, pspline, whittaker
from mortality_core.graduation.result import Graduation
from mortality_core.graduation.rows import Rows
from mortality_core.graduation.standard_table import Relation, Standard, by_standard
from mortality_core.notes import caution
from mortality_core.tables.sources import TableLike, as_table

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
_CHOICES = {"criterion": Criterion, "weights": Weights, "relation": Relation}


def graduate(
    table: TableLike,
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
    standard: TableLike | None = None,
    relation: Relation | None = None,
    infancy: Infancy = "auto",
    extend: float | None = None,
) -> Graduation:
    """Smooth the crude rates of a table with one group. A setting that is left out is chosen from the data.

    With deaths and exposure the fit is by Poisson likelihood; with rates alone, by least squares on logs.

    Parameters
    ----------
    table : DataFrame, path or Table
        Age, with deaths and exposure, or with mx, qx, lx or dx.
    method : {"whittaker", "pspline", "kernel", "moving-average", "glm", "standard"}
    source : str, optional
        The column to smooth, if the table has several.
    smoothing, order : optional
        For "whittaker" and "pspline": λ, and the order of the differences.
    criterion : {"reml", "aic", "bic"}, optional
        What chooses the amount of smoothing when that is not given.
    segments, bandwidth, terms, weights, degree : optional
        The settings of "pspline", of "kernel", of "moving-average" (two) and of "glm".
    standard, relation : optional
        For "standard": a table, and one of "ratio", "power", "linear" and "shift".
    infancy : {"auto", "keep", "smooth"}
        Whether age 0 is kept as observed. "auto" keeps it, except with "whittaker", "standard" or a given λ.
    extend : float, optional
        Carry the curve on to this age.

    Returns
    -------
    Graduation
        The `fitted` rates, the `figures` that were chosen, and the `notes`.

    Examples
    --------
    >>> import mortality_core as mc
    >>> smooth = mc.graduate(mc.bundled_table("Kenya assured female"), smoothing=100)
    >>> round(float(smooth.to_frame().set_index("age").qx[66]), 3)
    0.01
    """
    require_choice("infancy", infancy, Infancy)
    given: dict[str, Any] = {"lambda": smoothing, "order": order, "criterion": criterion}
    given |= {"segments": segments, "bandwidth": bandwidth, "terms": terms, "weights": weights}
    _require_settings(method, given | {"degree": degree, "standard": standard, "relation": relation})
    seen = with_every_age(observations(table, source))
    if extend is not None and 0 <= extend < seen.age[-1]:
        raise MortalityError(
            f"extend is {extend:g}, but the table reaches {seen.age[-1]:g}. Give an older age."
        )
    if infancy != "auto" and (seen.age[0] > 0 or seen.n[0] > 1):
        raise MortalityError(f"infancy={infancy} is about age 0, but the table has no such row. Remove it.")
    seen = extended_to(seen, extend)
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
        example = advice(cells="ELT15 male", python='bundled_table("ELT15 male")')
        raise MortalityError(
            f"The method standard needs a standard table. Name one, as in standard={example}."
        )
    else:
        smooth = by_standard(crude, Standard(as_table(standard)), relation or "auto", seen.kind == "mx")
    return rows.graduation(method, replace(smooth, notes=(*smooth.notes, *_hints(method, rows, crude))))


def _hints(method: Method, rows: Rows, crude: Crude) -> Iterator[str]:
    if crude.overdispersion > 1:
        yield caution(
            f"the deaths scatter {crude.overdispersion:,.0f} times as much as a Poisson count, as amounts or "
            "heaped ages do. The smoothing and the intervals allow for that, but the tests do not.",
            "overdispersion",
        )
    if method == "standard":
        return
    if rows.has_infancy and not rows.infancy.any():
        yield "Age 0 was smoothed with the rest, which can roughen the curve; infancy=keep sets it apart."
    if crude.exposure is not None and (deaths := crude.values.sum()) < _FEW_DEATHS:
        text = f"with only {deaths:.3g} deaths the shape is uncertain; the method standard is safer."
        yield caution(text, "few deaths")


def _require_settings(method: str, given: dict[str, Any]) -> None:
    require_choice("method", method, Method)
    if given["criterion"] == "reml" and "lambda" not in _SETTINGS[method]:
        raise MortalityError(f"criterion=reml chooses lambda, which {method} does not have. Use aic or bic.")
    for name in ("lambda", "bandwidth", "terms", "degree"):
        if given["criterion"] is not None and given[name] is not None and name in _SETTINGS[method]:
            raise MortalityError(f"criterion= chooses {name}, but {name}= gives it too. Remove one of them.")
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
        if name in _CHOICES:
            require_choice(name, value, _CHOICES[name])
