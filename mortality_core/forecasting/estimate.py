"""What every model is: something that estimates a surface and projects it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.forecasting.models.gapc_terms import Terms
from mortality_core.forecasting.settings import FitSettings, ForecastSettings
from mortality_core.forecasting.solvers.likelihoods import Likelihood, log_rates_from
from mortality_core.forecasting.surface import Surface
from mortality_core.limits import require_at_most
from mortality_core.progress import progress

# Resamples are refitted in blocks of about this many cells, which stay in the processor's cache.
_BLOCK_CELLS = 40_000
_MOST_RESAMPLED = 100_000_000

Sampler = Callable[[int], Floats]
"""The log rates of every path, as (paths, ages), so many steps after the last fitted year."""


class Paths(NamedTuple):
    """`unconverged` counts the bootstrap refits that stopped short."""

    at: Sampler
    unconverged: int = 0


class Parameter(NamedTuple):
    """A term's values along its `axis`: age, year or cohort."""

    term: str
    axis: str
    at: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class LogRateProjection:
    """`central` holds log rates from the last fitted year on, and `terms` any indexes that give them.

    `draw` takes the number of paths and the number of bootstrap refits.
    """

    central: Floats
    draw: Callable[[np.random.Generator, int, int], Paths]
    notes: tuple[str, ...] = ()
    terms: Terms | None = None


# The name in the first release.
Projection = LogRateProjection


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate(ABC):
    """A model fitted to a surface in which every year has deaths, as does every age that needs them.

    `for_forecasts` makes another estimate to project in its place, where the best fit would forecast badly.
    """

    surface: Surface
    likelihood: Likelihood
    predictor: Floats
    npar: float
    converged: bool
    method: str = ""
    figures: Mapping[str, float | str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    for_forecasts: Callable[[], "Estimate"] | None = None

    @property
    def log_rates(self) -> Floats:
        return log_rates_from(self.predictor, self.likelihood.link)

    @property
    def start_error(self) -> Floats:
        """The standard error of the last fitted log rates, where the model knows it."""
        return np.zeros(len(self.surface.age))

    @cached_property
    def projected(self) -> "Estimate":
        """The estimate that forecasts start from, which is nearly always this one."""
        return self.for_forecasts() if self.for_forecasts else self

    @abstractmethod
    def parameters(self) -> list[Parameter]: ...

    def mean_levels(self) -> list[Parameter]:
        """Where a model's coefficients say little: each age's mean log rate, and each year's from that."""
        logs, surface = self.log_rates, self.surface
        return [
            Parameter("ax", "age", surface.age, logs.mean(axis=0)),
            Parameter("kt", "year", surface.year.astype(float), logs.mean(axis=1) - logs.mean()),
        ]

    @abstractmethod
    def project(self, steps: int, settings: ForecastSettings) -> LogRateProjection: ...

    def resamples(
        self, settings: ForecastSettings, rng: np.random.Generator, count: int
    ) -> Iterator[Likelihood]:
        """Bootstrap data, a block at a time."""
        work = count * self.predictor.size
        require_at_most(work, _MOST_RESAMPLED, "bootstrap × years × ages", "Ask for fewer refits.")
        draw = self.likelihood.resampler(self.predictor, self.npar, settings.resample, rng)
        block = max(_BLOCK_CELLS // self.predictor.size, 1)
        for done in range(0, count, block):
            yield draw(min(block, count - done))
            progress("Bootstrap", min(done + block, count), count)


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A declaration in `models/catalogue.py`. It is meant for ages from `youngest` up."""

    name: str
    title: str
    formula: str
    youngest: float = 0

    # Such a model starts from its own smoothed rates, takes shocks to pass, and keeps the sexes in order.
    _borrows_strength: ClassVar[bool] = False
    _fits_groups: ClassVar[bool] = False

    @property
    def uses(self) -> tuple[str, ...]:
        """The settings that it heeds beyond those of every model."""
        return ()

    @property
    def has_age_parameters(self) -> bool:
        """Whether each age needs deaths enough for parameters of its own."""
        return True

    @property
    def fewest_ages(self) -> int:
        return 1

    def _instead(
        self, surface: Surface, settings: FitSettings | ForecastSettings
    ) -> "tuple[Model, str] | None":
        """Another model that takes this one's place, and why."""
        return None

    def _among(self, others: Sequence[Surface]) -> "Model":
        """The model of one population of a group, given the usable parts of the others."""
        return self

    @abstractmethod
    def estimate(self, surface: Surface, settings: FitSettings) -> Estimate: ...
