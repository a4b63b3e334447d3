"""Rates from a law: one that was fitted, or one whose parameters are typed."""

from dataclasses import dataclass, make_dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, get_args

import numpy as np

from addin.framework.arguments import Ages, Cells
from addin.framework.declarations import worksheet_function
from addin.framework.options import Options, bounded_number, choice_of, given_options, option
from addin.framework.results import Result, notes_of, table_result
from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, listed, shown, suggestion, within
from mortality_core.laws import LAWS, Law, LawCurve, law_named
from mortality_core.laws.curve import FittedTo
from mortality_core.laws.intervals import At
from mortality_core.laws.joining import HIGHEST_JOIN, LOWEST_JOIN, REGRESSION, joined
from mortality_core.limits import MAX_AGE, MAX_VALUE, require_at_most
from mortality_core.notes import serious_cautions_in
from mortality_core.tables.cells import is_empty, is_error, text_of
from mortality_core.tables.grid import Grid
from mortality_core.tables.keys import key_label
from mortality_core.tables.table import sex_noted

_MOST_ROWS = 1_000_000
_PARAMETERS = sorted({name for law in LAWS.values() for name in law.names} | {p.name for p in REGRESSION})
# One group's figures by their names in lower case, and under `note` the cells of its notes.
_Figures = dict[str, Any]


@dataclass(frozen=True)
class _Settings(Options):
    law: str | None = option(None, "The law, if fit holds only its parameters.")
    width: float = option(1.0, "The width of the intervals that mx and qx are for.", low=0.001, high=MAX_AGE)
    at: At | None = option(None, "Where a law of the force meets mx; by default, as it was fitted.")
    join: float | None = option(
        None, "The age below which the regression Y1, Y2, Y3 holds.", low=LOWEST_JOIN, high=HIGHEST_JOIN
    )
    sex: str | None = option(None, "Pick male or female from a summary of both.")
    year: str | None = option(None, "Pick one year from a summary of several.")


if TYPE_CHECKING:
    RatesOptions = _Settings
else:
    # Each parameter of any law is an option, so a new law needs nothing here.
    RatesOptions = make_dataclass(
        "RatesOptions",
        [(name.lower(), float | None, option(None, f"The parameter {name}.")) for name in _PARAMETERS],
        bases=(_Settings,),
        frozen=True,
    )


def some_ages() -> list[list[object]]:
    """Made-up ages to ask about."""
    return [[cell] for cell in ("age", *range(60, 71))]


@worksheet_function(
    "Laws and graduation",
    example='=LAW_RATES(MAKEHAM_FIT("ELT15 male", "ages=30-90"), some_ages)',
    inputs={"some_ages": some_ages},
)
def law_rates(
    fit: Annotated[Grid, Cells("The summary of a fit; or a law's name, with its parameters as options.")],
    ages: Ages,
    options: RatesOptions,
) -> Result:
    """The force mux at each age, with mx and qx for the year that follows, from a fitted or typed law.
    A law fitted to age groups gives single ages this way.

    Type a law as in `LAW_RATES("makeham", ages, "A=0.00022; B=0.0000027; C=1.124")`, or give two
    columns of names and values with a row `law`. A parameter given as an option replaces the fit's.
    """
    keys, groups = _groups(fit, options)
    age = ages.ravel()
    require_at_most(len(groups) * len(age), _MOST_ROWS, "The number of rows", "Ask for fewer ages or groups.")
    typed = {name: value for name, value in vars(options).items() if value is not None}
    parts, notes = [], []
    for labels, figures in groups.items():
        with within(listed(labels, 60)):
            parts.append(_curve(figures | typed).rates(age, options.width))
        of_fit = figures.get("note", [])
        notes += [*serious_cautions_in(of_fit), *notes_of(replace(parts[-1], sex=sex_noted(of_fit)))]
    columns: dict[str, Any] = {
        key: [labels[index] for labels in groups for _ in age] for index, key in enumerate(keys)
    }
    # Without n, LIFETABLE would take ages 30, 40, 50 for ten-year groups.
    names = ["age", "mux", "mx", "qx", *([] if _are_single_ages(age, options.width) else ["n"])]
    return table_result(columns | {n: np.concatenate([part[n] for part in parts]) for n in names}, notes)


