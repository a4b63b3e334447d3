"""Interest: one yearly rate, or a yield curve of spot rates, forward rates or discount factors."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from mortality_core.arrays import Floats, Objects
from mortality_core.errors import MortalityError, advice, listed, require_choice, shown
from mortality_core.lifetables.gate import MATERIAL, Rival
from mortality_core.notes import caution
from mortality_core.presentation import Presentable, frame_of
from mortality_core.tables.cells import NumberStyle, is_blank, number_of, parse_numbers, text_of
from mortality_core.tables.files import read_grid
from mortality_core.tables.headings import words_of

if TYPE_CHECKING:
    import pandas as pd

Extrapolation = Literal["forward", "spot"]
_LOWEST_RATE = -0.5
_LONGEST_TERM = 200
# Above this, a curve's rate is more likely to be a low rate in per cent than a true one.
_HIGHEST_LIKELY_RATE = 0.35
_ROWS_SEARCHED = 30
_HEADINGS = {
    "forward": r".*\b(?:forwards?|fwd)\b.*",
    "spot": r".*\b(?:spots?|zero)\b.*",
    "discount": r"discount(?: factors?)?|df",
    "term": r"(?:term|maturity|tenor|duration|time|years?|t|n)(?: (?:to maturity|in|years?|yrs|t|n|months))*",
}
_TENOR = re.compile(r"(\d+(?:\.\d+)?) ?(?:(?P<months>m|mo|months?)|y|yrs?|years?)")


@dataclass(frozen=True, eq=False, repr=False)
class Interest(Presentable):
    """`log_discount` is the logarithm of the value now of 1 due at each of the `terms`, which start at 0.

    The forward rate is constant between two terms. After the last, the last forward rate or the last
    spot rate goes on, as `extrapolate` says. With None, a value that depends on that choice is refused.
    """

    terms: Floats
    log_discount: Floats
    description: str
    extrapolate: Extrapolation | None = None

    def _headline(self) -> str:
        return self.description

    def to_frame(self) -> "pd.DataFrame":
        """The spot rate, the forward rate and the discount factor at each term."""
        terms, logs = self.terms[1:], self.log_discount[1:]
        forward = np.expm1(-np.diff(self.log_discount) / np.diff(self.terms))
        return frame_of(
            {"term": terms, "spot": np.expm1(-logs / terms), "forward": forward, "discount": np.exp(logs)}
        )

    @property
    def final_force(self) -> float:
        """The force of interest after the last term."""
        since = 0 if self.extrapolate == "spot" else -2
        fall = self.log_discount[since] - self.log_discount[-1]
        return float(fall / (self.terms[-1] - self.terms[since]))

    def discount(self, times: Floats) -> Floats:
        beyond = np.maximum(times - self.terms[-1], 0)
        with np.errstate(over="ignore"):
            return np.exp(np.interp(times, self.terms, self.log_discount) - self.final_force * beyond)

    def cautions(self, compute: Callable[[Self], Floats]) -> list[str]:
        """For a result that has notes: a caution where a bare number would be refused."""
        for rival in self._rivals():
            if not np.allclose(compute(rival.basis), compute(self), rtol=MATERIAL, atol=0):
                return [caution(rival.refusal, "short yield curve", serious=True)]
        return []

    def _trusted(self) -> Self:
        return self

    def _rivals(self) -> list[Rival]:
        if self.extrapolate or len(self.terms) == 2:
            return []
        option = advice(cells="extrapolate=forward", python='yield_curve(..., extrapolate="forward")')
        refusal = (
            f"The yield curve ends at {self.terms[-1]:g} years, and the value depends on the rates after "
            f"that. Add longer terms, or {option} (or spot) to carry the last such rate on."
        )
        return [Rival(replace(self, extrapolate="spot"), refusal)]


def as_interest(source: Any) -> Interest:
    """Interest from a yearly rate, or from anything that `yield_curve` reads."""
    if isinstance(source, Interest):
        return source
    if isinstance(source, bool) or source is None:
        raise MortalityError(f"interest is {shown(source)}; it must be a number. For 4% write 0.04.")
    if not isinstance(source, Real):
        return yield_curve(source)
    if not _LOWEST_RATE <= (rate := float(source)) < 1:
        raise MortalityError(
            f"interest is {shown(rate)}; it must lie from {_LOWEST_RATE} to below 1. For 4% write 0.04."
        )
    note = f"Interest is {rate * 100:.6g}% a year."
    return Interest(np.array([0.0, 1.0]), np.array([0, -np.log1p(rate)]), note)


def yield_curve(source: Any, *, extrapolate: Extrapolation | None = None) -> Interest:
    """Read a yield curve, to give as the `interest` of any valuation.

    Parameters
    ----------
    source
        A DataFrame, a path, rows or columns: `term` in years, with `spot`, `forward` or `discount`.
        Rates are yearly and effective, unless headed continuous or semi-annual. A
        forward rate runs from the term before up to its own. If
        the terms start at 0, it runs from its own term to the next.
    extrapolate
        Whether the last "forward" rate or the last "spot" rate goes on after the last term.

    Examples
    --------
    >>> import mortality_core as mc
    >>> curve = mc.yield_curve({"term": [1, 5, 10], "spot": [0.03, 0.04, 0.045]}, extrapolate="forward")
    >>> mc.life_annuity(mc.bundled_table("SULT"), 65, curve).round(3).item()
    14.097
    """
    grid = read_grid(Path(source) if isinstance(source, str) else source)
    kind, terms, values = _columns(grid.cells, NumberStyle(separator=grid.separator))
    if kind == "forward" and terms[0] == 0:
        terms = np.append(terms[1:], 2 * terms[-1] - terms[-2] if len(terms) > 1 else 1)
    values, terms = values[terms > 0], np.append(0, terms[terms > 0])
    if not len(values):
        raise MortalityError("The yield curve has no term above 0. Give terms in years, such as 1, 2, 3.")
    if kind == "discount":
        logs = np.log(values)
    else:
        force = np.log1p(values)
        logs = -force * terms[1:] if kind == "spot" else -np.cumsum(force * np.diff(terms))
    what = "discount factors" if kind == "discount" else f"yearly {kind} rates"
    note = f"Interest follows {what} up to {terms[-1]:g} years, with constant forward rates between terms."
    if extrapolate is not None:
        require_choice("extrapolate", extrapolate, Extrapolation)
    note += f" After that, the last {extrapolate or 'forward'} rate goes on."
    return Interest(terms, np.append(0, logs), note, extrapolate)


def _columns(cells: Objects, style: NumberStyle) -> tuple[str, Floats, Floats]:
    """The kind of the curve, and its terms in order with their values."""
    body, places = _under_headings(cells)
    kind = next(name for name in ("spot", "forward", "discount") if name in places)
    if len(places[kind]) > 1:
        rivals = listed((shown(body[0, column], 20) for column in places[kind]), 80)
        raise MortalityError(f"The yield curve has several columns of {kind} rates: {rivals}. Keep one.")
    (term_heading, heading), *rows = body[:, [places["term"][0], places[kind][0]]].tolist()
    rows = [row for row in rows if not all(map(is_blank, row))]
    if not rows:
        raise MortalityError("The yield curve has headings but no rates. Select the rows below them too.")
    terms = np.array([_years(term, "month" in words_of(term_heading)) for term, _ in rows])
    written = np.array([value for _, value in rows], object)
    values = parse_numbers(written, kind, style)[0]
    if kind != "discount" or "%" in heading:
        values = _as_fractions(values, written, heading)
    low, high = (1e-12, 2) if kind == "discount" else (_LOWEST_RATE, 1)
    for row in np.flatnonzero(~((values >= low) & (values < high)))[:1]:
        raise MortalityError(
            f"{kind} at term {terms[row]:g} is {shown(written[row])}; it must be a number "
            + ("above 0, such as 0.96." if kind == "discount" else "below 1. For 4% write 0.04.")
        )
    if kind == "discount":
        for row in np.flatnonzero((terms > 0) & (values < 0.5 ** np.maximum(terms, 1)))[:1]:
            raise MortalityError(
                f"The discount factor at term {terms[row]:g} is {shown(written[row])}, which means interest "
                "of over 100%. If these are rates, head them spot or forward."
            )
    else:
        values = _effective(values, words_of(heading))
    order = np.argsort(terms)
    for repeated in terms[order][1:][np.diff(terms[order]) == 0][:1]:
        raise MortalityError(f"The yield curve has the term {repeated:g} twice. Keep one.")
    return kind, terms[order], values[order]


def _under_headings(cells: Objects) -> tuple[Objects, dict[str, list[int]]]:
    """The cells from their headings on, turned if the curve runs across, and where each column is."""
    for turned in (cells, cells.T):
        for row, headings in enumerate(turned[:_ROWS_SEARCHED, :100].tolist()):
            places: dict[str, list[int]] = {}
            for column, cell in enumerate(headings):
                words = words_of(cell[:100]) if isinstance(cell, str) else ""
                if name := next((n for n, pattern in _HEADINGS.items() if re.fullmatch(pattern, words)), ""):
                    places.setdefault(name, []).append(column)
            if "term" in places and len(places) > 1:
                return turned[row:], places
    first = listed((shown(cell, 15) for cell in cells[:1, :5].ravel().tolist()), 50)
    one_rate = advice(cells="give one rate in one cell", python="give one number")
    raise MortalityError(
        f"interest starts with {first or 'nothing'}. Head a yield curve term, with spot or forward; "
        f"or {one_rate}, as in 0.04."
    )


def _years(cell: Any, in_months: bool) -> float:
    tenor = _TENOR.fullmatch(text_of(cell).lower())
    number = float(tenor[1]) if tenor else number_of(cell)
    years = np.nan if number is None else number / (12 if (tenor["months"] if tenor else in_months) else 1)
    if not 0 <= years <= _LONGEST_TERM:
        raise MortalityError(
            f"The yield curve has the term {shown(cell)}. Give years from now, from 0 to {_LONGEST_TERM}."
        )
    return years


def _effective(rates: Floats, heading: str) -> Floats:
    """Yearly effective rates, from those whose heading names another way of compounding."""
    if re.search(r"\b(?:continuous(?:ly)?|force)\b", heading):
        return np.expm1(rates)
    return (1 + rates / 2) ** 2 - 1 if re.search(r"\bsemi ?annual", heading) else rates


def _as_fractions(values: Floats, written: Objects, heading: str) -> Floats:
    """Under a heading such as "Spot (%)", a cell may hold 4.5, or hold 0.045 and only show 4.5%."""
    if any("%" in text_of(cell) for cell in written) or "decimal" in heading.lower():
        return values
    if not re.search(r"%|per ?cent", heading.lower()):
        if _HIGHEST_LIKELY_RATE < (highest := np.nan_to_num(values).max()) < 1:
            raise MortalityError(
                f"{shown(heading, 30)} reaches {highest:g}, which could be {highest:g}% or {highest:.0%}. "
                "Write 0.5% as 0.005. If the rates are really so high, add (decimal) to the heading."
            )
        return values
    if (np.abs(values) >= 1).any():
        return values / 100
    raise MortalityError(
        f"{shown(heading)} says per cent, but every rate is below 1, so {shown(written[0])} could be either. "
        "Write 4% as 0.04, and take the % out of the heading."
    )
