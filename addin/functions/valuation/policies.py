"""Premiums and reserves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from addin.framework.arguments import Mortality, Number
from addin.framework.declarations import worksheet_function
from addin.framework.options import option
from addin.framework.results import Result, matrix_result
from addin.functions.valuation.options import (
    BENEFIT_HELP,
    CATEGORY,
    PREMIUM_FREQUENCY_HELP,
    PREMIUM_TERM_HELP,
    AnyBenefitOptions,
    ContractOptions,
    InterestArgument,
    frequency_of,
    interest_of,
    lives_for,
    stacked_result,
)
from mortality_core.limits import MAX_AGE
from mortality_core.valuation import Expenses
from mortality_core.valuation.benefits import BenefitKind, Frequency
from mortality_core.valuation.policies import policy_on
from mortality_core.valuation.valuations import premiums_for


@dataclass(frozen=True)
class PolicyOptions(AnyBenefitOptions, ContractOptions):
    benefit: BenefitKind = option("assurance", BENEFIT_HELP)
    sum: float = option(1, "The sum assured, or the yearly annuity.", low=0)
    premium: float | None = option(None, "The premiums of one year; by default they are solved for.", low=0)
    premium_term: float | None = option(None, PREMIUM_TERM_HELP, low=0, high=MAX_AGE)
    premium_frequency: Frequency | None = option(None, PREMIUM_FREQUENCY_HELP, parse=frequency_of)
    initial: float = option(0, "The expense at the start.", low=0)
    initial_share: float = option(0, "The share of the first year's premiums spent, as in 50%.", low=0)
    renewal: float = option(0, "The expense at the start of each later year in force.", low=0)
    renewal_share: float = option(0, "The share of the later premiums spent, as in 5%.", low=0)
    claim: float = option(0, "The expense of each claim, maturity or annuity payment.", low=0)
    output: Literal["table", "premium", "sd", "cashflows"] = option(
        "table", "The reserves, the premium alone, the standard deviation of the loss, or each payment."
    )


@worksheet_function(
    CATEGORY, example='=POLICY_VALUES("SULT", 40, 0.05, "sum=100000; term=20; endowment=true; initial=500")'
)
def policy_values(
    table: Mortality,
    age: Annotated[float, Number("The age at entry.", low=0, high=MAX_AGE)],
    interest: InterestArgument,
    options: PolicyOptions,
) -> Result:
    """A policy's premium, and its reserve at each duration: by default a whole-life assurance.

    The result is `duration age premium reserve expenses death_benefit survival_benefit qx`. A reserve is
    for a policy in force, just before that year's premium. With no expenses, the premium and the reserves
    are net.
    """
    output, rate = options.output, interest_of(interest, options)
    is_bare = output in ("premium", "sd")
    benefit = options.chosen_benefit
    paying = premiums_for(
        benefit, options.premium_term, options.paying_frequency(benefit, options.premium_frequency)
    )
    expenses = Expenses(
        options.initial, options.initial_share, options.renewal, options.renewal_share, options.claim
    )
    lives = lives_for(table, np.array([age]), options, options.rows, is_bare and options.accept)
    policies = [
        policy_on(life, rate, benefit, options.sum, options.premium, paying, expenses) for life in lives
    ]
    if is_bare and len(policies) == 1:
        return matrix_result(getattr(policies[0], output))

    def of_group(place: int) -> tuple[dict[str, Any], Sequence[str]]:
        policy = policies[place]
        if is_bare:
            return {"age": [age], output: [getattr(policy._accepted(), output)]}, policy.notes
        return policy._cash_flows() if output == "cashflows" else policy._by_duration(), policy.notes

    return stacked_result(lives, of_group)
