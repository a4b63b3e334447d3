"""A benefit on one or two lives, with everything that can be asked about it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import Floats, combined_codes, concatenated
from mortality_core.errors import MortalityError, within
from mortality_core.lifetables.gate import guarded
from mortality_core.limits import MAX_ROWS, require_at_most
from mortality_core.presentation import Presentable, frame_of, labelled_axes
from mortality_core.valuation.benefits import Benefit, Frequency
from mortality_core.valuation.cash_flows import Contract
from mortality_core.valuation.interest import Interest
from mortality_core.valuation.lives import Status, TableLife

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Valuation(Presentable):
    """A `benefit` at each age asked for. Its figures have the shape of the ages.

    A figure that would rest materially on something that was not given, such as the rates past the end
    of a table, is refused. `to_frame` and `cash_flows` answer, and carry the caution in their notes.
    """

    benefit: Benefit
    _lives: tuple[TableLife, ...]
    _shares: Mapping[tuple[int, ...], float]
    _interest: Interest
    _shape: tuple[int, ...]
    _remarks: tuple[str, ...] = ()

    @property
    def value(self) -> Floats:
        """The expected present value."""
        return self._guarded(Contract.value)

    @property
    def sd(self) -> Floats:
        """The standard deviation of the present value of one policy."""
        return self._guarded(Contract.standard_deviation)

    def premium(self, years: float | None = None, frequency: Frequency | None = None) -> Floats:
        """The level net premium a year, paid in advance for `years` in `frequency` parts.

        By default premiums are paid as often as the benefit: until an annuity starts, or until any other
        benefit ends. On two lives they are paid while the status lasts; for a pension, by the first
        life; and for a reversionary benefit, while both are alive.
        """
        paying = premiums_for(self.benefit, years, frequency)
        is_last_survivor = self._shares.get((0, 1)) == -1 and (0,) in self._shares
        who: tuple[int, ...] = (0,) if (0,) in self._shares else (0, 1)
        payers = self._shares if is_last_survivor else {who: 1}

        def premium(cover: Contract) -> Floats:
            premiums = Contract(replace(cover.status, shares=payers), ((1, paying),), cover.interest)
            return cover.value() / premiums.value()

        return self._guarded(premium)

    def cash_flows(self) -> "pd.DataFrame":
        """The working: each payment's time, probability, amount, discount and value, for each age."""
        return frame_of(self._cash_flows(), self.notes)

    def to_frame(self) -> "pd.DataFrame":
        """The value at each age."""
        return frame_of(self._values(), self.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The value by age, or for one age the value of each payment."""
        is_one = len(self._lives[0]) == 1
        ax = labelled_axes(ax, "Years from now" if is_one else "Age", "Expected present value")
        columns = self._cash_flows() if is_one else self._values()
        ax.plot(columns["time" if is_one else "age"], columns["value"], ".")
        return ax

    @property
    def notes(self) -> tuple[str, ...]:
        """The assumptions, and any cautions."""
        of_lives = (note for life in self._lives for note in life.notes)
        own = (self.benefit._description(), *self._remarks, self._interest.description)
        return tuple(dict.fromkeys((*own, *of_lives, *self._curve_caution())))

    def _headline(self) -> str:
        lives = "one life" if len(self._lives) == 1 else "two lives"
        return f"{self.benefit.kind} on {lives}, at {len(self._lives[0])} age(s)"

    def _contract(self, interest: Interest, *lives: TableLife) -> Contract:
        return Contract(Status(lives, self._shares), ((1, self.benefit),), interest)

    def _guarded(self, figure: Callable[[Contract], Floats]) -> Floats:
        # A list of policies repeats a few ages many times.
        codes = [np.unique(life.ages, return_inverse=True)[1] for life in self._lives]
        place = combined_codes(codes, len(codes[0]))
        distinct = np.unique(place, return_index=True)[1]
        lives = (life.take(distinct) for life in self._lives)
        figures = guarded(lambda *basis: figure(self._contract(*basis)), self._interest, *lives)
        return figures[place].reshape(self._shape)

    def _accepted(self) -> "Valuation":
        return replace(self, _lives=tuple(life.accepted() for life in self._lives))

    def _curve_caution(self) -> list[str]:
        lives = self._accepted()._lives
        return self._interest.cautions(lambda interest: self._contract(interest, *lives).value())

    def _ages(self) -> dict[str, Floats]:
        return {name: life.ages for name, life in zip(("age", "other_age"), self._lives, strict=False)}

    def _values(self, name: str = "value") -> dict[str, Floats]:
        return {**self._ages(), name: self._contract(self._interest, *self._accepted()._lives).value()}

    def _cash_flows(self) -> dict[str, Floats]:
        lives, parts, count = self._accepted()._lives, [], len(self._lives[0])
        for case in np.arange(count)[:, None]:
            flows = self._contract(self._interest, *(life.take(case) for life in lives)).cash_flows()
            rows = len(flows["time"])
            require_at_most(rows * count, MAX_ROWS // 5, "Ages times payments", "Ask for fewer ages.")
            parts.append({name: np.repeat(ages[case], rows) for name, ages in self._ages().items()} | flows)
        return concatenated(parts)


def premiums_for(benefit: Benefit, years: float | None, frequency: Frequency | None) -> Benefit:
    """Premiums of 1 a year for a benefit. An annuity that starts at once is bought by a single premium."""
    ends = None if benefit.term is None else benefit.defer + benefit.term
    if years is None and benefit.kind == "annuity" and not benefit.defer:
        if frequency is not None:
            raise MortalityError(
                "An annuity that starts at once is bought by a single premium, so premium_frequency= needs "
                "defer= or premium_term=. Add one, or remove it."
            )
        return Benefit(term=1)
    if years is None:
        years = benefit.defer if benefit.kind == "annuity" else ends
    if years == 0:
        raise MortalityError("Premiums are paid for 0 years. Give a term or premium_term above 0.")
    with within("the premiums"):
        return Benefit(term=years, frequency=benefit.frequency if frequency is None else frequency)
