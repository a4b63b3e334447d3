"""Step halving: shorten a Newton step until it no longer raises the loss."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from mortality_core.arrays import Floats

_Loss = TypeVar("_Loss", float, Floats)
_Workings = TypeVar("_Workings")


@dataclass(slots=True)
class Trial(Generic[_Loss, _Workings]):
    """The last step tried, with what the evaluation gave for it. It is `accepted` if its loss will do."""

    step: Floats
    loss: _Loss
    workings: _Workings
    accepted: bool


def halve_step(
    evaluate: Callable[[Floats], tuple[_Loss, _Workings]],
    step: Floats,
    highest_loss: _Loss,
    tries: int = 30,
    divisor: float = 2,
) -> Trial[_Loss, _Workings]:
    """The first of step, step/2, step/4, … whose loss is at most `highest_loss`.

    `evaluate` gives a step's loss, and any workings that the caller wants back. With a loss for each row of
    `step`, each row is a problem of its own and is shortened alone.
    """
    while True:
        loss, workings = evaluate(step)
        low_enough = loss <= highest_loss
        accepted = bool(low_enough.all() if isinstance(low_enough, np.ndarray) else low_enough)
        tries -= 1
        if accepted or not tries:
            return Trial(step, loss, workings, accepted)
        step = step / np.where(low_enough, 1, divisor)[..., None]
