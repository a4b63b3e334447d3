"""Working out cells one at a time, always by the identity that rounding blurs least."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from math import inf, isfinite, isnan

from mortality_core.audit.findings import figure
from mortality_core.audit.identities import IDENTITIES, Identity
from mortality_core.audit.ledger import highest
from mortality_core.errors import MortalityError

Place = tuple[str, int]
_AT_THE_END = ("lx", "Tx")


@dataclass(frozen=True)
class Known:
    """A cell's value, what rounding could do to it, and for one that was worked out, how and from what."""

    value: float
    error: float
    reason: str = ""
    sources: tuple[Place, ...] = ()


class ContradictionError(MortalityError):
    """The given cells cannot all be right."""


class Deduction:
    """`n` is NaN on a row that only marks the end of the interval before it."""

    def __init__(self, age: Sequence[float], n: Sequence[float]) -> None:
        self.age, self.n = age, n
        self.known: dict[Place, Known] = {}
        self._single_ages = all(width == 1 or isnan(width) for width in n)
        self._waiting: list[tuple[bool, float, int, Place, Known]] = []
        self._assumed: set[Place] = set()
        self._ticket = count()
        self._equations = [
            (identity, row) for identity in IDENTITIES for row in range(len(age)) if self._fits(identity, row)
        ]
        self._unknowns = [len(self._places(*equation)) for equation in self._equations]
        self._equations_of: dict[Place, list[int]] = defaultdict(list)
        for index, equation in enumerate(self._equations):
            for place in self._places(*equation):
                self._equations_of[place].append(index)

    def _fits(self, identity: Identity, row: int) -> bool:
        reach = max(rows for _, rows in identity.terms)
        if row + reach >= len(self.n) or any(map(isnan, self.n[row : row + reach])):
            return False
        return all(name in _AT_THE_END or not isnan(self.n[row + rows]) for name, rows in identity.terms)

    @staticmethod
    def _places(identity: Identity, row: int) -> list[Place]:
        return [(name, row + rows) for name, rows in identity.terms if name != "n"]

    def name(self, place: Place) -> str:
        return f"{place[0][0]}({self.age[place[1]]:g})"

    def learn(self, cells: dict[Place, Known], last_resort: Sequence[Place] = ()) -> None:
        """Take some cells as known, and work out all that follows from them one by one.

        The cells of `last_resort` are assumptions, and give only what the others cannot.
        """
        self._assumed.update(last_resort)
        self.known |= cells
        for place in cells:
            self._consider(place)
        while self._waiting:
            *_, place, known = heapq.heappop(self._waiting)
            if place not in self.known:
                self.known[place] = known
                self._consider(place)

    def _consider(self, place: Place) -> None:
        for index in self._equations_of[place]:
            self._unknowns[index] -= 1
            if self._unknowns[index] == 1:
                self._solve(*self._equations[index])
        for empty, known in self._once_nobody_is_left(place):
            heapq.heappush(self._waiting, (False, 1.0, next(self._ticket), empty, known))
        self._where_all_die(place[1])

    def _where_all_die(self, row: int) -> None:
        """The expectancy that rates alone can start from. Any other route to it comes first."""
        qx, ax = self.known.get(("qx", row)), self.known.get(("ax", row))
        if qx and ax and qx.value == 1 and ("ex", row) not in self.known:
            known = Known(ax.value, ax.error, "e(x) = a(x) where q(x) = 1", (("ax", row), ("qx", row)))
            heapq.heappush(self._waiting, (True, inf, next(self._ticket), ("ex", row), known))

    def _once_nobody_is_left(self, place: Place) -> Iterator[tuple[Place, Known]]:
        (column, row), known = place, self.known[place]
        is_end = isnan(self.n[row])
        if known.value == 0 and (column == "lx" or (column == "Tx" and is_end)):
            for name in ("lx", "Tx") if is_end else ("dx", "Lx", "Tx"):
                yield (name, row), Known(0.0, 3 * known.error, "Nobody is left", (place,))

    def _arguments(self, identity: Identity, row: int) -> tuple[list[float], list[float]]:
        blank = Known(0.0, 0.0)
        cells = [
            Known(self.n[row + rows], 0.0) if name == "n" else self.known.get((name, row + rows), blank)
            for name, rows in identity.terms
        ]
        return [cell.value for cell in cells], [cell.error for cell in cells]

    def _solve(self, identity: Identity, row: int) -> None:
        places = self._places(identity, row)
        unknown = next((place for place in places if place not in self.known), None)
        if unknown is None:
            return
        values, errors = self._arguments(identity, row)
        slot = identity.terms.index((unknown[0], unknown[1] - row))
        at_zero, value = identity.residual(*values), 1.0
        # The second pass measures the slope over a step of the answer's own size, which keeps its digits.
        for _ in range(2):
            values[slot] = value or 1.0
            slope = (identity.residual(*values) - at_zero) / values[slot]
            if not slope or not isfinite(slope):
                return
            value = -at_zero / slope
        values[slot] = value
        error = _blur(identity, values, errors) / abs(slope)
        if not isfinite(value + error):
            return
        value = snapped(unknown[0], value, error)
        # Among routes that are about as precise, the plainest reads best.
        plainness = (1 + IDENTITIES.index(identity) / 20) * (4 if identity.bypasses else 1)
        sources = tuple(place for place in places if place != unknown)
        known = Known(value, error, identity.worded(self._single_ages), sources)
        blur = error / abs(value) if value else min(error, 1.0)
        if (
            unknown[0] == "dx"
            and identity is IDENTITIES[0]
            and not any(self.known[s].reason for s in sources)
        ):
            # Deaths between two given survivors are their difference, even if a rate gives more digits.
            blur = 0
        assumes = not self._assumed.isdisjoint(sources)
        heapq.heappush(self._waiting, (assumes, blur * plainness, next(self._ticket), unknown, known))

    def check(self) -> None:
        """Refuse cells that break an identity, or that cannot be, by more than rounding explains."""
        for index, (identity, row) in enumerate(self._equations):
            if not self._unknowns[index] and not any(map(self._is_vague, self._places(identity, row))):
                values, errors = self._arguments(identity, row)
                if abs(identity.residual(*values)) > _blur(identity, values, errors) * (1 + 1e-6) + 1e-12:
                    raise self._broken(identity, row)
        for place, known in self.known.items():
            is_last = place[1] >= len(self.n) - 2
            most = float(highest(place[0], float("nan") if is_last else self.n[place[1]]))
            if not -known.error <= known.value <= most + known.error:
                limit = "below 0" if known.value < 0 else f"above {most:g}"
                raise self.contradiction(
                    f"{self.name(place)} would be {known.value:.6g}, which is {limit}", [place]
                )
        for column in ("lx", "Tx"):
            self._check_falling([(column, row) for row in range(len(self.n)) if (column, row) in self.known])

    def _is_vague(self, place: Place) -> bool:
        """Whether a cell was worked out from figures so coarse that even its error is a guess."""
        known = self.known[place]
        return bool(known.sources) and known.error > max(abs(known.value), 1e-9)

    def _check_falling(self, places: list[Place]) -> None:
        for earlier, later in pairwise(places):
            first, second = self.known[earlier], self.known[later]
            if second.value - first.value > first.error + second.error:
                text = f"{self.name(later)} would exceed {self.name(earlier)}, and it cannot increase"
                raise self.contradiction(text, [earlier, later])

    def _broken(self, identity: Identity, row: int) -> ContradictionError:
        wording = identity.worded(self._single_ages)
        what = f"{wording} fails" if len(wording) < 45 else "the identities fail"
        return self.contradiction(f"{what} at age {self.age[row]:g}", self._places(identity, row))

    def ancestry(self, places: Sequence[Place]) -> list[Place]:
        """Those cells and all that they were worked out from, nearest first."""
        found = dict.fromkeys(places)
        queue = list(found)
        for place in queue:
            for source in self.known[place].sources:
                if source not in found:
                    found[source] = None
                    queue.append(source)
        return queue

    def contradiction(self, what: str, places: Sequence[Place]) -> ContradictionError:
        given = [place for place in self.ancestry(places) if not self.known[place].reason]
        cells = ", ".join(f"{self.name(place)} = {figure(self.known[place].value)}" for place in given[:4])
        cells += ", …" * (len(given) > 4)
        return ContradictionError(
            f"The cells contradict one another: {what}, given {cells}. Correct or clear one."
        )


def snapped(column: str, value: float, error: float) -> float:
    """Exactly 0, or a probability of exactly 1, where only the arithmetic's last digits say otherwise."""
    if abs(value) < min(1e-5 * error, 1e-9):
        return 0.0
    return 1.0 if column in ("qx", "px") and abs(value - 1) < 1e-13 else value


def _blur(identity: Identity, values: list[float], errors: list[float]) -> float:
    """How far the errors of its cells can move an identity's residual."""
    centre = identity.residual(*values)
    return sum(
        abs(identity.residual(*values[:slot], values[slot] + error, *values[slot + 1 :]) - centre)
        for slot, error in enumerate(errors)
        if error
    )
