"""Fertility rates, checked and laid out by single age."""

from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.errors import MortalityError, shown
from mortality_core.notes import caution
from mortality_core.population.years import Yearly, year_labels, yearly
from mortality_core.tables import Table
from mortality_core.tables.intervals import require_contiguous
from mortality_core.tables.rates import counts, exposure_column

DEFAULT_SRB = 1.05
_YOUNGEST_MOTHER, _OLDEST_MOTHER = 10, 70
_USUAL_FIRST_AGE, _USUAL_WIDTH = 15, 5
_FEWEST_CHILDREN, _MOST_CHILDREN = 0.2, 10
_USUAL_SRB = (0.85, 1.3)
_SCALES = {1000: "thousand", 100: "cent", 10_000: "10,000", 100_000: "100,000"}


def check_sex_ratio(srb: float) -> list[str]:
    """Refuse an impossible sex ratio at birth, and return a caution on one that no population has."""
    if not 0.1 <= srb <= 10:
        raise MortalityError(f"srb is {shown(srb)}. Give boys born per girl, as in srb=1.05.")
    text = f"srb is {srb:g}. It means boys born per girl, about 1.05, and not the share of one sex."
    return [] if _USUAL_SRB[0] <= srb <= _USUAL_SRB[1] else [caution(text, "sex ratio", serious=True)]


def birth_rates(table: Table) -> Table:
    """Women's `asfr`, as given or from births and exposure, with the last age group closed."""
    table = _of_women(table)
    require_contiguous(table)
    table = _from_midpoints(table)
    women = exposure_column(table)
    if "asfr" not in table.columns and "births" in table and women:
        births, exposure = counts(table, "births"), counts(table, women)
        table.require("births", births <= exposure, f"it must be a number no greater than the {women}.")
        asfr = ratio(births, exposure, 0)
        table = table.noted(
            f"asfr is births over {women}. The births must be those of boys and girls together."
        )
    else:
        asfr = table["asfr"]
        table.require("asfr", asfr >= 0, "it must be 0 or more. Correct that cell.")
        table.require("asfr", asfr <= 1, f"it is births per woman a year. {_remedy(table, asfr)}")
    if (broken := (table.age % 1 != 0) | (np.where(np.isinf(table.n), 0, table.n) % 1 != 0)).any():
        raise MortalityError(
            f"The row {table.place(int(broken.argmax()))} is not for whole years of age. Write 15 or 15-19."
        )
    table, asfr = _with_youngest_mothers(table, asfr, women if "asfr" not in table.columns else None)
    n = _closed_widths(table)
    possible = (asfr == 0) | ((table.age > 0) & (table.age + n <= _OLDEST_MOTHER))
    table.require(
        "age", possible, f"births there are not possible. Keep mothers' ages to 1-{_OLDEST_MOTHER - 1}."
    )
    columns = {"age": table.age, "n": n, "asfr": asfr}
    closed = Table(columns, table.keys, table.starts, notes=table.notes)
    if doubt := _doubt(closed):
        closed = closed.noted(caution(doubt, "fertility", serious=True))
    if (np.isinf(table.n) & (asfr > 0)).any():
        return closed.noted("The last age group of fertility is as wide as the one before it.")
    return closed


def _of_women(table: Table) -> Table:
    """The women's rows. Male births with no men of their own are those women's sons, and are added."""
    if "sex" not in table.keys or "female" not in table.sexes():
        return table
    is_male, people = table.keys["sex"] == "male", exposure_column(table)
    women = table.take(table.keys["sex"] == "female")
    if "births" not in table or not people or is_male.sum() != len(women):
        return women
    sons, men = table["births"][is_male], table[people][is_male]
    if np.isnan(sons).any() or not (np.isnan(men) | (men == women[people])).all():
        return women
    columns = {**women.columns, "births": women["births"] + sons}
    return replace(women, columns=columns).noted("Male and female births were added together.")


