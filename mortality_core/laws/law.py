"""What a law of mortality declares. The fitter needs nothing else."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.errors import require_choice
from mortality_core.laws.automatic_differentiation import Dual
from mortality_core.laws.start_values import Sketch
from mortality_core.presentation import Presentable, frame_of

if TYPE_CHECKING:
    import pandas as pd

Scale = Literal["linear", "log", "loglog"]
Modelled = Literal["mu", "qx", "odds"]
# Stands for age 0, so that ln(x) and x^K need no special case.
_BIRTH = 1e-300


@dataclass(frozen=True)
class Parameter:
    """`scale` is the one on which the search moves: the value, its logarithm, or ln|ln(value)|.

    `term` names the part of the law that it belongs to, where there are several.
    """

    name: str
    lower: float
    upper: float
    scale: Scale = "log"
    term: str = ""

    def __post_init__(self) -> None:
        require_choice("scale", self.scale, Scale)

    def working(self, value: Floats) -> Floats:
        """Values, held within the bounds, on the scale of the search."""
        value = np.clip(value, self.lower, self.upper)
        if self.scale == "linear":
            return value
        return np.log(value) if self.scale == "log" else np.log(np.abs(np.log(value)))

    def natural(self, working: Floats) -> tuple[Floats, Floats | float]:
        """The reverse of `working`, and its derivative."""
        if self.scale == "linear":
            return working, 1.0
        value = np.exp(working)
        if self.scale == "log":
            return value, value
        logarithm = value if self.lower > 1 else -value
        value = np.exp(logarithm)
        return value, value * logarithm


@dataclass(frozen=True, repr=False)
class Law(Presentable):
    """`curve(x, *parameters)` gives what `models` says: the force at exact age x, or qx, or its odds.

    `starts` gives rows of parameters to search from. `suits` is the span of ages that it was made for.
    `join` is the age below which a regression has been put in its place, if one has.
    """

    name: str
    formula: str
    parameters: tuple[Parameter, ...]
    curve: Callable[..., Dual]
    starts: Callable[[Sketch], Sequence[Sequence[float]]]
    suits: str
    models: Modelled = "mu"
    join: float | None = None

    def __post_init__(self) -> None:
        require_choice("models", self.models, Modelled)

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        # The catalogue's formulas are lambdas, which pickle cannot store, so they are looked up again.
        from mortality_core.laws.catalogue import LAWS
        from mortality_core.laws.joining import restored_law

        if self.name in LAWS and self.starts is LAWS[self.name].starts:
            return restored_law, (self.name, self.parameters, self.join)
        return super().__reduce_ex__(protocol)

    def _headline(self) -> str:
        return f"{self.name}, {self.formula}"

    def to_frame(self) -> "pd.DataFrame":
        """The parameters with their bounds."""
        return frame_of(
            {key: [getattr(p, key) for p in self.parameters] for key in ("name", "lower", "upper")}
        )

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The lowest and highest working values."""
        ends = self.working(
            np.array([[p.lower for p in self.parameters], [p.upper for p in self.parameters]])
        )
        return ends.min(axis=0), ends.max(axis=0)

    def on_bound(self, working: Floats) -> Booleans:
        return (working <= self.bounds[0]) | (working >= self.bounds[1])

    def working(self, values: Floats) -> Floats:
        """Rows of parameters on the scales of the search."""
        return np.stack([p.working(values[..., i]) for i, p in enumerate(self.parameters)], axis=-1)

    def natural(self, working: Floats) -> list[Dual]:
        """Rows of working values as a column for each parameter, with its derivative."""
        pairs = (p.natural(working[:, i, None]) for i, p in enumerate(self.parameters))
        return [Dual(value, {index: slope}) for index, (value, slope) in enumerate(pairs)]

    def force(self, age: Floats, parameters: Sequence[Dual]) -> Dual:
        """The force at exact ages. A law of qx gives the level force of the year centred on each."""
        if self.models == "mu":
            return self.curve(age, *parameters)
        curve = self.curve(np.maximum(age - 0.5, _BIRTH), *parameters)
        if self.models == "odds":
            return curve.chained(np.log1p(curve.value), 1 / (1 + curve.value))
        qx = np.minimum(curve.value, 1)
        return curve.chained(-np.log1p(-qx), 1 / (1 - qx))
