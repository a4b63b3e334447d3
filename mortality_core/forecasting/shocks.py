"""Years of war, famine or pandemic: finding them, and whether a forecast takes them to last."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Booleans, Floats, ratio
from mortality_core.errors import MortalityError, listed
from mortality_core.forecasting.settings import FEWEST_YEARS, FitSettings
from mortality_core.forecasting.surface import Surface
from mortality_core.notes import caution
from mortality_core.tables import Span

_PANDEMIC = Span(2020, 2022)
# A shock raises the mean log rate by so many median deviations, and by this much a year at least.
_DEVIATIONS, _LEAST_RISE, _YEARS_OF_RISE = 7, 0.1, 3
# Rates that stay high for longer, as with AIDS, are a new level and not a shock.
_LONGEST_YEARS = 6
_FEWEST_TO_JUDGE = 5
_LEAST_SUDDEN_FALL = 0.15
_HALF_LIFE_OF_EXCESS = 2
_CHOICES = "Choose with shocks=keep, exclude or half."


@dataclass(frozen=True, eq=False)
class Shocks:
    """The years to leave out, and those at the end of the data whose excess deaths go on for a while."""

    left_out: Booleans
    lingering: Booleans
    notes: tuple[str, ...] = ()


def excess_of(shock: Surface, due: Floats) -> float:
    """The deaths of a shock's years over those that the rates `due` would give."""
    people = _alive(shock, due) if shock.exposure is None else shock.exposure
    return float(ratio(np.nansum(people * shock.rates), (people * due).sum(), 1)) or 1.0


def excess_left(years_after: Floats, settings: FitSettings) -> Floats:
    """The share of a shock's excess in log rates that is left so many years after the data end."""
    after = np.maximum(years_after, 0)
    return 0.5 ** (np.ones(len(after)) if settings.shocks == "half" else after / _HALF_LIFE_OF_EXCESS)


def sudden_rises(surface: Surface) -> Booleans:
    """The years from a sudden rise in the rates until most of it has passed, or the data end."""
    found = np.zeros(len(surface.year), bool)
    rows = np.flatnonzero((surface.rates > 0).any(axis=1))
    if len(rows) < _FEWEST_TO_JUDGE:
        return found
    changes = np.diff(np.log(np.where(surface.rates > 0, surface.rates, np.nan)[rows]), axis=0)
    steps = np.diff(surface.positions[rows])
    rises = np.nansum(changes, axis=1) / np.maximum(np.isfinite(changes).sum(axis=1), 1)
    rises -= np.median(rises / steps) * steps
    least = max(_DEVIATIONS * np.median(np.abs(rises)), _LEAST_RISE * min(surface.step, _YEARS_OF_RISE))
    longest = max(_LONGEST_YEARS // surface.step, 1)
    for first in np.flatnonzero(rises / np.sqrt(steps) > least):
        excess = np.cumsum(rises[first:])
        lasted = int(np.append(excess < np.maximum.accumulate(excess) / 2, True).argmax())
        # A return from one year that was far too low is no shock.
        is_return = first > 0 and rises[first - 1] < -rises[first] / 2 and not found[rows[first - 1]]
        found[rows[first + 1 : first + 1 + lasted]] |= lasted <= longest and not is_return
    return found


def _incomplete(surface: Surface, unusual: Booleans) -> list[str]:
    """A caution if the last year's deaths fall as deaths never do, unless they return from a shock."""
    if surface.measure != "mx" or surface.step > 1 or len(unusual) <= FEWEST_YEARS or unusual[-2:].any():
        return []
    # Each year is set against the one before, in the people that it has itself.
    both = surface.known[1:] & surface.known[:-1]
    people = both * (_alive(surface, surface.rates) if surface.exposure is None else surface.exposure)[1:]
    now, before = (np.nansum(people * rates, axis=1) for rates in (surface.rates[1:], surface.rates[:-1]))
    changes = (ratio(now, before, 1) - 1) / np.diff(surface.positions)
    changes -= np.median(changes[:-1])
    if now[-1] == 0 or -changes[-1] <= max(_DEVIATIONS * np.median(np.abs(changes[:-1])), _LEAST_SUDDEN_FALL):
        return []
    text = (
        f"death rates fall by {1 - now[-1] / before[-1]:.0%} in {surface.year[-1]}, so its deaths may be "
        f"incomplete. If so, add exclude={surface.year[-1]}."
    )
    return [caution(text, "incomplete year", serious=True)]


def _alive(surface: Surface, rates: Floats) -> Floats:
    """In the place of exposure: the people of a life table."""
    return np.exp(-np.nancumsum(rates * surface.widths, axis=1)) * surface.widths * surface.known


def shocks_of(surface: Surface, settings: FitSettings, passing: bool) -> Shocks:
    """What `shocks=` does to a surface. Without it, a model that takes them as `passing` leaves them out."""
    choice, excluded = settings.shocks, surface.during(settings.exclude)
    pandemic = surface.during([_PANDEMIC]) & ~excluded
    none = np.zeros(len(pandemic), bool)
    # One cause may leap where deaths from all causes do not, and births have no such shocks.
    sudden = sudden_rises(surface.blanked(excluded[:, None])) if surface.measure == "mx" else none
    pandemic &= surface.measure in ("mx", "cause")
    years = sudden | pandemic
    if choice != "auto" and not years.any():
        raise MortalityError(
            f"shocks={choice} has no effect: the years hold no sudden rise, nor 2020 to 2022. Remove it."
        )
    if choice == "half" and not years[-1]:
        raise MortalityError("shocks=half is for data that end in a shock. Use shocks=keep or exclude.")
    at_the_end = np.logical_and.accumulate((years | excluded)[::-1])[::-1] & ~excluded
    left_out = years & (choice in ("exclude", "half"))
    if choice == "auto" and passing and (~years & ~excluded).sum() >= FEWEST_YEARS:
        # One period of five or ten years cannot show whether its rise will pass, and is too much to lose.
        left_out = years if surface.step == 1 else sudden & ~at_the_end

    def named(which: Booleans) -> str:
        return listed(surface.labels(surface.year[which]), 70)

    notes = _incomplete(surface, years | excluded)
    if choice == "auto" and at_the_end.any():
        what = "the pandemic" if (at_the_end & pandemic).any() else "a sudden rise"
        done = (
            "is kept out of the trend; its excess deaths are taken to halve every two years"
            if left_out[at_the_end].all()
            else "is kept, so the forecast takes any excess deaths to last"
        )
        notes.append(
            caution(f"the data end in {what} ({named(at_the_end)}), which {done}. {_CHOICES}", "shock")
        )
    if left_out.any():
        notes.append(f"Years of shock were left out: {named(left_out)}; shocks=keep fits them.")
    elif choice == "keep":
        notes.append(f"Years of shock were kept, as asked: {named(years)}.")
    elif (earlier := years & ~at_the_end).any():
        notes.append(f"Years of shock sway the fit: {named(earlier)}; shocks=exclude leaves them out.")
    return Shocks(left_out, at_the_end & left_out & (choice != "exclude"), tuple(notes))
