"""Values that carry their exact derivatives, so that a law is written once, as its formula."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from mortality_core.arrays import Floats

Plain: TypeAlias = Floats | float
Operand: TypeAlias = "Dual | Plain"


class Dual:
    """A value, and its derivative by each of the parameters that it depends on."""

    __slots__ = ("slopes", "value")
    # Makes NumPy hand `array * dual` over to this class.
    __array_ufunc__ = None

    def __init__(self, value: Any, slopes: Mapping[int, Plain]) -> None:
        self.value: Floats = value
        self.slopes = slopes

    def chained(self, value: Plain, slope: Plain) -> "Dual":
        """f(self), given the value and the derivative of f."""
        return Dual(value, {index: slope * own for index, own in self.slopes.items()})

    def __add__(self, other: Operand) -> "Dual":
        if not isinstance(other, Dual):
            return Dual(self.value + other, self.slopes)
        slopes = dict(self.slopes)
        for index, slope in other.slopes.items():
            slopes[index] = slopes[index] + slope if index in slopes else slope
        return Dual(self.value + other.value, slopes)

    def __mul__(self, other: Operand) -> "Dual":
        if not isinstance(other, Dual):
            return self.chained(self.value * other, other)
        return self.chained(self.value * other.value, other.value) + other.chained(0.0, self.value)

    def __neg__(self) -> "Dual":
        return self * -1.0

    def __sub__(self, other: Operand) -> "Dual":
        return self + -other

    def __rsub__(self, other: Plain) -> "Dual":
        return -self + other

    def __truediv__(self, other: Operand) -> "Dual":
        return self * (1 / other)

    def __rtruediv__(self, other: Plain) -> "Dual":
        quotient = other / self.value
        return self.chained(quotient, -quotient / self.value)

    def __pow__(self, power: Operand) -> "Dual":
        if isinstance(power, float | int):
            return self.chained(self.value**power, power * self.value ** (power - 1))
        return exp(log(self) * power)

    def __rpow__(self, base: Plain) -> "Dual":
        return exp(self * np.log(base))

    __radd__ = __add__
    __rmul__ = __mul__


def exp(power: Dual) -> Dual:
    value = np.exp(power.value)
    return power.chained(value, value)


def log(number: Dual) -> Dual:
    return number.chained(np.log(number.value), 1 / number.value)


def logistic(log_odds: Dual) -> Dual:
    """odds / (1 + odds), without overflow."""
    value = 1 / (1 + np.exp(-log_odds.value))
    return log_odds.chained(value, value * (1 - value))
