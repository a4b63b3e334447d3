"""Choosing the years, ages and cells that a model can use, and giving rates back to the ages it cannot."""

from dataclasses import dataclass, replace

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers
from mortality_core.errors import MortalityError, listed
from mortality_core.forecasting.cohorts import corners
from mortality_core.forecasting.estimate import Model
from mortality_core.forecasting.settings import FEWEST_YEARS, FitSettings
from mortality_core.forecasting.shocks import Shocks, shocks_of
from mortality_core.forecasting.surface import Surface
from mortality_core.notes import caution

# An age borrows its neighbour's level as if this many deaths had been seen just as expected.
_BORROWED_DEATHS = 5.0
# Where the nearest age has a rate above this, no deaths means that few were alive, not that none die.
_OLD_AGE_RATE = 0.2
_OLD_AGE = 80
_RARE_DEATHS = 5


@dataclass(frozen=True, eq=False)
class Usable:
    """The `surface` to fit, which is the whole one's `years` and `ages`."""

    surface: Surface
    years: Booleans
    ages: Booleans
    notes: tuple[str, ...]
    shocks: Shocks


def usable_part(whole: Surface, model: Model, settings: FitSettings) -> Usable:
    """Leave out what the settings exclude, and what has too few deaths for its parameters to be finite."""
    surface, notes = whole, list[str]()
    if whole.age[0] < model.youngest:
        text = f"{model.name} is meant for older ages; keep those with ages={model.youngest:g}-."
        notes.append(caution(text, "ages"))
    if settings.loss == "log":
        surface = replace(surface, deaths=None, exposure=None)
    if blanks := int((~whole.known).sum()):
        notes.append(f"Cells with no rate or no exposure were left out: {blanks:,}.")
    if surface.deaths is None and not model._borrows_strength and (zeros := int((whole.rates == 0).sum())):
        notes.append(f"Rates of 0 have no logarithm, and were left out: {zeros:,}.")
    if settings.clip:
        surface = surface.blanked(corners(surface, settings.clip))
        notes.append(f"The {settings.clip} oldest and youngest cohorts were left out.")
    excluded = whole.during(settings.exclude)
    if settings.exclude:
        notes.append(
            f"Years left out: {listed(whole.labels(whole.year[excluded])) or 'none of those fitted'}."
        )
    shocks = shocks_of(whole, settings, model._borrows_strength and whole.measure == "mx")
    excluded |= shocks.left_out
    has_deaths = (surface.rates > 0) & ~excluded[:, None]
    if surface.deaths is not None:
        has_deaths &= surface.deaths > 0
    ages = _modelled_ages(has_deaths, model)
    if model._borrows_strength and whole.measure == "mx" and surface.exposure is not None and ages.any():
        # People die at every age, whether or not a small population has seen it.
        ages |= surface.known[~excluded].any(axis=0) & (surface.age < _OLD_AGE)
    # A likelihood gives such ages little weight in a curve over age; least squares gives them the most.
    is_swayed = model.has_age_parameters or surface.deaths is None
    if is_swayed and (ages & ~_few_alive(surface)).sum() >= model.fewest_ages:
        ages &= ~_few_alive(surface)
    years = has_deaths[:, ages].sum(axis=1) >= min(model.fewest_ages, ages.sum()) if ages.any() else ~excluded
    _require_enough(model, int(years.sum()), int(ages.sum()))
    if model._borrows_strength and surface.deaths is not None:
        # Where deaths are rare, a year without any is evidence and not a gap.
        are_rare = surface.deaths[~excluded].sum() < _RARE_DEATHS * (~excluded).sum()
        years |= are_rare & ~excluded & surface.known[:, ages].any(axis=1)
    if (empty := ~years & ~excluded).any():
        notes.append(f"Years with too few deaths were left out: {listed(whole.labels(whole.year[empty]))}.")
    part = surface if years.all() and ages.all() else surface.take(years, ages)
    return Usable(part, years, ages, (*shocks.notes, *notes), shocks)


def _modelled_ages(has_deaths: Booleans, model: Model) -> Booleans:
    years_with_deaths = has_deaths.sum(axis=0)
    if model.has_age_parameters:
        years = int(has_deaths.any(axis=1).sum())
        return years_with_deaths >= max(years / 3, min(years, FEWEST_YEARS), 1)
    some = years_with_deaths > 0
    return np.logical_or.accumulate(some) & np.logical_or.accumulate(some[::-1])[::-1]


def _few_alive(surface: Surface) -> Booleans:
    """The highest ages, where a death or two a year would give an age's own trend any value at all."""
    if surface.deaths is None or surface.exposure is None:
        # With rates alone they show as the first old age at which some year had no deaths, and all above.
        is_old = np.nansum(surface.rates, axis=0) > _OLD_AGE_RATE * surface.known.sum(axis=0)
        return np.logical_or.accumulate(is_old & (surface.age >= _OLD_AGE) & (surface.rates == 0).any(axis=0))
    deaths = surface.deaths.sum(axis=0)
    return (deaths < 2 * len(surface.year)) & (deaths > _OLD_AGE_RATE * surface.exposure.sum(axis=0))


def _require_enough(model: Model, years: int, ages: int) -> None:
    if years < FEWEST_YEARS:
        raise MortalityError(
            f"{model.name} needs deaths in {FEWEST_YEARS} years at least, and has {years}. "
            "Give more years, or leave fewer out."
        )
    if ages < model.fewest_ages:
        raise MortalityError(
            f"{model.name} needs {model.fewest_ages} age(s) with deaths in a third of the years, "
            f"and has {ages}. Keep more ages, or put sparse ones into groups."
        )


@dataclass(frozen=True, eq=False)
class Borrowing:
    """Each age's rate as a `multiple` of that of the `nearest` modelled age, which for most is itself."""

    nearest: Integers
    multiple: Floats
    notes: tuple[str, ...] = ()

    def spread(self, rates: Floats) -> Floats:
        """From the modelled ages to all."""
        return rates if rates.shape[-1] == len(self.nearest) else rates[..., self.nearest] * self.multiple


def borrowing(whole: Surface, part: Usable, fitted: Floats) -> Borrowing:
    """The level of each age left out, from its deaths against those that its neighbour's rates would give."""
    if part.ages.all():
        return Borrowing(np.arange(len(whole.age)), np.ones(len(whole.age)))
    nearest = np.abs(whole.age[:, None] - part.surface.age).argmin(axis=1)
    seen, neighbour = whole.take(part.years), fitted[:, nearest]
    # With rates alone, each cell counts as one expected death.
    expected = seen.known * 1.0 if seen.exposure is None else seen.exposure * neighbour
    actual = (np.nan_to_num(seen.rates) / neighbour * expected).sum(axis=0)
    old = neighbour.mean(axis=0) > _OLD_AGE_RATE
    # The rate of the last age fitted may be low by chance.
    old |= np.logical_or.accumulate(old & (whole.age >= _OLD_AGE))
    prior = np.where(old | ~seen.known.any(axis=0), _BORROWED_DEATHS, 1e-300)
    multiple = np.where(part.ages, 1, (actual + prior * (prior > 1)) / (expected.sum(axis=0) + prior))
    multiple = np.where(old, np.maximum(multiple, 1), multiple)
    notes = []
    if (none := multiple == 0).any():
        notes.append(f"Ages with no deaths keep a rate of 0: {listed(whole.age[none].tolist())}.")
    if (thin := ~part.ages & ~none).any():
        notes.append(
            f"Ages with too few deaths to fit move with the nearest age: {listed(whole.age[thin].tolist())}."
        )
    return Borrowing(nearest, multiple, tuple(notes))
