"""Made-up mortality by age and year, with known parameters."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mortality_core.forecasting import surface_from_arrays


class Simulated(NamedTuple):
    surface: object
    ax: np.ndarray
    bx: np.ndarray
    kt: np.ndarray
    gc: np.ndarray
    rates: np.ndarray


def simulated(seed=0, ages=range(60, 80), years=range(1990, 2015), exposure=1e5, cohort=0.0, shock=0.3):
    """Poisson deaths from Lee-Carter, with cohort effects of the given size on a grid of single years."""
    rng = np.random.default_rng(seed)
    age, year = np.array(ages, float), np.array(years)
    ax = -9.5 + 0.085 * age
    bx = np.linspace(1.6, 0.4, len(age)) + 0.3 * np.sin(np.arange(len(age)) / 2)
    bx /= bx.sum()
    kt = np.cumsum(rng.normal(-0.4, shock, len(year))) * len(age) / 20
    kt -= kt.mean()
    gc = cohort * np.sin(np.arange(len(age) + len(year) - 1) / 2.5)
    gc -= gc.mean()
    rates = np.exp(ax + np.outer(kt, bx) + gc[np.arange(len(year))[:, None] + np.arange(len(age))[::-1]])
    exposed = np.full(rates.shape, float(exposure))
    surface = surface_from_arrays(age, year, deaths=rng.poisson(exposed * rates), exposure=exposed)
    return Simulated(surface, ax, bx, kt, gc, rates)


def long_form(surface, *names):
    """A surface as users lay it out: deaths and exposure, unless other columns are named."""
    grids = {"deaths": surface.deaths, "exposure": surface.exposure, "mx": surface.rates}
    cells = {
        "year": np.repeat(surface.year, len(surface.age)),
        "age": np.tile(surface.age, len(surface.year)),
    }
    return pd.DataFrame(cells | {name: grids[name].ravel() for name in names or ("deaths", "exposure")})
