"""The parameters of the age-period-cohort family: predictor = ax + Σ bx·kt + gc."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mortality_core.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Terms:
    """`ax` is (ages), `bx` (indexes, ages), `kt` (years, indexes) and `gc` (cohorts), which may be empty.

    Refits put an axis of their own in front of each.
    """

    ax: Floats
    bx: Floats
    kt: Floats
    gc: Floats

    def predictor(self, cohort: Integers | None = None) -> Floats:
        values = self.kt @ self.bx if self.kt.shape[-1] > 1 else self.kt * self.bx
        values += self.ax[..., None, :]
        return values if cohort is None else values + self.gc.take(cohort, axis=-1)

    def arrays(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.ax, self.bx, self.kt, self.gc

    def repeated(self, count: int = 1) -> Self:
        """As so many refits."""
        return type(self)(*(np.repeat(values[None], count, axis=0) for values in self.arrays()))

    def centred(self) -> Self:
        """The same predictor, with each index summing to 0."""
        mean = self.kt.mean(axis=-2, keepdims=True)
        return replace(self, ax=self.ax + (mean @ self.bx)[..., 0, :], kt=self.kt - mean)

    def rescaled(self, divisor: Floats) -> Self:
        """The same predictor, with each loading divided by its entry of `divisor`."""
        return replace(self, bx=self.bx / divisor[..., None], kt=self.kt * divisor[..., None, :])

    def upright(self) -> Self:
        """The same predictor, with loadings whose sums are positive, as on every machine."""
        return self.rescaled(np.copysign(1, self.bx.sum(axis=-1)))

    def signed_like(self, other: "Terms") -> Self:
        """The same predictor, with the signs of another's loadings: a singular vector has either sign."""
        return self.rescaled(np.copysign(1, (self.bx * other.bx).sum(axis=-1)))


def joined(refits: Sequence[Terms]) -> Terms:
    """Blocks of refits as one."""
    return Terms(*map(np.concatenate, zip(*(terms.arrays() for terms in refits), strict=True)))