def _closed_widths(table: Table) -> Floats:
    before = np.where(np.roll(table.is_last, 1), 1, np.roll(table.n, 1))
    return np.where(np.isinf(table.n), before, table.n)


def _from_midpoints(table: Table) -> Table:
    """Textbooks label the group 15-19 as 17.5 or 17."""
    n = _closed_widths(table)
    past_start = table.age % _USUAL_WIDTH
    if not ((n == _USUAL_WIDTH) & ((past_start == 2) | (past_start == 2.5))).all():
        return table
    columns = {**table.columns, "age": table.age - past_start, "n": n}
    return replace(table, columns=columns).noted("The ages were read as the middles of five-year groups.")


def _remedy(table: Table, asfr: Floats) -> str:
    """The scale that gives a total fertility that people have had, if one does."""
    total = np.add.reduceat(np.nan_to_num(asfr) * np.minimum(table.n, _USUAL_WIDTH), table.starts).max()
    if table.rates_divided_by == 1 and np.median(asfr) > 1 / _USUAL_WIDTH:
        if np.allclose(np.add.reduceat(asfr, table.starts), 100, atol=0.15):
            return "These add up to 100. If they are percentages of total fertility, turn them into rates."
        for scale, words in _SCALES.items():
            if 0.7 <= total / scale <= _MOST_CHILDREN:
                return f"Per {words}? Add fertility.scale={scale}."
    return "Correct that cell, or state the unit, as in fertility.scale=1000."


def _doubt(rates: Table) -> str:
    """Why these may not be births per woman in a year."""
    asfr = rates["asfr"]
    totals = np.add.reduceat(asfr * rates.n, rates.starts)
    said = f"the rates give {totals.max():.3g} children a woman"
    if totals.max() > _MOST_CHILDREN:
        return f"{said}. asfr is births per woman in one year, not over the whole age group."
    if 0 < totals.max() < _FEWEST_CHILDREN:
        return f"{said}, which is far too few. Check their unit, and any scale=."
    if len(np.unique(asfr)) > 4 and np.allclose(np.add.reduceat(asfr, rates.starts), 1, atol=2e-4):
        return (
            f"{said}, but add up to exactly 1. If they are shares of total fertility, turn them into rates."
        )
    return ""


def _with_youngest_mothers(table: Table, asfr: Floats, women: str | None) -> tuple[Table, Floats]:
    """A first group such as "Under 20" stands for the youngest ages at which women bear children.

    `women` is the column that the rates were worked out from, if they were.
    """
    is_under = (table.age == 0) & (table.n >= _YOUNGEST_MOTHER) & ~table.is_last & (asfr > 0)
    if not is_under.any():
        return table, asfr
    end, next_width = table.n, np.minimum(table.following(table.n), _USUAL_WIDTH)
    start = np.where(
        is_under, np.where(end > _USUAL_FIRST_AGE, _USUAL_FIRST_AGE, end - next_width), table.age
    )
    n = np.where(is_under, end - start, table.n)
    row = int(is_under.argmax())
    notes = [f"Fertility under age {end[row]:g} is taken as that of ages {start[row]:g} to {end[row] - 1:g}."]
    if women:
        # Offices count either the women of those ages, or all the women and girls below that age.
        at_next_ages = table.following(table[women]) / next_width
        if (counts_girls := is_under & (table[women] > at_next_ages * np.sqrt(n * end))).any():
            asfr = np.where(counts_girls, asfr * ratio(end, n), asfr)
            notes.append(f"Its {women} counts girls from birth, and is shared evenly among the ages.")
    return replace(table, columns={**table.columns, "age": start, "n": n}).noted(*notes), asfr


def single_age_fertility(rates: Table, top: int) -> Yearly:
    """Each group's rate at each of its ages, from 0 to `top`."""
    ages = np.arange(top + 1)
    inside = (ages >= rates.age[:, None]) & (ages < (rates.age + rates.n)[:, None])
    single: Floats = np.add.reduceat(inside * rates["asfr"][:, None], rates.starts)
    return yearly(year_labels(rates), single)
