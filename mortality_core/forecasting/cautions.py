"""What a reader should know before trusting a forecast."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from mortality_core.errors import listed
from mortality_core.forecasting.estimate import Model
from mortality_core.notes import Note, caution

if TYPE_CHECKING:
    from mortality_core.forecasting.forecast import Forecast


def narrow_intervals(model: Model) -> str:
    return ""


def forecast_cautions(forecast: "Forecast") -> Iterator[Note]:
    last, ages = forecast.rates[-1], forecast.surface.age
    if (capped := last >= forecast.ceiling).any():
        text = f"rates were capped at {forecast.ceiling:g} at ages {listed(ages[capped].tolist(), 60)}."
        yield caution(text, "capped")
    if (held := (forecast.floor > 0) & (last <= forecast.floor)).any():
        lowest = forecast.floor.max()
        yield caution(
            f"rates were kept from falling below {lowest:g} at ages {listed(ages[held].tolist(), 60)}.",
            "capped",
        )
    if (wild := last > 3 * forecast.from_origin[0]).any():
        text = f"rates more than treble at ages {listed(ages[wild].tolist(), 60)}. Try another model."
        yield caution(text, "implausible trend")
