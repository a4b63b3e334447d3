"""A population whose every death is known, projected by single years from the UN's rates."""

import numpy as np

from mortality_core.bundled import bundled_table
from mortality_core.lifetables import life_table, single_ages
from mortality_core.tables import select


def death_rates(country, sex, year):
    """The force of mortality at ages 0 to 110."""
    life = single_ages(life_table(select(bundled_table(f"UN {country} mortality"), sex=sex, year=year)))
    return np.interp(np.arange(111), life.age, life["mx"])


def simulated(country="Kenya", sex="female", growth=0.025, years=10, emigration=0.0, births=4e5):
    """Single ages at two dates from 2010, with the deaths and net migrants between. Rates move to 2020's."""
    start, end = (death_rates(country, sex, year) for year in (2010, 2020))
    age = np.arange(111)
    leaving = emigration * np.exp(-(((age - 27) / 8) ** 2))
    first = people = births * np.exp(-growth * (age + 0.5) - np.cumsum(start) + start / 2)
    deaths, migrants = np.zeros(111), np.zeros(111)
    for year in range(years):
        force = start + (end - start) * (year + 0.5) / 10
        # Each cohort spends half the year at one age, and half at the next.
        for half in range(2):
            gone = people * -np.expm1(-(force + leaving) / 2)
            deaths += gone * force / (force + leaving)
            migrants -= gone * leaving / (force + leaving)
            people = people - gone
            if not half:
                people = np.append(births * np.exp(growth * (year + 0.5)), people[:-1])
    return {
        "age": age,
        "population1": first,
        "population2": people,
        "deaths": deaths,
        "net_migration": migrants,
    }


def grouped(counts, open_age=85):
    """Five-year groups, as rows with headings."""
    starts = np.arange(0, open_age + 1, 5)
    columns = {name: np.add.reduceat(values, starts) for name, values in counts.items()} | {"age": starts}
    return [list(columns), *np.column_stack(list(columns.values())).tolist()]
