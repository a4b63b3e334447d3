"""How far rates lie from those observed. An error is the model's rate less the observed one."""

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.forecasting.life_tables import life_tables, observed_life_tables
from mortality_core.forecasting.surface import Surface


def _mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else np.nan


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(_mean(values**2)))


def rate_errors(rates: Floats, observed: Floats, widths: Floats) -> dict[str, float]:
    """Means over cells, then integrals over age averaged over years. Percentages leave out observed zeros."""
    error = rates - observed
    percent = 100 * ratio(error, observed)

    def integrated(values: Floats) -> float:
        known = ~np.isnan(values)
        return _mean(np.where(known.any(axis=-1), np.where(known, values, 0) @ widths, np.nan))

    return {
        "rmse": _root_mean_square(error),
        "mpe": _mean(percent),
        "mape": _mean(np.abs(percent)),
        "me": _mean(error),
        "mse": _mean(error**2),
        "ie": integrated(error),
        "ise": integrated(error**2),
        "ipe": integrated(percent),
        "iape": integrated(np.abs(percent)),
        "log_rmse": _root_mean_square(
            np.log(np.where((rates > 0) & (observed > 0), ratio(rates, observed), np.nan))
        ),
    }


def theil_u(rates: Floats, observed: Floats, unchanged: Floats) -> float:
    """Theil's U2: errors in the relative change since the origin, over those of forecasting no change."""
    ours, naive = (_root_mean_square(ratio(guess - observed, unchanged)) for guess in (rates, unchanged))
    return float(ratio(ours, naive))


def covered(observed: Floats, lower: Floats, upper: Floats) -> float:
    """The percentage of observed values that lie within their intervals."""
    return 100 * _mean(
        np.where(np.isnan(observed + lower), np.nan, (lower <= observed) & (observed <= upper))
    )


def forecast_errors(surface: Surface, rates: Floats, observed: Floats, unchanged: Floats) -> dict[str, float]:
    """Every measure of a central forecast, NaN where there is none.

    The arrays have a row for each test year of each window; `unchanged` holds the rates at its origin.
    """
    ours, theirs = life_tables(surface, rates), observed_life_tables(surface, observed, rates)
    seen = ~np.isnan(observed).all(axis=-1) & (rates[..., -1] > 0)
    errors = rate_errors(rates, observed, surface.widths)
    return {
        **{name: errors.pop(name) for name in ("rmse", "mpe", "mape")},
        "theil_u": theil_u(rates, observed, unchanged),
        "e0_rmse": _root_mean_square((ours.ex[..., 0] - theirs.ex[..., 0])[seen]),
        "edagger_rmse": _root_mean_square((ours.edagger - theirs.edagger)[seen]),
        **errors,
    }


def ranks(scores: Floats) -> list[int]:
    """1 for the lowest; ties share a rank, and a missing score comes last."""
    known = np.where(np.isnan(scores), np.inf, scores)
    return (1 + (known[:, None] > known + 1e-9 * np.where(np.isfinite(known), known, 0)).sum(axis=1)).tolist()
