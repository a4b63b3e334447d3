"""The one engine: a value is the sum of probability times payment times discount."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.errors import MortalityError
from mortality_core.limits import require_at_most
from mortality_core.valuation.benefits import Benefit, Payments
from mortality_core.valuation.interest import Interest
from mortality_core.valuation.lives import Status, all_alive

_MOST_PAYMENTS = 50_000_000
# Blocks of this many payments stay in the processor's cache.
_BLOCK = 50_000
_NEGLIGIBLE = 1e-13


@dataclass(frozen=True)
class Contract:
    """Multiples of benefits on one status. A negative multiple is income, such as a premium.

    With `since`, each case counts only the payments of periods that start at that time or later.
    """

    status: Status
    parts: tuple[tuple[float, Benefit], ...]
    interest: Interest
    since: Floats | None = None

    def value(self) -> Floats:
        """The expected present value in each case."""
        return self._in_the_limit(self._mean, power=1)

    def standard_deviation(self) -> Floats:
        """That of the present value for one policy."""
        return np.sqrt(np.maximum(self._in_the_limit(self._mean_square, power=2) - self.value() ** 2, 0))

    def cash_flows(self) -> dict[str, Floats]:
        """`time probability payment discount value` of a contract with one benefit and one case."""
        payments = self._payments(1, halved=False)
        probability, discount = self._probabilities(payments, slice(1))[0], self._discount(payments)
        if self._is_continuous:
            probability, discount = self._over_each_month(payments, probability, discount)
        value = probability * payments.amount * discount
        columns = {"time": payments.time, "probability": probability, "payment": payments.amount}
        columns |= {"discount": discount, "value": value}
        last = np.flatnonzero(np.abs(value) > _NEGLIGIBLE * np.abs(value).sum()).max(initial=0)
        return {name: column[: last + 1] for name, column in columns.items()}

    @property
    def _is_continuous(self) -> bool:
        return any(benefit.frequency == "continuous" for _, benefit in self.parts)

    def _in_the_limit(self, figure: Callable[[Payments, slice], Floats], power: int) -> Floats:
        """The figure for every case. That of a continuous benefit is the limit as its periods shrink."""

        def on_periods(halved: bool) -> Floats:
            payments = self._payments(power, halved)
            with np.errstate(over="ignore", invalid="ignore"):
                return np.concatenate([figure(payments, cases) for cases in self._blocks(payments)])

        result = on_periods(halved=False)
        if self._is_continuous:
            result = _extrapolated(result, on_periods(halved=True))
        if not np.isfinite(result).all():
            raise infinite_value()
        return result

    def _payments(self, power: int, halved: bool) -> Payments:
        parts = []
        for multiple, benefit in self.parts:
            horizon = self.status.horizon(power * (self.interest.final_force - np.log1p(benefit.growth)))
            if benefit.term is None and np.isinf(horizon):
                raise infinite_value()
            parts.append(benefit._payments(horizon, halved).times(multiple))
        return Payments.joined(parts)

    def _blocks(self, payments: Payments) -> Iterator[slice]:
        cases, count = len(self.status.lives[0]), max(len(payments.time), 1)
        require_at_most(cases * count, _MOST_PAYMENTS, "Ages times payments", "Ask for fewer ages at a time.")
        step = max(_BLOCK // count, 1)
        return (slice(start, start + step) for start in range(0, cases, step))

    def _discount(self, payments: Payments) -> Floats:
        return self.interest.discount(payments.time)

    def _probabilities(self, payments: Payments, cases: slice) -> Floats:
        """The chance of each payment, or for a pension that reverts in part, the mean share of it paid."""
        on_death = payments.on_death
        if not on_death.any():
            return self.status.expected(self._surviving(payments.alive_at, cases))
        times, place = np.unique(
            np.append(payments.alive_at, payments.dead_by[on_death]), return_inverse=True
        )
        surviving, before, after = self._surviving(times, cases), *np.split(place, [len(on_death)])
        if self.status.begins_on_a_death:
            first, second = surviving
            return (first[:, before] - first[:, after]) * (second[:, before] + second[:, after]) / 2
        share = self.status.expected(surviving)
        probability = share[:, before]
        probability[:, slice(None) if on_death.all() else on_death] -= share[:, after]
        return np.maximum(probability, 0)

    def _surviving(self, times: Floats, cases: slice) -> list[Floats]:
        return [life.surviving(times, cases) for life in self.status.lives]

    def _mean(self, payments: Payments, cases: slice) -> Floats:
        probability = self._probabilities(payments, cases)
        if self.since is not None:
            probability = probability * (payments.start >= self.since[cases, None] - 1e-9)
        return probability @ (payments.amount * self._discount(payments))

    def _mean_square(self, payments: Payments, cases: slice) -> Floats:
        worth, on_death = payments.amount * self._discount(payments), payments.on_death
        if self.status.begins_on_a_death and on_death.any():
            return self._probabilities(payments, cases) @ worth**2
        # A payment on death is one for being alive at one time, less one for being alive at a later time.
        times, place = np.unique(
            np.append(payments.alive_at, payments.dead_by[on_death]), return_inverse=True
        )
        weight = np.bincount(place, np.append(worth, -worth[on_death]), len(times))
        surviving = self._surviving(times, cases)
        total = np.zeros(len(surviving[0]))
        # Of two times, a life that must be alive at the later one was alive at the earlier one too.
        for (early, early_share), (late, late_share) in product(self.status.shares.items(), repeat=2):
            earlier = weight * all_alive(surviving, [life for life in early if life not in late])
            pairs = all_alive(surviving, late) * weight * (2 * np.cumsum(earlier, axis=-1) - earlier)
            total += early_share * late_share * pairs.sum(axis=-1)
        return total

    def _over_each_month(self, payments: Payments, chance: Floats, discount: Floats) -> tuple[Floats, Floats]:
        """A continuous benefit's probability and discount as means over each month, so that they multiply."""
        halves = self._payments(1, halved=True)
        month = np.searchsorted(payments.start, halves.start, side="right") - 1
        half_discount = self._discount(halves)
        worth = self._probabilities(halves, slice(1))[0] * halves.amount * half_discount
        value = _extrapolated(chance * payments.amount * discount, np.bincount(month, worth).astype(float))
        mean_discount = _extrapolated(discount, np.bincount(month, half_discount) / np.bincount(month))
        return ratio(value, payments.amount * mean_discount, 0), mean_discount


def _extrapolated(whole: Floats, halved: Floats) -> Floats:
    """Richardson's limit: the error of a midpoint rule falls to a quarter when its steps are halved."""
    return halved + (halved - whole) / 3


def infinite_value() -> MortalityError:
    return MortalityError(
        "Interest, less growth, is so far below 0 that it outweighs the death rate of the table's open "
        "interval, so the value is infinite. Add term=, or close=truncate."
    )
