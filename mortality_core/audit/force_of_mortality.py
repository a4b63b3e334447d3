"""The audit of mux. No identity fixes it, so it is held against the usual estimates, and the usual slips."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers, ratio
from mortality_core.audit.conventions import probabilities
from mortality_core.audit.findings import AuditFinding, Kind, figure, rows_off
from mortality_core.audit.ledger import Ledger, down, runs_of
from mortality_core.audit.rounding import allowance, printed_units, rounded, usual_units
from mortality_core.lifetables.engine import Schedule, force_of_mortality

_FEWEST_ROWS = 5
_MOST_SLIPS = 4
_AGREEMENT = 0.8
# Sound estimates of the force at one age differ by about this share.
_METHOD = 0.02
_BRACKET = "a misplaced bracket"
_RIGHT = "-0.5·(ln p(x-1) + ln p(x))"


@dataclass(frozen=True)
class _Column:
    """`hazard` is each interval's mean force, give or take `error`; `noise` adds the rounding of mux."""

    age: Floats
    n: Floats
    mux: Floats
    hazard: Floats
    error: Floats
    noise: Floats
    tested: Booleans

    def misses(self, formula: Floats, leeway: float = _METHOD) -> Booleans:
        return self.tested & (np.abs(self.mux - formula) > self.noise + leeway * np.abs(formula))

    def agreement(self, formula: Floats, leeway: float = _METHOD) -> float:
        compared = (self.tested & ~np.isnan(formula)).sum()
        return 1 - self.misses(formula, leeway).sum() / compared if compared >= _FEWEST_ROWS else 0.0

    def finding(self, kind: Kind, rows: Integers, right: Floats, text: str) -> AuditFinding:
        first, last = rows[0], rows[-1]
        expected = rounded(right[first], usual_units(printed_units(self.mux))[first])
        ages = float(self.age[first]), float(self.age[last])
        return AuditFinding("error", kind, "mux", *ages, float(self.mux[first]), expected, text)


def audit_force(
    age: Floats, mux: Floats, ledger: Ledger, doubtful: Booleans
) -> tuple[list[AuditFinding], Floats]:
    """Findings on mux, and the column mended. `doubtful` rows may rest on a fault already reported."""
    column = _column(age, mux, ledger, doubtful)
    estimates = _estimates(column)
    best = max(estimates, key=lambda formula: (column.agreement(formula), column.agreement(formula, 0)))
    right = np.where(np.isnan(best), estimates[0], best)
    filled = np.flatnonzero(~np.isnan(mux))
    if column.agreement(best) < _AGREEMENT and (slip := _wrong_formula(column, estimates[0])):
        return [column.finding(slip[0], filled, estimates[0], slip[1])], estimates[0]
    wrong = np.flatnonzero(column.misses(best))
    for formula in estimates:
        if shift := _shift(column, formula):
            rows, by = shift
            text = f"From {age[rows[0]]:g} to {age[rows[-1]]:g}, mux stands {rows_off(by)}."
            return [column.finding("shifted", rows, formula, text)], np.where(
                np.isin(age, age[rows]), formula, mux
            )
    if len(wrong) > _MOST_SLIPS or column.agreement(best, 0.002) < _AGREEMENT:
        wrong = np.flatnonzero(_outside_any_estimate(column))
    wrong = np.union1d(wrong, np.flatnonzero(((mux < 0) | _wild_at_an_end(column)) & ~doubtful))
    mended = mux.copy()
    mended[wrong] = right[wrong]
    return [finding for run in runs_of(wrong, 3) for finding in _cells(column, run, right)], mended


def _column(age: Floats, mux: Floats, ledger: Ledger, doubtful: Booleans) -> _Column:
    qx, margin = probabilities(ledger)
    n = ledger.values["n"]
    qx = np.where((qx < 1) & ~doubtful, qx, np.nan)
    hazard, error = -np.log1p(-qx) / n, margin / (1 - qx) / n
    noise = allowance(mux, printed_units(mux)) + np.maximum(error, down(error, -1))
    # The force falls too fast in childhood for the rates around a birthday to say much about it.
    tested = ~np.isnan(mux + noise) & (down(age, -1) >= 1) & (down(ledger.joined * 1.0, -1) == 1)
    return _Column(age, n, mux, hazard, error, noise, tested)


