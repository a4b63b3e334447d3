"""What can be chosen about a fit and about a forecast."""

from dataclasses import dataclass, fields
from typing import Literal

from mortality_core.errors import require_choice
from mortality_core.forecasting.simulation.time_series import order_of
from mortality_core.limits import require_between
from mortality_core.tables import Span

Adjustment = Literal["auto", "none", "deaths", "poisson", "e0"]
Period = Literal["all", "bms"]
Loss = Literal["auto", "log"]
CohortTrend = Literal["auto", "free", "zero"]
Infancy = Literal["auto", "keep", "smooth"]
ShockChoice = Literal["auto", "keep", "exclude", "half"]
Jump = Literal["auto", "observed", "fitted"]
Drift = Literal["uncertain", "fixed"]
Resampling = Literal["residual", "poisson"]

FEWEST_YEARS = 3
MOST_HORIZON = 200
MOST_COMPONENTS = 20
MOST_REFITS = 10_000
MOST_SIMULATIONS = 50_000
LAMBDA_RANGE = (1e-6, 1e9)
_OF_SOME_MODELS = (
    *("adjust", "cohort_trend", "shrink", "lambda_age", "lambda_year", "infancy", "components"),
    *("index", "cohort_index", "age_level", "year_level"),
)


@dataclass(frozen=True)
class FitSettings:
    """The first five and `shocks` serve every model; a model's declaration names the others it uses.

    Each is the worksheet option of the same name; `components` is the number that `fdm` keeps.
    """

    exclude: tuple[Span, ...] = ()
    clip: int = 0
    loss: Loss = "auto"
    period: Period = "all"
    shortest: int = 21
    adjust: Adjustment = "auto"
    cohort_trend: CohortTrend = "auto"
    shrink: float | None = None
    lambda_age: float | None = None
    lambda_year: float | None = None
    infancy: Infancy = "auto"
    shocks: ShockChoice = "auto"
    components: int | None = None

    def __post_init__(self) -> None:
        require_between("clip", self.clip, 0, 100)
        require_between("shortest", self.shortest, 4, 500)
        require_between("shrink", self.shrink, 0, 1e6)
        require_between("lambda_age", self.lambda_age, *LAMBDA_RANGE)
        require_between("lambda_year", self.lambda_year, *LAMBDA_RANGE)
        require_between("components", self.components, 1, MOST_COMPONENTS)
        require_choice("shocks", self.shocks, ShockChoice)
        require_choice("loss", self.loss, Loss)
        require_choice("period", self.period, Period)
        require_choice("infancy", self.infancy, Infancy)
        require_choice("adjust", self.adjust, Adjustment)
        require_choice("cohort_trend", self.cohort_trend, CohortTrend)


@dataclass(frozen=True)
class ForecastSettings:
    """`bootstrap` refits share the `simulations` between them, and each has one at least."""

    jump: Jump = "auto"
    index: str = "rw"
    cohort_index: str | None = None
    drift: Drift = "uncertain"
    age_level: float = 0.95
    year_level: float = 0.5
    simulations: int = 1000
    bootstrap: int = 0
    resample: Resampling = "residual"
    seed: int = 1

    def __post_init__(self) -> None:
        require_choice("jump", self.jump, Jump)
        require_choice("drift", self.drift, Drift)
        require_choice("resample", self.resample, Resampling)
        order_of("index", self.index)
        order_of("cohort_index", self.cohort_index or "rw")
        require_between("age_level", self.age_level, 0, 1)
        require_between("year_level", self.year_level, 0, 1)
        require_between("simulations", self.simulations, 2, MOST_SIMULATIONS)
        require_between("bootstrap", self.bootstrap, 0, MOST_REFITS)
        require_between("seed", self.seed, 0, 2**32 - 1)

    @property
    def path_count(self) -> int:
        return max(self.simulations, self.bootstrap)


def stated(settings: FitSettings | ForecastSettings) -> list[str]:
    """The settings that only some models use, as far as they were changed."""
    changed = (item.name for item in fields(settings) if getattr(settings, item.name) != item.default)
    return [name for name in changed if name in _OF_SOME_MODELS]
