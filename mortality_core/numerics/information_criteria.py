"""Akaike's and the Bayesian information criteria. Of two fits to the same data, the lower is the better."""

from math import log
from typing import TypeVar

from mortality_core.arrays import Floats

_Figure = TypeVar("_Figure", float, Floats)


def aic(deviance: _Figure, parameters: _Figure) -> _Figure:
    """`deviance` is -2 times the log-likelihood, or differs from that by a constant."""
    return deviance + 2 * parameters


def bic(deviance: _Figure, parameters: _Figure, observations: int) -> _Figure:
    """`deviance` is as for `aic`."""
    return deviance + log(observations) * parameters
