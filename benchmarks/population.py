"""The speed of the backtest by cause and of the stochastic projection, also at ten times the size.

Run as `python benchmarks/population.py`. It needs ../shared/data.
"""

from dataclasses import replace
from pathlib import Path

from timing import print_comparisons, seconds  # isort: skip

import numpy as np

from mortality_core.bundled import bundled_table
from mortality_core.causes import CauseSurfaces, backtest_causes, cause_surfaces
from mortality_core.forecasting import backtest_windows
from mortality_core.population import Projection, ProjectionSettings, Uncertainty, project_population
from mortality_core.tables import read_table, select

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
MODELS = ("lc", "apc", "plat", "pspline", "cps")
KENYA = [bundled_table(f"UN Kenya {name}") for name in ("population", "mortality", "fertility")]
HORIZON = 50


def backtest(parts: int) -> None:
    """From the file to the scores, for both sexes. Each cause is divided into `parts` causes."""
    table = select(read_table(DATA / "gbd2017_kenya_ten_causes.csv"), years=(2000, 2016))
    for sex in table.split(["year", "cause"]):
        history = divided(cause_surfaces(sex), parts)
        backtest_causes(history, MODELS, backtest_windows(history.total, fit=(2000, 2010)))


def divided(history: CauseSurfaces, parts: int) -> CauseSurfaces:
    causes, years, ages = history.shares.shape
    split = np.random.default_rng(1).dirichlet(np.full(parts, 200.0), (causes, years, ages))
    shares = np.moveaxis(history.shares[..., None] * split, -1, 1).reshape(-1, years, ages)
    return replace(history, names=tuple(range(len(shares))), shares=shares)


def project(paths: int) -> Projection:
    population, mortality, fertility = KENYA
    return project_population(
        population, mortality, fertility, HORIZON, None, ProjectionSettings(2020), Uncertainty(paths)
    )


def path_by_path(projection: Projection, paths: int) -> None:
    """The usual way, from ready-made hazards: a Leslie matrix for each path, year and sex."""
    components, random = projection.components, np.random.default_rng(1)
    people = np.empty((paths, HORIZON, *components.base.shape))
    for path in range(paths):
        now, shocks = components.base, np.exp(np.cumsum(random.normal(0, 0.03, (HORIZON, 2)), axis=0))
        for step, (dying, bearing) in enumerate(shocks):
            surviving = np.exp(-components.hazards[step] * dying)
            for sex, ratios in enumerate(surviving):
                leslie = np.diag(ratios[1:-1], -1)
                leslie[-1, -1] = ratios[-1]
                people[path, step, sex] = leslie @ now[sex]
            births = bearing * components.fertility[step] @ (now[0] + people[path, step, 0]) / 2
            people[path, step, :, 0] = births * surviving[:, 0] * [1, components.srb] / (1 + components.srb)
            now = people[path, step]
    np.quantile(people, [0.025, 0.975], axis=0)


def main() -> None:
    study, paths = seconds(lambda: backtest(1), 3), seconds(lambda: project(1000), 3)
    ready = project(20)
    scored = "Backtest: 5 models, {} causes and the total, 2 sexes, 4 methods, with limits"
    projected = f"{{:,}} stochastic projections over {HORIZON} years, with limits"
    print_comparisons(
        [
            (scored.format(10), study, "the target", 10.0),
            (scored.format(100), seconds(lambda: backtest(10), 1, False), "ten times ours at 10", 10 * study),
            (projected.format(1000), paths, "the target", 2.0),
            (
                projected.format(1000),
                paths,
                "NumPy, path by path",
                seconds(lambda: path_by_path(ready, 1000), 1, False),
            ),
            (
                projected.format(10_000),
                seconds(lambda: project(10_000), 1, False),
                "ten times ours at 1,000",
                10 * paths,
            ),
        ]
    )


if __name__ == "__main__":
    main()
