"""What a reader should know before trusting a forecast."""

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.errors import MortalityError, listed
from mortality_core.forecasting.estimate import Model
from mortality_core.forecasting.fitting import fit_declared
from mortality_core.forecasting.life_tables import life_tables
from mortality_core.forecasting.settings import FitSettings, ForecastSettings
from mortality_core.notes import Note, caution, kind_of

if TYPE_CHECKING:
    from mortality_core.forecasting.forecast import Forecast

# The percentage of later rates within 95% intervals, where it was 90 or less: see the methods page.
_HELD = {
    "lc": 79,
    "lc-svd": 80,
    "li-lee": 82,
    "fdm": 90,
    "rh": 82,
    "apc": 88,
    "plat": 84,
    "plat-reduced": 87,
    "m7": 76,
}
# A named model may differ from auto by so many years of life expectancy, and this much more each year ahead.
_TOLERATED_YEARS, _TOLERATED_A_YEAR = 2, 0.04
_LAST_UN_ESTIMATE = 2020
_MOSTLY_CHANCE = 1 / 3
_MOST_AGES = 2 / 3
_LEAST_WIDTH = 1e-6
NO_WIDTH = caution(
    "the data show no variation from which to make a prediction interval, so blank bounds are left where it "
    "would have no width. The model auto always gives one.",
    "no interval",
)


def narrow_intervals(model: Model) -> str:
    """A sentence to follow the description of a model's prediction intervals, if they are too narrow."""
    held = _HELD.get(model.name)
    return f" They are too narrow: in tests, this model's 95% ones held {held}% of rates." if held else ""


def with_width(central: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The bounds, with NaN for an interval of no width, which would claim a certainty that nobody has."""
    has_width = upper - lower > _LEAST_WIDTH * central
    return np.where(has_width, lower, np.nan), np.where(has_width, upper, np.nan)


def forecast_cautions(forecast: "Forecast") -> Iterator[Note]:
    last, fit = forecast.rates[-1], forecast.fit

    def ages(where: Booleans) -> str:
        return listed(forecast.surface.age[where].tolist(), 60)

    if (capped := last >= forecast.ceiling).any():
        yield caution(f"rates were capped at {forecast.ceiling:g} at ages {ages(capped)}.", "capped")
    if (held := (forecast.floor > 0) & (last <= forecast.floor)).any():
        text = f"rates were kept from falling below {forecast.floor.max():g} at ages {ages(held)}."
        yield caution(text, "capped")
    if (wild := last > 3 * forecast.from_origin[0]).any():
        yield caution(f"rates more than treble at ages {ages(wild)}. Try another model.", "implausible trend")
    if "projection" in map(kind_of, fit.surface.notes) and fit.surface.year[-1] > _LAST_UN_ESTIMATE:
        text = f"the last years fitted are the UN's projection. Add years=1950-{_LAST_UN_ESTIMATE}."
        yield caution(text, "projection")
    if (other := fit._other_sex) is not None:
        women, men = (other, fit) if fit.surface.sex == "male" else (fit, other)
        if (women.rates[-1] > men.rates[-1]).mean() > _MOST_AGES:
            yield caution(
                "women have the higher death rates at most ages, and the forecast closes that gap. Check "
                "that the sexes are not swapped; to forecast one alone, add sex=.",
                "sexes",
            )
    if fit.model._borrows_strength or fit.surface.measure != "mx":
        return
    if fit.surface._is_sparse:
        yield caution(
            f"{fit.surface._share_of_zeros:.0%} of the cells have no deaths, so {fit.model.name} may mistake "
            "chance for a trend. Use the model auto, or put the ages into groups.",
            "small population",
            serious=fit.surface._share_of_zeros > _MOSTLY_CHANCE,
        )
    with suppress(MortalityError):
        yield from _far_from_experience(forecast)


def _far_from_experience(forecast: "Forecast") -> Iterator[Note]:
    """A named model carries its indexes on for ever, wherever that leads."""
    from mortality_core.forecasting.models.catalogue import model_named

    fit, surface = forecast.fit, forecast.surface
    pooled = model_named("auto")
    if pooled._instead(surface, FitSettings()):
        return
    fitted = fit_declared(surface, pooled, FitSettings(exclude=fit.settings.exclude))
    other = forecast.of(fitted, len(forecast.year), ForecastSettings())
    ours, theirs = life_tables(surface, np.array([forecast.rates[-1], other.rates[-1]])).ex[:, 0]
    if abs(ours - theirs) > _TOLERATED_YEARS + _TOLERATED_A_YEAR * (forecast.year[-1] - surface.year[-1]):
        yield caution(
            f"{fit.model.name} takes life expectancy at {surface.age[0]:g} to {ours:.1f} by "
            f"{forecast.labels[-1]}, where the experience of other countries suggests {theirs:.1f}. "
            "Compare it with the model auto.",
            "implausible trend",
        )
