"""The pictures of a fit and of a forecast."""

from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.forecasting.surface import Surface
from mortality_core.presentation import labelled_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def ages_to_draw(surface: Surface) -> list[int]:
    """The places of up to four ages, spread over all but the oldest."""
    return np.unique(np.linspace(0, 0.85 * (len(surface.age) - 1), 4).round().astype(int)).tolist()


def plot_fit(ax: "Axes | None", surface: Surface, fitted: Floats) -> "Axes":
    ax = labelled_axes(ax, "Age", "mx", log=True)
    for row in (0, -1):
        [line] = ax.plot(surface.age, fitted[row], label=str(surface.labels(surface.year)[row]))
        ax.plot(surface.age, surface.rates[row], ".", color=line.get_color())
    ax.legend()
    return ax


def plot_fans(
    ax: "Axes | None", surface: Surface, years: Integers, rates: Floats, bounds: tuple[Floats, Floats]
) -> "Axes":
    ax, (lower, upper) = labelled_axes(ax, "Year", "mx", log=True), bounds
    for row in ages_to_draw(surface):
        [line] = ax.plot(years, rates[:, row], label=f"Age {surface.age[row]:g}")
        ax.fill_between(years, lower[:, row], upper[:, row], color=line.get_color(), alpha=0.2, lw=0)
        ax.plot(surface.year, surface.rates[:, row], ".", color=line.get_color())
    ax.legend()
    return ax