def _estimates(column: _Column) -> list[Floats]:
    """The add-in's estimate, then the others that tables use."""
    hazard, n = column.hazard, column.n
    qx = -np.expm1(-hazard * n)
    before, earlier, later = down(hazard, -1), down(hazard, -2), down(hazard, 1)
    with np.errstate(invalid="ignore"):
        own = force_of_mortality(Schedule(column.age, n, hazard, qx, n / 2))
    odds = ratio(qx, 1 - qx)
    died_before, died_earlier = down(odds, -1), down(odds, -2) * (1 + down(odds, -1))
    died_later = down(qx, 1) * (1 - qx)
    return [
        np.where(np.isnan(own), hazard, own),
        (before + hazard) / 2,
        (7 * (before + hazard) - earlier - later) / 12,
        (died_before + qx) / (2 * n),
        (7 * (died_before + qx) - died_earlier - died_later) / (12 * n),
        hazard,
        qx / (n * (1 - qx / 2)),
    ]


def _wrong_formula(column: _Column, right: Floats) -> tuple[Kind, str] | None:
    """The slip that gives nearly the whole column."""
    hazard, px = column.hazard, np.exp(-column.hazard)
    slips: list[tuple[Floats, Kind, str]] = []
    for name, base in (("log10", 10), ("log2", 2), ("ln", np.e)):
        scale, fault = 1 / np.log(base), "" if name == "ln" else f"base-{base} logarithms"
        inside = down(px, 1) - hazard * scale
        forms = (
            ((down(hazard, -1) + hazard) / 2, "-0.5·({0} p(x-1) + {0} p(x))", ""),
            (hazard, "-{0} p(x)", ""),
            ((hazard + down(hazard, 1)) / 2, "-0.5·({0} p(x) + {0} p(x+1))", "centred a year late"),
            (
                -np.log(np.where(inside > 0, inside, np.nan)) / 2,
                "-0.5·{0}(p(x+1) + {0} p(x))",
                _BRACKET,
            ),
        )
        for formula, text, other in forms:
            if faults := ", and ".join(filter(None, (fault, other))):
                kind: Kind = "wrong-log" if fault or other == _BRACKET else "shifted"
                slips.append(
                    (formula * scale, kind, f"mux is {text.format(name)}: {faults}. It should be {_RIGHT}.")
                )
    formula, kind, text = max(slips, key=lambda slip: column.agreement(slip[0], 0.002))
    if column.agreement(formula, 0.002) >= _AGREEMENT:
        return kind, text
    if column.agreement(right / np.log(10), 0.1) >= _AGREEMENT > column.agreement(right, 0.3):
        return (
            "wrong-log",
            "mux is 0.434 times the force that the other columns give: its logarithms are to base 10.",
        )
    return None


def _shift(column: _Column, formula: Floats) -> tuple[Integers, int] | None:
    wrong = np.flatnonzero(column.misses(formula))
    if len(wrong) < 3:
        return None
    span = np.arange(wrong[0], wrong[-1] + 1)
    for size, sign in product(range(1, 7), (1, -1)):
        moved = down(formula, -size * sign)
        if (~np.isnan(moved[wrong])).sum() >= 3 and column.misses(moved, 0.005)[span].mean() <= 0.05:
            return span, size * sign
    return None


def _outside_any_estimate(column: _Column) -> Booleans:
    """The force at a birthday lies between the mean forces on either side, unless they are at a turn."""
    around = np.array([down(column.hazard, rows) for rows in (-1, 0, -2, 1)])
    low, high = np.minimum(*around[:2]), np.maximum(*around[:2])
    bend = (np.fmax.reduce(around) - np.fmin.reduce(around)) / 4 + 2.5 * _METHOD * high + column.noise
    return column.tested & ((column.mux < low - bend) | (column.mux > high + bend))


def _wild_at_an_end(column: _Column) -> Booleans:
    """With a rate on one side, only a slipped decimal point shows. At birth, mux may be anything."""
    unit = allowance(column.mux, printed_units(column.mux))
    is_far = (column.mux + unit < column.hazard / 6) | (column.mux - unit > 6 * column.hazard)
    return is_far & ~column.tested & (column.age > 0) & (column.n == 1) & (column.hazard > 6 * column.error)


def _cells(column: _Column, rows: Integers, right: Floats) -> Iterator[AuditFinding]:
    age, mux = column.age, column.mux
    if len(rows) > 2:
        text = f"{len(rows)} values of mux from {age[rows[0]]:g} to {age[rows[-1]]:g} are far from {_RIGHT}."
        yield column.finding("inconsistent", rows, right, text)
    elif (
        len(rows) == 2
        and (np.abs(mux[rows[::-1]] - right[rows]) <= column.noise[rows] + _METHOD * right[rows]).all()
    ):
        text = f"mux at {age[rows[0]]:g} and at {age[rows[1]]:g} have changed places. Swap them back."
        yield column.finding("transposed", rows, right, text)
    else:
        for row in rows:
            fault = "below 0" if mux[row] < 0 else "out of line with the rates on either side of that age"
            text = f"mux at {age[row]:g} is {figure(mux[row])}, which is {fault}."
            yield column.finding("impossible" if mux[row] < 0 else "typo", np.array([row]), right, text)
