"""A policy's premium, and its reserve at each anniversary."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from math import ceil, isclose
from typing import TYPE_CHECKING, Any

import numpy as np

from mortality_core.arrays import Floats, concatenated, objects
from mortality_core.errors import MortalityError, shown
from mortality_core.lifetables.gate import guarded
from mortality_core.limits import MAX_AGE, MAX_VALUE
from mortality_core.presentation import Presentable, frame_of, labelled_axes
from mortality_core.valuation.benefits import Benefit, Frequency
from mortality_core.valuation.cash_flows import Contract
from mortality_core.valuation.interest import Interest, as_interest
from mortality_core.valuation.lives import Mortality, Status, TableLife, as_life
from mortality_core.valuation.valuations import premiums_for

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_Parts = dict[str, tuple[float, Benefit]]
_FEWEST_SURVIVORS = 1e-200
# Smaller sums, such as 1 or 1,000, are units of cover, whose expenses may well be fractions.
_SUM_IN_MONEY = 2000


@dataclass(frozen=True)
class Expenses:
    """`initial` and the `initial_share` of the premiums in the first year; `renewal` at the start of each
    later year in force, and the `renewal_share` of the later premiums; and `claim` with each payment."""

    initial: float = 0
    initial_share: float = 0
    renewal: float = 0
    renewal_share: float = 0
    claim: float = 0

    def __post_init__(self) -> None:
        for item in fields(self):
            value, most = getattr(self, item.name), {"initial_share": 3, "renewal_share": 1}.get(item.name)
            if not 0 <= value < (most or MAX_VALUE):
                remedy = f"below {most}. For 5% write 0.05" if most else "and be an amount of money"
                raise MortalityError(f"{item.name} is {shown(value)}; it must lie from 0, {remedy}.")


@dataclass(frozen=True, eq=False, repr=False)
class PolicyValues(Presentable):
    """A policy of `sum_assured` times its `benefit`, with its `expenses`. `to_frame` gives its reserves."""

    benefit: Benefit
    sum_assured: float
    expenses: Expenses
    _life: TableLife
    _interest: Interest
    _paying: Benefit
    _stated_premium: float | None

    @property
    def premium(self) -> float:
        """The premiums of one year: as given, or so that they pay for the benefits and the expenses."""
        return self._guarded(lambda policy: np.array([policy._premium()]))

    @property
    def sd(self) -> float:
        """The standard deviation of the insurer's present value of loss on one policy, at its start."""
        return self._guarded(lambda policy: policy._contract(policy._net_outgo()).standard_deviation())

    def to_frame(self) -> "pd.DataFrame":
        """A row for each duration from 0: the reserve just before the premium, and that year's amounts."""
        return frame_of(self._by_duration(), self.notes)

    def cash_flows(self) -> "pd.DataFrame":
        """The working at duration 0, with premiums as negative payments."""
        return frame_of(self._cash_flows(), self.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The reserve by duration."""
        ax, columns = labelled_axes(ax, "Duration in years", "Reserve"), self._by_duration()
        ax.plot(columns["duration"], columns["reserve"])
        return ax

    @property
    def notes(self) -> tuple[str, ...]:
        """The assumptions, and any cautions."""
        policy = self._accepted()
        basis = "as given" if self._stated_premium is not None else "set to meet the benefits and expenses"
        cover = self._interest.cautions(lambda rate: replace(policy, _interest=rate)._value(self._outgo()))
        return (
            "The reserve is for a policy in force, just before the premium that is then due.",
            f"Benefit: {self.benefit._description()}",
            f"The premium is a yearly total, {basis}. {self._paying._description()}",
            self._interest.description,
            *self._life.notes,
            *cover,
        )

    def _headline(self) -> str:
        return f"{self.benefit.kind} of {self.sum_assured:,.10g} from age {self._life.ages[0]:g}"

    def _guarded(self, figure: "Callable[[PolicyValues], Floats]") -> float:
        def compute(interest: Interest, life: TableLife) -> Floats:
            return figure(replace(self, _interest=interest, _life=life))

        return float(guarded(compute, self._interest, self._life)[0])

    def _accepted(self) -> "PolicyValues":
        return replace(self, _life=self._life.accepted())

    @property
    def _end(self) -> float | None:
        return None if self.benefit.term is None else self.benefit.defer + self.benefit.term

    def _outgo(self) -> _Parts:
        """The benefits, and the expenses that do not depend on the premium."""
        costs, benefit = self.expenses, self.benefit
        payments_in_year = benefit.frequency if benefit.kind == "annuity" else 1
        later_years = None if self._end is None else max(ceil(self._end) - 1, 0)
        return {
            "benefit": (self.sum_assured, benefit),
            "claim expense": (
                costs.claim and costs.claim * int(payments_in_year),
                replace(benefit, growth=0, step=0),
            ),
            "initial expense": (costs.initial, Benefit(term=1)),
            "renewal expense": (costs.renewal, Benefit(term=later_years, defer=1)),
        }

    def _income(self, premium: float) -> _Parts:
        """The premiums as negative outgo, and the expenses that are a share of them."""
        paying, costs = self._paying, self.expenses
        first = replace(paying, term=min(paying.term or 1, 1))
        later = replace(paying, defer=1, term=None if paying.term is None else max(paying.term - 1, 0))
        return {
            "premium": (-premium, paying),
            "initial share": (premium * costs.initial_share, first),
            "renewal share": (premium * costs.renewal_share, later),
        }

    def _net_outgo(self) -> _Parts:
        return self._outgo() | self._income(self._premium())

    def _contract(self, parts: _Parts, durations: Floats | None = None) -> Contract:
        life = self._life
        if durations is not None:
            life = replace(life.take(np.zeros(len(durations), np.intp)), since=durations)
        return Contract(Status.of(life), tuple(parts.values()), self._interest, durations)

    def _value(self, parts: _Parts) -> Floats:
        return self._contract(parts).value()

    def _premium(self) -> float:
        if self._stated_premium is not None:
            return self._stated_premium
        if (kept := -self._value(self._income(1))[0]) <= 0:
            raise MortalityError(
                "initial_share and renewal_share take all of the premiums, so none can pay for the policy. "
                "Lower them; for 50% write 0.5."
            )
        return float(self._value(self._outgo())[0] / kept)

    def _durations(self) -> Floats:
        """Each anniversary up to the end of the policy, while anyone is alive."""
        age, curve = self._life.ages[0], self._life.curves[0]
        last = min(curve.end, MAX_AGE) - age if self._end is None else self._end
        durations = np.arange(max(int(last + 1e-9), 0) + 1.0)
        return durations[self._life.surviving(durations, slice(1))[0] > _FEWEST_SURVIVORS]

    def _by_duration(self) -> dict[str, Any]:
        policy = self._accepted()
        durations, parts = policy._durations(), policy._net_outgo()
        reserve = policy._contract(parts, durations).value() / self._interest.discount(durations)
        if self._stated_premium is None:
            # What is left of 0 is rounding error.
            reserve[0] = 0

        def yearly(*names: str, on_death: bool = False) -> Floats:
            """The amounts of each year, for a life that survives it or, `on_death`, that dies in it."""
            total = np.zeros(len(durations))
            for multiple, benefit in (parts[name] for name in names):
                payments = benefit._payments(len(durations))
                year = np.floor(payments.start + 1e-9).astype(np.intp)
                chosen = (payments.on_death == on_death) & (year < len(total))
                amounts = np.zeros(len(total))
                (np.maximum if on_death else np.add).at(amounts, year[chosen], payments.amount[chosen])
                total += multiple * amounts
            return total

        alive = policy._life.surviving(
            np.minimum(np.arange(len(durations) + 1.0), np.inf if self._end is None else self._end), slice(1)
        )[0]
        return {
            "duration": durations.astype(int),
            "age": self._life.ages[0] + durations,
            "premium": 0 - yearly("premium"),
            "reserve": reserve,
            "expenses": yearly("initial expense", "renewal expense", "initial share", "renewal share"),
            "death_benefit": yearly("benefit", on_death=True),
            "survival_benefit": yearly("benefit"),
            "qx": np.where(durations == self._end, np.nan, 1 - alive[1:] / alive[:-1]),
        }

    def _cash_flows(self) -> dict[str, Any]:
        policy = self._accepted()
        parts = {name: part for name, part in policy._net_outgo().items() if part[0] or name == "benefit"}
        flows = {name: policy._contract({name: part}).cash_flows() for name, part in parts.items()}
        items = np.repeat(objects(list(flows)), [len(columns["time"]) for columns in flows.values()])
        return {"item": items, **concatenated(list(flows.values()))}


def policy_values(
    table: Mortality,
    age: float,
    interest: Any,
    benefit: Benefit | None = None,
    *,
    sum_assured: float = 1,
    premium: float | None = None,
    premium_term: float | None = None,
    premium_frequency: Frequency | None = None,
    expenses: Expenses | None = None,
) -> PolicyValues:
    """The premium of a policy on one life, and its prospective reserve at each anniversary.

    Parameters
    ----------
    table, age, interest
        The mortality, the age at entry and the interest, as for `value_benefit`.
    benefit
        What is paid; by default a whole-life assurance.
    sum_assured
        The size of the benefit in its first year.
    premium
        The premiums of one year. By default they are set to meet the benefits and the expenses.
    premium_term, premium_frequency
        The years of premiums, and the premiums in a year. By default they follow the benefit.
    expenses
        By default there are none, and the premium and the reserves are net.

    Examples
    --------
    >>> import mortality_core as mc
    >>> policy = mc.policy_values(mc.bundled_table("SULT"), 40, 0.05, sum_assured=100_000)
    >>> round(policy.premium, 2), policy.to_frame().reserve[10].round(2).item()
    (655.87, 7764.87)
    """
    if np.ndim(age):
        raise MortalityError("A policy has one age at entry. Give one number.")
    benefit = benefit or Benefit("assurance")
    paying = premiums_for(benefit, premium_term, premium_frequency)
    return policy_on(
        as_life(table, age), interest, benefit, sum_assured, premium, paying, expenses or Expenses()
    )


def policy_on(
    life: TableLife,
    interest: Any,
    benefit: Benefit,
    sum_assured: float,
    premium: float | None,
    paying: Benefit,
    expenses: Expenses,
) -> PolicyValues:
    for name, amount in (("sum", sum_assured), ("premium", premium or 0)):
        if not 0 <= amount <= MAX_VALUE:
            raise MortalityError(f"{name} is {shown(amount)}; it must be an amount from 0.")
    for name in ("initial", "renewal", "claim"):
        if 0 < (amount := getattr(expenses, name)) < 1 and sum_assured >= _SUM_IN_MONEY:
            share = "" if name == "claim" else f" For a share of the premiums, write {name}_share=."
            raise MortalityError(
                f"{name} is {amount:g}, beside a sum of {sum_assured:,.0f}; it must be an amount of money, "
                f"and not a percentage.{share}"
            )
    policy = PolicyValues(benefit, sum_assured, expenses, life, as_interest(interest), paying, premium)
    if policy._end is not None and (paying.term or np.inf) > max(policy._end, 1):
        raise MortalityError(
            f"premium_term is {shown(paying.term)}, but the policy lasts {policy._end:g} years. Shorten it."
        )
    periods = benefit.defer * benefit._periods_in_year
    if benefit.kind != "survival" and not isclose(periods, round(periods), abs_tol=1e-6):
        raise MortalityError(
            f"defer is {benefit.defer:g}, so a period of the benefit would run across each anniversary. For "
            "reserves, defer it by whole periods, or raise frequency=."
        )
    if expenses.claim and benefit.kind == "annuity" and benefit.frequency == "continuous":
        raise MortalityError(
            "claim= is a cost of each payment, and this annuity is continuous. Use renewal=."
        )
    return policy
