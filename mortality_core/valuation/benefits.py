"""What a contract pays and when, as a list of payments that each depend on who is alive."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from math import ceil, isfinite
from numbers import Real
from typing import Literal, Self

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.errors import MortalityError, require_choice, shown
from mortality_core.limits import require_at_most

BenefitKind = Literal["annuity", "assurance", "survival"]
Timing = Literal["advance", "arrears"]
Frequency = int | Literal["continuous"]
MOST_PERIODS_IN_YEAR = 366
_MOST_PERIODS = 2_000_000
_CONTINUOUS_PERIODS = 12
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Payments:
    """Each `amount` is paid at `time` if the lives are alive at `alive_at` and dead by `dead_by`.

    `dead_by` is infinite for a payment on survival. `start` is that of the period that it belongs to.
    """

    start: Floats
    time: Floats
    amount: Floats
    alive_at: Floats
    dead_by: Floats

    @classmethod
    def on_survival(cls, time: Floats, amount: Floats) -> Self:
        return cls(time, time, amount, time, np.full(len(time), np.inf))

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        columns = zip(*([getattr(part, item.name) for item in fields(cls)] for part in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    @property
    def on_death(self) -> Booleans:
        return np.isfinite(self.dead_by)

    def times(self, factor: float | Floats) -> Self:
        return replace(self, amount=self.amount * factor)


@dataclass(frozen=True)
class Benefit:
    """Its `kind` is an `annuity` of 1 a year, an `assurance` of 1 paid on death, or 1 paid on `survival`.

    It starts after `defer` years and lasts for `term` years, or for life. `frequency` is the number of
    periods in a year, or "continuous". An annuity is paid at the start of each period, or with
    `timing="arrears"` at its end. An assurance is paid at the end of the period of death, and with
    `endowment` also on surviving the term. For the first `guarantee` years, a life that reached the
    start counts as alive. In its year k, from 0, the benefit is (1 + step·k)·(1 + growth)^k.
    """

    kind: BenefitKind = "annuity"
    term: float | None = None
    defer: float = 0
    frequency: Frequency = 1
    timing: Timing = "advance"
    guarantee: float = 0
    growth: float = 0
    step: float = 0
    endowment: bool = False

    def __post_init__(self) -> None:
        require_choice("benefit", self.kind, BenefitKind)
        require_choice("timing", self.timing, Timing)
        if not self._is_continuous and self.frequency not in range(1, MOST_PERIODS_IN_YEAR + 1):
            raise MortalityError(
                f"frequency is {shown(self.frequency)}; it must be a whole number from 1 to "
                f"{MOST_PERIODS_IN_YEAR}, or continuous."
            )
        for name in ("term", "defer", "guarantee"):
            self._require_years(name, getattr(self, name) or 0)
        if not -1 < self.growth < 1:
            raise MortalityError(
                f"growth is {shown(self.growth)}; it must lie between -1 and 1. For 3% a year write 0.03."
            )
        if not isfinite(self.step):
            raise MortalityError(f"step is {shown(self.step)}; it must be a number, as in step=1.")
        self._require_a_contract()

    def _require_years(self, name: str, years: float) -> None:
        if not (isinstance(years, Real) and 0 <= years < np.inf):
            raise MortalityError(f"{name} is {shown(years)}; it must be a number of years from 0.")
        periods = years * self._periods_in_year
        is_free = name == "defer" or self._is_continuous or self.kind == "survival"
        if not is_free and abs(periods - round(periods)) > _ROUNDING:
            raise MortalityError(
                f"{name} is {shown(years)}, not a whole number of periods at frequency={self.frequency}. "
                "Change either."
            )

    def _require_a_contract(self) -> None:
        if self.term is None and (self.endowment or self.kind == "survival"):
            raise MortalityError("An endowment needs a term. Add one, as in term=20.")
        if self.term is not None and self.guarantee > self.term:
            raise MortalityError(
                f"guarantee is {self.guarantee:g}, which is longer than the term, {self.term:g}. Shorten it."
            )
        if self.guarantee and self.kind == "survival":
            raise MortalityError("guarantee= cannot change a single payment on survival. Remove it.")
        if self.endowment and self.kind != "assurance":
            raise MortalityError("endowment= adds a payment on survival to an assurance only. Remove it.")
        if self.timing == "arrears" and (self.kind != "annuity" or self._is_continuous):
            raise MortalityError("timing= applies only to an annuity that is paid in instalments. Remove it.")

    @property
    def _is_continuous(self) -> bool:
        return self.frequency == "continuous"

    @property
    def _periods_in_year(self) -> int:
        return _CONTINUOUS_PERIODS if self.frequency == "continuous" else int(self.frequency)

    def _payments(self, horizon: float, halved: bool = False) -> Payments:
        """Every payment, up to `horizon` years from now where there is no term.

        A continuous benefit is paid in the middle of each month, or if `halved` of each half month.
        """
        parts = [] if self.kind == "survival" else [self._by_period(self._edges(horizon, halved))]
        if self.term is not None and (self.endowment or self.kind == "survival"):
            end, last_year = np.array([float(self.term)]), max(ceil(self.term - _ROUNDING) - 1, 0)
            parts.append(Payments.on_survival(self.defer + end, self._amounts(np.array([last_year]))))
        return Payments.joined(parts)

    def _edges(self, horizon: float, halved: bool) -> Floats:
        """The times from the start at which the periods begin and end."""
        years = self.term if self.term is not None else ceil(max(horizon - self.defer, self.guarantee, 1))
        count = ceil(years * self._periods_in_year - _ROUNDING)
        require_at_most(count, _MOST_PERIODS, "The number of payments", "Add term=, or lower frequency=.")
        edges = np.arange(count + 1) / self._periods_in_year
        if not self._is_continuous:
            return edges
        edges = np.union1d(np.minimum(edges, years), [self.guarantee])
        return np.union1d(edges, (edges[:-1] + edges[1:]) / 2) if halved else edges

    def _by_period(self, edges: Floats) -> Payments:
        start, end = edges[:-1], edges[1:]
        amount = self._amounts(np.floor(start))
        is_guaranteed = edges < self.guarantee - _ROUNDING
        if self.kind == "annuity":
            time = (start + end) / 2 if self._is_continuous else start if self.timing == "advance" else end
            alive_at, dead_by = np.where(is_guaranteed[:-1], 0, time), np.full(len(time), np.inf)
            amount = amount * (end - start)
        else:
            tested = np.where(is_guaranteed, 0, edges)
            alive_at, dead_by = tested[:-1], tested[1:]
            # Deaths within a guarantee are all paid at its end.
            time = np.where(is_guaranteed[:-1], end, (start + end) / 2) if self._is_continuous else end
        later = self.defer
        return Payments(later + start, later + time, amount, later + alive_at, later + dead_by)

    def _amounts(self, year: Floats) -> Floats:
        stepped = 1 + self.step * year
        if (negative := stepped < -_ROUNDING).any():
            raise MortalityError(
                f"step is {self.step:g}, which makes the benefit negative in year {year[negative][0] + 1:g}. "
                "It is a share of the first year's benefit. Shorten term=, or use a smaller step."
            )
        with np.errstate(over="ignore"):
            return np.maximum(stepped, 0) * (1.0 + self.growth) ** year

    def _description(self) -> str:
        """The benefit in words, for a note."""
        often = "once" if self.frequency == 1 else f"{self.frequency} times"
        period = "year" if self.frequency == 1 else f"1/{self.frequency} of a year"
        paid = {
            "annuity": "continuously" if self._is_continuous else f"{often} a year in {self.timing}",
            "assurance": "at death" if self._is_continuous else f"at the end of the {period} of death",
            "survival": "on survival",
        }[self.kind]
        lasting = "at the end of" if self.kind == "survival" else "for"
        parts = {
            f"Paid {paid}": True,
            "for life" if self.term is None else f"{lasting} {_years(self.term)}": True,
            "and on surviving to the end": self.endowment,
            f"deferred for {_years(self.defer)}": self.defer,
            f"guaranteed for {_years(self.guarantee)}": self.guarantee,
            f"growing by {self.growth * 100:g}% a year from its second year": self.growth,
            f"changing by {self.step:g} of the first amount each year": self.step,
        }
        return ", ".join(words for words, applies in parts.items() if applies) + "."


def _years(count: float) -> str:
    return "1 year" if count == 1 else f"{count:g} years"
