"""An experience study: the records against a standard, by sex, age and duration, by lives and by amounts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mortality_core.errors import MortalityError, listed
from mortality_core.experience import Records, deaths_and_exposure
from mortality_core.experience.exposure import LAYOUT
from mortality_core.notes import kind_of
from mortality_core.numerics.p_values import chi_square_above
from mortality_core.tables import Span, Table
from mortality_core.tables.headings import words_of
from mortality_core.tables.joining import stacked
from mortality_core.tables.selection import pick
from mortality_core.tables.table import SelectRows
from mortality_core.valuation.actual_to_expected import ActualExpected, Weighting, actual_expected
from mortality_core.valuation.select_tables import by_attained_age, durations_of, is_select
from mortality_core.valuation.yearly_rates import with_rates, yearly_rates

_DURATIONS_SHOWN = 10
_FEWEST_EXPECTED = 5
_AMOUNT = re.compile(
    r"(?:(?:annual|yearly|monthly|basic|total) )?(?:sum (?:assured|insured)|face(?: amount| value)?|amount"
    r"|(?:pension|annuity|benefit|cover)(?: amount)?)(?: [a-z]{3}| p a)?"
)


@dataclass(frozen=True)
class Study:
    """`results[weight][split]` for the splits "all", "sex", "age" and "duration" that the records allow."""

    results: Mapping[Weighting, Mapping[str, ActualExpected]]
    standard_name: str
    ultimate_from: int
    level: float
    full_credibility: float
    notes: tuple[str, ...]

    @property
    def cells(self) -> Table:
        """The counts by sex, duration and age, with the standard's mx."""
        return list(self.results.values())[-1]["all"]._cells

    def by_sex(self, weight: Weighting) -> ActualExpected:
        return self.results[weight].get("sex", self.results[weight]["all"])

    def p_value_of_one_ratio(self, split: str) -> float | None:
        """Pearson's test, by lives, that one ratio fits all the rows in which enough deaths are expected."""
        columns = self.results["lives"][split].columns
        used = columns["expected"] * self.results["lives"]["all"].columns["ratio"] >= _FEWEST_EXPECTED
        actual, expected = columns["actual"][used], columns["expected"][used]
        if used.sum() < 2 or not actual.any():
            return None
        fitted = expected * actual.sum() / expected.sum()
        return chi_square_above(((actual - fitted) ** 2 / fitted).sum(), used.sum() - 1)


def experience_study(
    records: Records,
    standard: Table,
    *,
    sex: str | None,
    amount: str | None,
    ages: Span | None,
    years: Span | None,
    width: int,
    level: float,
    full_credibility: float,
    rows: SelectRows | None,
) -> Study:
    """With no `amount`, a column headed like a sum assured or a pension serves. "none" asks for none."""
    standard, amount = by_attained_age(standard, rows), _amount_column(records, amount)
    splits = ["sex"] * ("sex" in records.others) + ["duration"] * (records._issue is not None)
    select_years = durations_of(standard) if is_select(standard) else np.zeros(1)
    shown = max(int(select_years[np.isfinite(select_years)].max()) + 1, _DURATIONS_SHOWN)
    counts = deaths_and_exposure(
        records,
        [*splits, *["year"] * standard.is_split_by("year")],
        ages=ages,
        years=years,
        amount=amount,
        select_period=shown if "duration" in splits else None,
    )
    counts = counts.take((counts["exposure"] > 0) | (counts["deaths"] > 0))
    counts = pick(counts, "sex", sex) if sex else counts
    compare = partial(actual_expected, counts, standard, level=level, full_credibility=full_credibility)
    weights: list[Weighting] = ["lives", "amounts"] if amount else ["lives"]
    results = {
        weight: {
            "all": compare(weight=weight, by=()),
            **{split: compare(weight=weight, by=split) for split in splits},
            "age": compare(weight=weight, by=(), width=width),
        }
        for weight in weights
    }
    if not results["lives"]["all"].columns["expected"][0] > 0:
        raise MortalityError("The standard expects no deaths at the ages of the records. Check its rates.")
    notes = [
        f'The amounts are those headed "{amount}".'
        if amount
        else "With amount=HEADING, amounts are shown too.",
        *(note for note in results["lives"]["all"].notes if kind_of(note) != LAYOUT),
    ]
    if unused := [name for name in records.others if name not in ("sex", amount)]:
        notes.append(f"Columns not used: {listed(unused)}. where= keeps the records with one value of them.")
    if "duration" in splits:
        notes.append(f"Durations from {shown} years on are pooled as ultimate.")
    return Study(results, standard.name or "the standard", shown, level, full_credibility, tuple(notes))


def _amount_column(records: Records, stated: str | None) -> str | None:
    if stated is not None:
        return None if stated.lower() == "none" else records.column_called(stated)
    found = [name for name in records.others if _AMOUNT.fullmatch(words_of(name))]
    if len(found) > 1:
        raise MortalityError(
            f"{listed(found, 80)} could each be the amount. Name one, as in amount={found[0]}."
        )
    return found[0] if found else None


def for_both_sexes(one: Table, other: Table) -> Table:
    """Two standards, one for each sex, as one table."""
    if (
        {*one.sexes(), *other.sexes()} != {"male", "female"}
        or one.is_split_by("sex")
        or other.is_split_by("sex")
    ):
        raise MortalityError(
            "Two standards must be one for males and one for females. If their titles do not say so, add "
            "standard.sex=male; other.sex=female."
        )
    parts = []
    for table in (one, other):
        rates = yearly_rates(by_attained_age(table))
        keys = {**rates.keys, "sex": np.full(len(rates), table.sexes()[0], object)}
        parts.append(replace(with_rates(rates, rates["qx"]), keys=keys, sex=None))
    if parts[0].keys.keys() != parts[1].keys.keys():
        raise MortalityError("The two standards are not split in the same way. Give two of one kind.")
    return replace(stacked(parts), name=" and ".join(filter(None, (one.name, other.name))))
