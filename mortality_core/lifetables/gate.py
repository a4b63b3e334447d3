"""The gate on the way out: a bare number has no room for a caution, so one that needs it is refused."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, advice
from mortality_core.notes import Severity, caution, cautions, kind_of, without_label
from mortality_core.tables.plausibility import IMPLAUSIBLE
from mortality_core.tables.table import ULTIMATE, Table

# A number rests materially on an assumption if another, as likely, would move it by this share.
MATERIAL = 0.02
# A gap in a probability or a present value that matters to nobody.
NEGLIGIBLE = 1e-5
SELECT = "select table"


@dataclass(frozen=True)
class Rival:
    """A basis that agrees with all that the user gave, and the refusal if it changes the answer."""

    basis: Any
    refusal: str


class Basis(Protocol):
    """What numbers are computed from, such as a survival curve."""

    def _trusted(self) -> Self:
        """The same basis, which answers without asking the gate. A doubt about the whole is refused."""

    def _rivals(self) -> list[Rival]: ...


def guarded(compute: Callable[..., Floats], *bases: Basis) -> Floats:
    """`compute(*bases)`, unless it rests materially on something that the user has not given.

    It is computed again on each rival of each basis, and refused if any figure then moves.
    """
    trusted = [basis._trusted() for basis in bases]
    value = compute(*trusted)
    for place, basis in enumerate(bases):
        for rival in basis._rivals():
            try:
                gap = np.abs(compute(*trusted[:place], rival.basis, *trusted[place + 1 :]) - value)
            except MortalityError:
                raise MortalityError(rival.refusal) from None
            if (gap > np.maximum(MATERIAL * np.abs(value), NEGLIGIBLE)).any():
                raise MortalityError(rival.refusal)
    return value


def require_no_serious_caution(notes: Iterable[str], apart_from: str = "") -> None:
    """Refuse a bare number from a result with a serious caution, unless it is of the kind `apart_from`."""
    for note in cautions(notes, Severity.SERIOUS):
        if kind_of(note) != apart_from:
            names_its_option = kind_of(note) == SELECT or (kind_of(note) in IMPLAUSIBLE and "scale=" in note)
            remedy = advice(
                cells="" if names_its_option else "To have the number anyway, add accept=true.",
                python="To have the number anyway, use SurvivalCurve(table, accept=True).",
            )
            raise MortalityError(f"No bare number ({kind_of(note)}): {without_label(note)} {remedy}".strip())


def without_select_rates(table: Table) -> Table:
    """The rates of one duration are not those that any life meets in turn, so they make no life table.

    A select table gives its ultimate rates if it has them, and a serious caution in any case.
    """
    if "duration" not in table.keys or (is_ultimate := table.keys["duration"] == ULTIMATE).all():
        return table
    if is_ultimate.any():
        table = table.take(is_ultimate)
        text = "only its ultimate rates were used. Confirm that with duration=ultimate, or follow"
    else:
        text = "each duration is shown as a life table, but nobody stays at one duration. Follow"
    remedy = advice(cells="SELECT_TABLE", python="select_table")
    return table.noted(caution(f"{text} one age at entry with {remedy}.", SELECT, serious=True))
