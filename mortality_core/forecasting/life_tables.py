"""Life tables of a surface's rates, closed as LIFETABLE would close them."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.forecasting.surface import Surface
from mortality_core.lifetables import Schedule, schedule_from_rates
from mortality_core.lifetables.building import LOWEST_OPEN_RATE
from mortality_core.lifetables.closing import LastRow, Way, last_interval, last_width
from mortality_core.lifetables.old_age import Kannisto, cumulative_hazard, fitted_kannisto

_YEARS_JUDGED = 10
_YEARS_PAST_THE_END = np.arange(0.5, 70)


@dataclass(frozen=True, eq=False)
class _CarriedOn(Schedule):
    """Past the last age the force rises by the `law`, so a death there costs less than at a level one."""

    law: Kannisto

    @property
    def edagger(self) -> Floats:
        hazard = cumulative_hazard(self.law.level[:, None], self.law.slope[:, None], _YEARS_PAST_THE_END)
        lost = (hazard * np.exp(-hazard)).sum(axis=1).reshape(self.ex.shape[:-1])
        return super().edagger + self.lx[..., -1] * (lost - self.years_lost[..., -1])


def ending_of(surface: Surface) -> Way:
    """Whether the last age is open (RATE), or the ages stop and a law can or cannot carry them on.

    It is judged once, on the latest years together, so that every year and path is closed alike.
    """
    if surface.measure != "mx":
        return Way.RATE
    rates, blank = surface._mean_rates(_YEARS_JUDGED)[None], np.full(1, np.nan)
    last = LastRow(rates[:, -1], blank, blank, blank, np.zeros(1, bool), is_stated_open=surface._is_open)
    way = Way(last_interval(surface.age, surface.n, rates[:, :-1], last, "auto").way[0])
    return way if way in (Way.CARRIED_ON, Way.UNKNOWN) else Way.RATE


def life_tables(surface: Surface, rates: Floats, first: int = 0, ending: Way | None = None) -> Schedule:
    """Life tables of rates at the surface's ages, from the one numbered `first`.

    Where the ages stop too young for any law, life expectancies are NaN.
    """
    ending, last = ending_of(surface) if ending is None else ending, rates[..., -1]
    law = None
    if ending is Way.CARRIED_ON:
        law = fitted_kannisto(surface.age, rates[..., :-1].reshape(last.size, -1))
        last = 1 / law.expectancy_after(last.ravel(), last_width(surface.n)).reshape(last.shape)
    last = np.maximum(last, np.nan if ending is Way.UNKNOWN else LOWEST_OPEN_RATE)
    closed = np.concatenate([rates[..., first:-1], last[..., None]], axis=-1)
    found = schedule_from_rates(surface.age[first:], closed, surface.sex)
    return found if law is None else _CarriedOn(found.age, found.n, found.mx, found.qx, found.ax, law)


def observed_life_tables(surface: Surface, observed: Floats, rates: Floats, first: int = 0) -> Schedule:
    """Life tables of observed rates. A blank, or a last rate of 0, takes the model's and adds no error."""
    usable = ~np.isnan(observed)
    usable[..., -1] &= observed[..., -1] > 0
    return life_tables(surface, np.where(usable, observed, rates), first)
