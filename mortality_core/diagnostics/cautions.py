"""What a user must be told about any fitted rates, whether they come from a law or from a smoother."""

from collections.abc import Iterator

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.audit.outliers import Schedule, outlying
from mortality_core.diagnostics.fitted import FittedRates
from mortality_core.notes import Note, caution, severity_of

POOR_FIT = "poor fit"
# The shares by which the years lived may differ from those of the data, before a caution and a serious one.
_FROM_FIRST_AGE, _FROM_PENSION_AGE = (0.03, 0.1), (0.05, 0.2)
_PENSION_AGE = 65
_NEGLIGIBLE_YEARS = 0.3
# The search for outliers costs more than a fit, so it waits for a rate this far from the curve.
_LOG_RATIO_WORTH_A_LOOK, _RESIDUAL_WORTH_A_LOOK = 0.4, 4


def cautions_on_rates(fitted: FittedRates, remedy: str) -> Iterator[Note]:
    """Life expectancy that is far from that of the data, and crude rates that may be mistyped."""
    seen = fitted.observed
    rows = seen.known & ~seen._is_open & np.isfinite(fitted.mx)
    if not rows.any():
        return
    older = rows & (seen.age >= _PENSION_AGE)
    gaps = list(_gap_in_years_lived(fitted, rows, _FROM_FIRST_AGE, remedy))
    if seen.n[older].sum() >= 15:
        gaps += _gap_in_years_lived(fitted, older, _FROM_PENSION_AGE, remedy)
    if gaps:
        yield max(gaps, key=severity_of)
    if (odd := _outliers(fitted, rows & (seen.age >= 1))).any():
        yield caution(
            f"the data at {seen.ages_of(odd)} are out of line with the ages beside them, and pull the curve. "
            "Check them against the source; LIFETABLE_AUDIT gives the expected values.",
            "outliers",
        )


def _years_lived(mx: Floats, n: Floats) -> Floats:
    """In each interval, for one life at the start of the first."""
    hazard = np.maximum(n * mx, 1e-12)
    return n * np.exp(hazard.clip(max=700) - np.cumsum(hazard.clip(max=700))) * -np.expm1(-hazard) / hazard


def _gap_in_years_lived(
    fitted: FittedRates, rows: Booleans, shares: tuple[float, float], remedy: str
) -> Iterator[Note]:
    seen = fitted.observed
    age, n, mx = seen.age[rows], seen.n[rows], seen.mx[rows]
    lived = _years_lived(mx, n)
    crude, smooth = lived.sum(), _years_lived(fitted.mx[rows], n).sum()
    error = 0.0
    if seen.exposure is not None:
        at_stake = n * (crude - np.cumsum(lived) + lived / 2)
        error = np.sqrt((at_stake**2 * np.maximum(mx, fitted.mx[rows]) / seen.exposure[rows]).sum())
    if (gap := abs(smooth - crude)) > max(shares[0] * crude, 3 * error, _NEGLIGIBLE_YEARS):
        text = f"the curve gives {smooth:.1f} years of life between ages {age[0]:g} and {age[-1] + n[-1]:g}"
        text += f", but the data give {crude:.1f}. {remedy}"
        yield caution(text, POOR_FIT, serious=bool(gap > shares[1] * crude))


def _outliers(fitted: FittedRates, rows: Booleans) -> Booleans:
    seen, odd = fitted.observed, np.zeros(len(rows), bool)
    with np.errstate(all="ignore"):
        far = rows & (np.abs(np.log(seen.mx / fitted.mx)) > _LOG_RATIO_WORTH_A_LOOK)
        if seen.has_counts:
            far &= np.abs(fitted.residual) > _RESIDUAL_WORTH_A_LOOK
        if far.any():
            exposure = np.full(len(rows), np.nan) if seen.exposure is None else seen.exposure
            rounding = np.full(len(rows), 2 * seen._rounding)
            odd[rows] = outlying(Schedule(seen.age, seen.n, seen.mx, rounding, exposure).take(rows))
    return odd
