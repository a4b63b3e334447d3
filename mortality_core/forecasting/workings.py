"""A forecast set out as the few numbers from which anybody can work out its rates."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.forecasting.cohorts import cohorts_of
from mortality_core.forecasting.forecast import Forecast
from mortality_core.forecasting.simulation.index_projection import IndexedEstimate
from mortality_core.forecasting.simulation.time_series import RANDOM_WALK, order_of


@dataclass(frozen=True, eq=False)
class Workings:
    """mx = multiple × the rate whose link is ax + Σ bx·kt + gc, moved by `jump` in the years ahead.

    `ax`, `bx`, `multiple`, `jump` and `age_cohort` have every age of the surface. `kt` and `year_cohort` have
    the years fitted, then the years ahead. A cell's place in `gc` and `births` is the sum of its two cohort
    numbers. Without a cohort term those four are empty.
    """

    ax: Floats
    bx: Floats
    multiple: Floats
    jump: Floats
    year: Integers
    kt: Floats
    is_random_walk: bool
    gc: Floats
    births: Floats
    age_cohort: Integers
    year_cohort: Integers


def workings_of(forecast: Forecast) -> Workings | None:
    """The workings of a model that is made of indexes; None for any other."""
    estimate, ahead = forecast.fit.estimate, forecast.projection.terms
    if not isinstance(estimate, IndexedEstimate) or ahead is None:
        return None
    scale, borrowing = estimate.reported_scale, forecast.fit.borrowing
    terms, ahead = estimate.terms.rescaled(scale), ahead.rescaled(scale)
    year = np.append(estimate.surface.year, forecast.year)
    gc, births = np.empty(0), np.empty(0)
    by_age: Integers = np.empty(0, np.intp)
    by_year = by_age
    if len(estimate.seen):
        cohorts = cohorts_of(estimate.surface)
        gc = np.pad(ahead.gc, (int(estimate.seen[0]), 0), mode="edge")
        births = cohorts.first_birth + cohorts.unit * np.arange(len(gc), dtype=float)
        by_age, by_year = cohorts.behind[borrowing.nearest], (year - cohorts.first_year) // cohorts.unit
    jump = forecast.jump_factors(forecast.projection.central[0]) * forecast._for_the_shock[-1]
    return Workings(
        ax=terms.ax[borrowing.nearest],
        bx=terms.bx[:, borrowing.nearest],
        multiple=borrowing.multiple,
        jump=jump[borrowing.nearest],
        year=year,
        kt=np.vstack([terms.kt, ahead.kt[-len(forecast.year) :]]),
        is_random_walk=estimate.process is None and order_of("index", forecast.settings.index) == RANDOM_WALK,
        gc=gc,
        births=births,
        age_cohort=by_age,
        year_cohort=by_year,
    )
