"""The arguments and options that the valuing functions share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Annotated, Any

import numpy as np

from addin.framework.arguments import Numbers, single_cell
from addin.framework.options import Options, bounded_number, choice_of, option
from addin.framework.results import Result, table_result
from addin.functions.life_tables.options import life_table_for
from addin.functions.life_tables.survival import ROWS_HELP, CurveOptions
from mortality_core.arrays import Floats, concatenated
from mortality_core.errors import within
from mortality_core.limits import MAX_AGE
from mortality_core.tables import Table
from mortality_core.tables.table import SelectRows
from mortality_core.valuation import Benefit, yield_curve
from mortality_core.valuation.benefits import MOST_PERIODS_IN_YEAR, BenefitKind, Frequency, Timing
from mortality_core.valuation.interest import Extrapolation, Interest, as_interest
from mortality_core.valuation.lives import TableLife, lives_by_group

CATEGORY = "Actuarial values"
BENEFIT_HELP = "An annuity, an assurance, or a sum paid on surviving the term."
TIMING_HELP = "An annuity is paid at the start of each period, or at its end."
ENDOWMENT_HELP = "An assurance is also paid on surviving the term."
PREMIUM_TERM_HELP = "Years of premiums; by default, until an annuity starts or another benefit ends."
PREMIUM_FREQUENCY_HELP = "Premiums in a year; by default, the same as frequency."
_FREQUENCIES: dict[str, Frequency] = {
    "yearly": 1,
    "annual": 1,
    "half-yearly": 2,
    "semi-annual": 2,
    "quarterly": 4,
    "monthly": 12,
    "continuous": "continuous",
}


@dataclass(frozen=True)
class RateOrCurve(Numbers):
    """One rate of interest, or a yield curve."""

    def convert(self, name: str, source: Any, options: Options) -> Any:
        is_single, cell = single_cell(source)
        if is_single and not isinstance(cell, PathLike):
            return as_interest(bounded_number(name, cell, self.low, self.high))
        return source


def interest_of(interest: Any, options: "BenefitOptions") -> Interest:
    """A range is read as a yield curve. extrapolate= is read only then, so that it is otherwise refused."""
    return (
        interest if isinstance(interest, Interest) else yield_curve(interest, extrapolate=options.extrapolate)
    )


InterestArgument = Annotated[
    Any, RateOrCurve("The yearly rate, as in 0.04 or 4%; or a range headed term, with spot or forward.")
]


def frequency_of(text: str) -> Frequency:
    if text[:1].isalpha():
        return _FREQUENCIES[choice_of("frequency", text, tuple(_FREQUENCIES))]
    return bounded_number("frequency", text, 1, MOST_PERIODS_IN_YEAR, whole=True)


@dataclass(frozen=True)
class BenefitOptions(Options):
    term: float | None = option(None, "Years that it lasts; by default, for life.", low=0, high=MAX_AGE)
    defer: float = option(0, "Years before it starts.", low=0, high=MAX_AGE)
    frequency: Frequency = option(1, "Periods in a year, such as 12; or continuous.", parse=frequency_of)
    guarantee: float = option(
        0, "Years from the start in which the life counts as alive, whatever happens.", low=0, high=MAX_AGE
    )
    growth: float = option(0, "The compound yearly rise from its second year, as in 3%.")
    step: float = option(
        0, "The simple yearly rise, as a share of the first amount: 1 gives 1, 2, 3 and so on."
    )
    extrapolate: Extrapolation | None = option(
        None, "Which last rate of a yield curve goes on after its end."
    )

    def benefit_of(self, kind: BenefitKind, timing: Timing = "advance", endowment: bool = False) -> Benefit:
        frequency = 1 if kind == "survival" else self.frequency
        how = (frequency, timing, self.guarantee, self.growth, self.step, endowment)
        return Benefit(kind, self.term, self.defer, *how)

    def paying_frequency(self, benefit: Benefit, stated: Frequency | None) -> Frequency | None:
        """A single payment on survival has no frequency, so frequency= is then that of its premiums."""
        return self.frequency if stated is None and benefit.kind == "survival" else stated


@dataclass(frozen=True)
class AnyBenefitOptions(BenefitOptions):
    benefit: BenefitKind = option("annuity", BENEFIT_HELP)
    timing: Timing = option("advance", TIMING_HELP)
    endowment: bool = option(False, ENDOWMENT_HELP)

    @property
    def chosen_benefit(self) -> Benefit:
        return self.benefit_of(self.benefit, self.timing, self.endowment)


@dataclass(frozen=True)
class ContractOptions(BenefitOptions, CurveOptions):
    rows: SelectRows | None = option(None, ROWS_HELP)


def lives_for(
    table: Table, age: Floats, options: ContractOptions, rows: SelectRows | None, accept: bool
) -> list[TableLife]:
    """The lives of these ages on each group of the table."""
    return lives_by_group(
        table,
        age,
        lambda rates: life_table_for(rates, options),
        rows=rows,
        assume=options.assume,
        accept=accept,
    )


def stacked_result(
    lives: Sequence[TableLife], compute: Callable[[int], tuple[Mapping[str, Any], Sequence[str]]]
) -> Result:
    """The columns of each group behind its keys, with the notes of all. `compute` takes a group's place."""
    parts, notes = [], list[str]()
    for place, life in enumerate(lives):
        with within(life.table.group_name()):
            columns, own = compute(place)
        height = len(next(iter(columns.values())))
        parts.append(
            {key: np.repeat(labels[:1], height) for key, labels in life.table.keys.items()} | dict(columns)
        )
        notes += own
    return table_result(concatenated(parts), notes)
