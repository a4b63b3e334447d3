"""The gate on the way out: a bare number has no room for a caution, so one that needs it is refused."""

from collections.abc import Callable
from typing import Protocol, Self, TypeVar

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError

# A number rests materially on an assumption if another, as likely, would move it by this share.
MATERIAL = 0.01


class Basis(Protocol):
    """What numbers are computed from, such as a survival curve."""

    def _trusted(self) -> Self:
        """The same basis, which answers without asking the gate again. A doubt about the whole is refused."""

    def _rivals(self) -> "list[tuple[Self, float, MortalityError]]":
        """Bases that agree with all that was given, each with the gap that is too small to matter and the
        refusal for a larger one."""


_BasisT = TypeVar("_BasisT", bound=Basis)


def guarded(compute: Callable[..., Floats], *bases: _BasisT) -> Floats:
    """`compute(*bases)`, unless it rests materially on something that the user has not given.

    It is computed again on each rival of each basis. A sound table has no rivals, so this costs nothing.
    """
    trusted = [basis._trusted() for basis in bases]
    value = compute(*trusted)
    for place, basis in enumerate(bases):
        for rival, negligible, refusal in basis._rivals():
            other = compute(*trusted[:place], rival, *trusted[place + 1 :])
            if (np.abs(other - value) > np.maximum(MATERIAL * np.abs(value), negligible)).any():
                raise refusal
    return value