def _are_single_ages(age: Floats, n: float) -> bool:
    return n == 1 and bool((np.diff(age) == 1).all())


def _groups(fit: Grid, options: _Settings) -> tuple[list[str], dict[tuple[Any, ...], _Figures]]:
    """The keys of a summary, and the figures of each of its groups that the options pick."""
    require_at_most(fit.cells.size, 5 * _MOST_ROWS, "The number of cells in fit", "Select the summary alone.")
    rows = [row for row in fit.cells.tolist() if not all(map(is_empty, row))]
    # An array formula pads its spare rows with #N/A.
    while len(rows) > 1 and all(map(is_error, rows[-1])):
        rows.pop()
    head = [text_of(cell).lower() for cell in rows[0]] if rows else []
    first = head.index("name") if "name" in head else 0
    if "rank" in head:
        raise MortalityError(
            "fit is a ranking of laws, which has no parameters. Fit the one that you choose."
        )
    if len(rows) <= 2 and len(head) > 2 and "name" not in head:
        rows = [list(pair) for pair in zip(*rows, strict=True)]
    keys, groups = head[:first], dict[tuple[Any, ...], _Figures]()
    for row in rows["name" in head :]:
        _add_figure(groups.setdefault(tuple(row[:first]), {}), *(*row[first:], None)[:2])
    if not groups:
        raise MortalityError("fit is empty. Give the summary of a fit, or the name of a law.")
    for key, wanted in (("sex", options.sex), ("year", options.year)):
        if wanted is not None:
            found = [labels[keys.index(key)] for labels in groups] if key in keys else []
            groups = {
                labels: figures
                for (labels, figures), label in zip(groups.items(), found, strict=False)
                if key_label(key, label) == key_label(key, wanted)
            }
            if not groups:
                remedy = suggestion(wanted, map(text_of, found)) if found else f"Remove {key}=."
                raise MortalityError(f"fit has no {key} {shown(wanted)}. {remedy}")
    return keys, groups


def _add_figure(figures: _Figures, name: Any, value: Any) -> None:
    if is_error(name):
        raise MortalityError(f"fit holds {shown(name)}. Correct the error in that cell.")
    text = text_of(name)
    is_parameter = text.lower() in map(str.lower, _PARAMETERS)
    if is_empty(value) and not {"law", "formula"} & figures.keys() and not is_parameter:
        # A law's name alone, or with its parameters, as in "makeham; A=0.0005; B=0.00003; C=1.1".
        law, rest = text.partition(";")[::2]
        figures |= given_options(text) if "=" in law else {"law": law, **given_options(rest)}
    elif text == "note":
        figures.setdefault("note", []).append(value)
    elif is_empty(value) and "=" in text:
        figures |= given_options(text)
    elif is_parameter and text.lower() in figures:
        raise MortalityError(f"fit gives {text} twice. Give one fit, or include the headings and the keys.")
    else:
        figures[text.lower()] = value


def _law(figures: _Figures) -> Law:
    if not is_empty(figures.get("law")):
        return law_named(text_of(figures["law"]))
    for law in LAWS.values():
        if law.formula == figures.get("formula"):
            return law
    raise MortalityError(
        "fit names no law. Give the whole summary of a fit, or name the law, as in law=makeham."
    )


def _curve(figures: _Figures) -> LawCurve:
    def number(name: str) -> float:
        cell = figures[name.lower()]
        return bounded_number(name, None if is_empty(cell) else cell, -MAX_VALUE, MAX_VALUE)

    law = _law(figures)
    if "join" in figures:
        law = joined(law, number("join"))
    parameters = {name: number(name) for name in _PARAMETERS if name.lower() in figures}
    span = (number("first_age"), number("last_age")) if {"first_age", "last_age"} <= figures.keys() else None
    kind = (
        choice_of("fitted_to", figures["fitted_to"], get_args(FittedTo)) if "fitted_to" in figures else None
    )
    return LawCurve(law, parameters, choice_of("at", figures.get("at", "middle"), get_args(At)), span, kind)
