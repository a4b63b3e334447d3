"""All the tests of a graduation, each with a verdict in words."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.diagnostics import adherence, residuals
from mortality_core.diagnostics.deviations import FEWEST_EXPECTED, Deviations, deviations_of
from mortality_core.diagnostics.fitted import Fitted, FittedRates
from mortality_core.diagnostics.fitted_tables import read_fitted
from mortality_core.diagnostics.verdicts import Diagnostic, not_made
from mortality_core.levels import require_level
from mortality_core.tables.sources import TableLike

# Residuals below this are the rounding of an exact fit.
_EXACT = 1e-7
# Rates fall so fast in early childhood that large third differences are right there.
_SMOOTH_FROM_AGE = 5
# Rates that rise 17% a year have third differences of this share of the rate.
_SMOOTH_SHARE = 0.005
_SMOOTH_BESIDE_CRUDE = 0.1


@dataclass(frozen=True)
class _Test:
    """`least_freedom` is the number of cells, less the parameters, that it needs."""

    name: str
    outcome: Callable[[Deviations], adherence.Outcome]
    needs_counts: bool = False
    least_freedom: float = 3


_OF_GRADUATION = (
    _Test("chi-square", adherence.chi_square, True, 0.5),
    _Test("standardised deviations", adherence.standardised_deviations, True, 5),
    _Test("largest deviation", adherence.largest_deviation, True, 0.5),
    _Test("signs", adherence.signs),
    _Test("grouping of signs", adherence.grouping_of_signs),
    _Test("cumulative deviation", adherence.cumulative_deviation, True, 0),
    _Test("serial correlation", adherence.serial_correlation),
)
_OF_RESIDUALS = (
    _Test("mean of residuals", residuals.mean_of_residuals),
    _Test("constant variance", residuals.constant_variance),
    _Test("autocorrelation", residuals.autocorrelation),
    _Test("Anderson-Darling", residuals.anderson_darling, least_freedom=5),
)


def graduation_tests(fitted: TableLike, level: float = 0.95) -> tuple[Diagnostic, ...]:
    """The tests of a graduation, then the residual analysis.

    Parameters
    ----------
    fitted : LawFit, Graduation, FittedRates or table
        A fit, or a table of fitted mx or qx beside `observed` or beside deaths and exposure.
    level : float
        A test fails if its p-value is below 1 - `level`.

    Returns
    -------
    tuple of Diagnostic
        One for each test. `pandas.DataFrame` makes a table of them.

    Examples
    --------
    >>> import mortality_core as mc
    >>> fit = mc.fit_law(mc.bundled_table("Kenya assured male"), "makeham")
    >>> {test.test: test.passed for test in mc.graduation_tests(fit)}["serial correlation"]
    False
    """
    if not isinstance(fitted, FittedRates):
        fitted = fitted.fitted if isinstance(fitted, Fitted) else read_fitted(fitted)
    require_level(level)
    cells = deviations_of(fitted)
    return (
        *(_finding(test, cells, level) for test in _OF_GRADUATION),
        _smoothness(fitted),
        *(_finding(test, cells, level) for test in _OF_RESIDUALS),
        *_explained(fitted),
    )


def notes_on_tests(fitted: FittedRates, level: float = 0.95) -> tuple[str, ...]:
    """What `graduation_tests` worked on."""
    seen, cells, used = fitted.observed, deviations_of(fitted), fitted.used
    notes = [
        f"{used.sum()} ages and {fitted.parameter_count:.4g} fitted parameters; a test fails if its p_value "
        f"is below {1 - level:.4g}."
    ]
    if not seen.has_counts:
        notes.append("With rates alone, the residuals are LN(observed / fitted).")
    if len(cells) < used.sum():
        notes.append(f"Ages were pooled into {len(cells)} cells, to expect {FEWEST_EXPECTED} deaths in each.")
    if not used.all():
        notes.append(f"The tests leave out {seen.ages_of(~used)}: not fitted, or with nothing to compare.")
    return tuple(notes)


def _finding(test: _Test, cells: Deviations, level: float) -> Diagnostic:
    if test.needs_counts and cells.deaths is None:
        return not_made(test.name, "it needs deaths and exposure")
    if cells.freedom < test.least_freedom - 1e-9:
        return not_made(test.name, "there are too few ages, or too few deaths, beside the parameters")
    if not test.needs_counts and np.abs(cells.z).max() < _EXACT:
        return not_made(test.name, "the fitted rates are the observed ones")
    if not test.needs_counts and np.ptp(cells.z) < _EXACT * max(np.abs(cells.z).max(), 1):
        return not_made(test.name, f"every residual is {cells.z[0]:.4g}")
    outcome = test.outcome(cells)
    passed = not outcome.p_value < 1 - level
    verdict = f"Passes: {outcome.passed}" if passed else f"Fails: {outcome.failed}"
    return Diagnostic(test.name, float(outcome.statistic), float(outcome.p_value), verdict, passed)


def _smoothness(fitted: FittedRates) -> Diagnostic:
    name, seen = "third-difference smoothness", fitted.observed
    rough = _third_differences(seen.age, seen.n, fitted.values, fitted.values)
    if np.isnan(rough):
        return not_made(name, "it needs four evenly spaced ages in a row")
    crude = _third_differences(seen.age, seen.n, np.where(seen.known, seen.values, np.nan), fitted.values)
    smooth = rough <= _SMOOTH_SHARE or rough <= _SMOOTH_BESIDE_CRUDE * crude
    beside = f", against {crude:.2%} for the crude rates" if np.isfinite(crude) else ""
    verdict = f"{'Smooth' if smooth else 'Rough'}: third differences average {rough:.2%} of the rate{beside}."
    return Diagnostic(name, rough, np.nan, verdict, smooth)


def _third_differences(age: Floats, n: Floats, rates: Floats, size: Floats) -> float:
    """Their mean size for steps of one year, as a share of `size`, over runs of four even intervals."""
    if len(age) < 4:
        return np.nan
    steps, widths = (np.lib.stride_tricks.sliding_window_view(v, k) for v, k in ((np.diff(age), 3), (n, 4)))
    even = np.isclose(steps, steps[:, :1]).all(axis=1) & np.isclose(widths, widths[:, :1]).all(axis=1)
    with np.errstate(all="ignore"):
        shares = np.abs(np.diff(rates, 3)) / ((size[1:-2] + size[2:-1]) / 2) / steps[:, 0] ** 3
    usable = even & np.isfinite(shares)
    if (older := usable & (age[:-3] >= _SMOOTH_FROM_AGE)).any():
        usable = older
    return float(shares[usable].mean()) if usable.any() else np.nan


def _explained(fitted: FittedRates) -> tuple[Diagnostic, Diagnostic]:
    r2, count = fitted.r2, int((fitted.used & (fitted.observed.values > 0)).sum())
    if np.isnan(r2):
        return not_made("r2", "the rates do not vary"), not_made("adjusted r2", "the rates do not vary")
    plain = Diagnostic(
        "r2", r2, np.nan, f"The curve explains {max(r2, 0):.2%} of the variance of the log rates."
    )
    spare = count - max(fitted.parameter_count, 1)
    if spare < 0.5:
        return plain, not_made("adjusted r2", "there are no more ages than parameters")
    adjusted = 1 - (1 - r2) * (count - 1) / spare
    verdict = f"Allowing for {fitted.parameter_count:.4g} parameters, it explains {max(adjusted, 0):.2%}."
    return plain, Diagnostic("adjusted r2", adjusted, np.nan, verdict)
