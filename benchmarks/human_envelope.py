"""Print the figures of `mortality_core/tables/human_envelope.py`, from the bundled UN death rates."""

import numpy as np

from mortality_core.bundled import bundled_table
from mortality_core.bundled.united_nations import countries
from mortality_core.lifetables import schedule_from_rates


def envelope() -> str:
    """By age group: the 1st, 50th and 99th percentiles of mx, then the least, median and greatest ex."""
    tables = [bundled_table(f"UN {country} mortality") for country in countries()]
    age = np.unique(tables[0].age)
    mx = np.vstack([table["mx"].reshape(-1, len(age)) for table in tables])
    ex = schedule_from_rates(age, mx).ex
    columns = [age, *np.percentile(mx, [1, 50, 99], axis=0), *np.percentile(ex, [0, 50, 100], axis=0)]
    return "\n".join(
        " ".join(f"{value:<9.3g}" for value in row).rstrip() for row in zip(*columns, strict=True)
    )


if __name__ == "__main__":
    print(envelope())
