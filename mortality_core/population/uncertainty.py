"""Random departures from a projection's assumptions, sized by the history in its own tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.errors import MortalityError, shown
from mortality_core.levels import require_level
from mortality_core.population.cohort_component import Components, Shocks
from mortality_core.population.years import Yearly

SRB_BOUNDS = (0.85, 1.3)
MAX_SIMULATIONS = 20_000
MOST_SD = 0.2
_LONGEST_HISTORY = 50
_SHORTEST_HISTORY = 10
_LONGEST_LAG = 10
_ASSUMED_SD = 0.03
_MOST_DRAWS = 50
_LEAST_RATE = 1e-12


@dataclass(frozen=True)
class Uncertainty:
    """Standard deviations are yearly: of log rates, of log `srb`, and of the number of migrants.

    One left as None is estimated from the years up to the base year.
    """

    simulations: int = 1000
    level: float = 0.95
    seed: int = 1
    mortality_sd: float | None = None
    fertility_sd: float | None = None
    migration_sd: float | None = None
    srb_sd: float = 0.002

    def __post_init__(self) -> None:
        require_level(self.level)
        bounds = {"simulations": (20, MAX_SIMULATIONS), "seed": (0, 2**32), "migration_sd": (0, 1e9)}
        for name in ("simulations", "seed", "mortality_sd", "fertility_sd", "migration_sd", "srb_sd"):
            value, (low, high) = getattr(self, name), bounds.get(name, (0, MOST_SD))
            if value is not None and not low <= value <= high:
                raise MortalityError(f"{name} is {shown(value)}; it must be from {low} to {high:,.10g}.")


@dataclass(frozen=True, eq=False)
class _Walk:
    """A random walk that moves each log rate by its `loading`. Its drift was judged from `years`."""

    loading: Floats
    years: float
    basis: str

    def paths(self, random: np.random.Generator, shape: tuple[int, int]) -> Floats:
        error_in_drift = random.standard_normal(shape[1]) / np.sqrt(self.years)
        return np.cumsum(random.standard_normal(shape) + error_in_drift, axis=0)


def draw_shocks(
    components: Components, hazards: Sequence[Yearly], fertility: Yearly, base_year: int, how: Uncertainty
) -> tuple[Shocks, list[str]]:
    """The shocks of every path, and notes that say how large they are."""
    # A stream for each component, so that changing one assumption leaves the other draws as they were.
    streams = np.random.default_rng(how.seed).spawn(4)
    shape = (len(components.hazards), how.simulations)
    years = min((sex.until(base_year, _LONGEST_HISTORY) for sex in hazards), key=len)
    mortality = _walk(np.stack([sex.at(years) for sex in hazards], axis=1), years, how.mortality_sd)
    years = fertility.until(base_year, _LONGEST_HISTORY)
    childbearing = _walk(fertility.at(years).sum(axis=1, keepdims=True), years, how.fertility_sd)
    migrants, migration_basis = _migrants(components, base_year, how, streams[2], shape)
    srb, rejected = _sex_ratios(components.srb, how.srb_sd, streams[3], shape)
    shocks = Shocks(
        mortality.loading,
        mortality.paths(streams[0], shape),
        childbearing.paths(streams[1], shape) * childbearing.loading,
        migrants,
        srb,
    )
    return shocks, [
        f"The prediction intervals hold {how.level * 100:g}% of {how.simulations:,} paths (seed={how.seed}).",
        f"Log mortality varies by {np.abs(mortality.loading).mean():.3f} a year, {mortality.basis}.",
        f"Log fertility varies by {childbearing.loading[0]:.3f} a year, {childbearing.basis}.",
        migration_basis,
        f"The log sex ratio at birth varies by {how.srb_sd:g} a year; {rejected:,} path(s) left "
        f"{SRB_BOUNDS[0]} to {SRB_BOUNDS[1]} and were drawn again.",
    ]


def _walk(history: Floats, years: Integers, stated: float | None) -> _Walk:
    """Sized by changes over several years: yearly ones are too smooth in UN data and too rough in raw."""
    if stated is not None:
        return _Walk(np.full(history.shape[1:], stated), np.inf, "as stated")
    if len(years) < _SHORTEST_HISTORY:
        basis = f"which is assumed because there are fewer than {_SHORTEST_HISTORY} years of data"
        return _Walk(np.full(history.shape[1:], _ASSUMED_SD), _LONGEST_HISTORY, basis)
    flat = history.reshape(len(years), -1)
    logs = np.log(np.where((flat > _LEAST_RATE).all(axis=0), flat, 1))
    span = len(years) - 1
    lag = min(span // 3, _LONGEST_LAG)
    changes = logs[lag:] - logs[:-lag] - lag * (logs[-1] - logs[0]) / span
    _, sizes, patterns = np.linalg.svd(changes, full_matrices=False)
    # Lo and MacKinlay's divisor, for overlapping changes about an estimated drift.
    loading = patterns[0] * sizes[0] / np.sqrt(lag * len(changes) * (1 - lag / span))
    loading = loading if loading.sum() >= 0 else -loading
    return _Walk(loading.reshape(history.shape[1:]), span, f"as in {years[0]}-{years[-1]}")


def _migrants(
    components: Components,
    base_year: int,
    how: Uncertainty,
    random: np.random.Generator,
    shape: tuple[int, int],
) -> tuple[Floats, str]:
    """A first-order autoregression about the assumed numbers."""
    numbers = components.migration.numbers
    years = numbers.until(base_year, _LONGEST_HISTORY)
    # Where migration is a rate, so many people are a share of the base population.
    people = components.base.sum() if components.migration.are_rates else 1.0
    if how.migration_sd is not None:
        sd, memory, basis = how.migration_sd, 0.0, "as stated"
    elif len(years) < _SHORTEST_HISTORY:
        return np.zeros(shape), "Migration is taken as certain; migration_sd= says otherwise."
    else:
        of_band = (components.migration.bands * components.base).sum(axis=(1, 2))
        totals = (numbers.at(years) * (of_band if components.migration.are_rates else 1)).sum(axis=1)
        centred = totals - totals.mean()
        sd, basis = float(centred.std(ddof=1)), f"as in {years[0]}-{years[-1]}"
        memory = float(np.clip(centred[1:] @ centred[:-1] / (centred @ centred), 0, 0.95)) if sd else 0.0
    paths = random.standard_normal(shape) * sd * np.sqrt(1 - memory**2)
    for step in range(1, len(paths)):
        paths[step] += memory * paths[step - 1]
    return (
        paths / people,
        f"Net migration varies by {sd:,.0f} a year, with autocorrelation {memory:.2f}, {basis}.",
    )


def _sex_ratios(
    srb: float, sd: float, random: np.random.Generator, shape: tuple[int, int]
) -> tuple[Floats, int]:
    """Paths that stay within the bounds, and the number that did not."""
    low, high = SRB_BOUNDS
    paths, wanted, rejected = np.empty(shape), np.arange(shape[1]), 0
    while len(wanted):
        if rejected > _MOST_DRAWS * shape[1] or not low <= srb <= high:
            raise MortalityError(
                f"With srb={srb:g} and srb_sd={sd:g}, hardly any path keeps the sex ratio at birth within "
                f"{low} to {high}. Bring srb nearer 1.05, or lower srb_sd."
            )
        drawn = srb * np.exp(np.cumsum(sd * random.standard_normal((shape[0], len(wanted))), axis=0))
        paths[:, wanted] = drawn
        wanted = wanted[((drawn < low) | (drawn > high)).any(axis=0)]
        rejected += len(wanted)
    return paths, rejected
