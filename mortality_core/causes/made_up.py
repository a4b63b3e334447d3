"""Made-up deaths by cause, for examples and tests. They describe no real population."""

from typing import Any

import numpy as np

_AGES = np.arange(0, 85, 5)
# People in the open group are about 87 on average.
_MIDDLE = np.append(_AGES[:-1] + 2.5, 87)
# Each cause's rates in the first year, and their yearly change.
_CAUSES = {
    "Made-up infections": (0.009 * np.exp(-0.45 * _AGES) + 0.00012 * np.exp(0.055 * _MIDDLE), -0.035),
    "Made-up heart disease": (0.00001 * np.exp(0.1 * _MIDDLE), -0.015),
    "Made-up cancers": (0.00003 * np.exp(0.075 * _MIDDLE), 0.003),
    "Made-up injuries": (0.0002 + 0.0008 * np.exp(-(np.log(_MIDDLE / 26) ** 2) * 4), -0.01),
    "Made-up others": (0.003 * np.exp(-0.6 * _AGES) + 0.00004 * np.exp(0.075 * _MIDDLE), -0.012),
}


def made_up_causes(years: int = 20, seed: int = 1) -> list[list[Any]]:
    """Rows of `year age cause deaths exposure`, with headings, from 2000 on and in five-year groups."""
    random = np.random.default_rng(seed)
    elapsed = np.arange(years)[:, None]
    exposure = np.round(2e6 * np.exp(-0.012 * _MIDDLE - (_MIDDLE / 70) ** 4 + 0.015 * elapsed))
    rows: list[list[Any]] = [["year", "age", "cause", "deaths", "exposure"]]
    for cause, (rates, change) in _CAUSES.items():
        index = change * elapsed + np.cumsum(random.normal(0, 0.01, (years, 1)), axis=0)
        deaths = random.poisson(exposure * rates * np.exp(index * (1.3 - _MIDDLE / 120)))
        for (year, place), count in np.ndenumerate(deaths):
            rows.append([2000 + year, int(_AGES[place]), cause, int(count), int(exposure[year, place])])
    return rows
