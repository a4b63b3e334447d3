"""How well an open group is told from a table that is cut short, and how far off the law then is."""

import numpy as np
import pandas as pd

from mortality_core.bundled import bundled_table
from mortality_core.bundled.united_nations import countries
from mortality_core.lifetables import life_table, with_intervals

BARE = ["country", "year", "sex", "age", "mx"]


def main() -> None:
    frames = (bundled_table(f"UN {name} mortality").to_frame().assign(country=name) for name in countries())
    rates = pd.concat(frames)[BARE]
    whole = life_table(rates)
    print("| Last age | Cut tables seen as cut | Open groups seen as open | Median error | 90th percentile |")
    print("|---|---|---|---|---|")
    for last in (50, 60, 70, 75, 80):
        joined = with_intervals(whole, [0, 1, *range(5, last + 1, 5)])
        cut, is_open = life_table(rates[rates.age <= last]), ~life_table(joined.to_frame()[BARE]).cut_short
        error = np.abs(cut["ex"][cut.is_last] / joined["ex"][joined.is_last] - 1)
        median, high = np.nanpercentile(error, [50, 90])
        print(f"| {last} | {cut.cut_short.mean():.1%} | {is_open.mean():.1%} | {median:.0%} | {high:.0%} |")


if __name__ == "__main__":
    main()
