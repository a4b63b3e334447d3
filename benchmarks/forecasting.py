"""Fits and the bootstrap beside pystmomo, gnm and mgcv, on the men of England and Wales, 1961 to 2011.

Run as `python benchmarks/forecasting.py`. It needs ../shared/data, pystmomo, and R with gnm and mgcv.
"""

import csv
import subprocess
import tracemalloc
import warnings
from functools import partial
from itertools import count
from pathlib import Path

import timing

# isort: split
import numpy as np
import pystmomo
from scipy.stats import poisson

import addin
from mortality_core.forecasting import fit_model, surface_from_table
from mortality_core.tables import read_table, select

HERE = Path(__file__).resolve().parent
ENGLAND = HERE.parents[1] / "shared" / "data" / "ew_male_1961_2011.csv"
REFITS = 1000


def r_peers():
    """Seconds and log-likelihood by model."""
    done = subprocess.run(
        ["Rscript", HERE / "forecasting.R", ENGLAND], capture_output=True, text=True, check=True
    )
    lines = map(str.split, done.stdout.splitlines())
    return {name: (float(seconds), float(loglik)) for name, seconds, loglik in lines}


def by_pystmomo(model, surface, repeats):
    """Seconds, log-likelihood and the fit."""
    fits, deaths, exposure = [], surface.deaths.T, surface.exposure.T

    def fit():
        fits.append(
            model.fit(deaths, exposure, surface.age.astype(int), surface.year, wxt=np.ones(deaths.shape))
        )

    seconds = timing.seconds(fit, repeats, warm_up=repeats > 1)
    return seconds, poisson.logpmf(deaths, exposure * fits[-1].fitted_rates).sum(), fits[-1]


def whole_call(rows, model, horizon, options):
    """From cells to cells. Each call has data of its own, so that nothing is read or fitted from a cache."""
    nudges = count(1)

    def call():
        rows[1][-1] += next(nudges) * 1e-6
        result = addin.call("MORTALITY_FORECAST", rows, model, horizon, options)
        assert len(result) > 1, result

    return call


def main():
    warnings.simplefilter("ignore")
    with ENGLAND.open(encoding="utf-8") as file:
        head, *body = csv.reader(file)
    rows = [head, *([float(cell) for cell in row] for row in body)]
    old_rows = [head, *(row.copy() for row in rows[1:] if 55 <= row[1] <= 89)]
    table = read_table(rows)
    every, old, over_fifty = (
        surface_from_table(select(table, ages=a)) for a in ((0, 100), (55, 89), (50, 100))
    )
    in_r = r_peers()
    same_rh = pystmomo.StMoMo("log", True, (pystmomo.NonParametricAgeFun(),), pystmomo.ConstantAgeFun())
    cases = [
        (
            "Lee-Carter, 101 × 51",
            "lc",
            every,
            {"pystmomo": by_pystmomo(pystmomo.lc(), every, 7), "gnm": in_r["lc"]},
        ),
        (
            "Renshaw-Haberman, 35 × 51",
            "rh",
            old,
            {"pystmomo": by_pystmomo(same_rh, old, 1), "gnm": in_r["rh"]},
        ),
        ("Age-period-cohort, 35 × 51", "apc", old, {"gnm": in_r["apc"]}),
        ("Plat, 35 × 51", "plat", old, {"gnm": in_r["plat"]}),
        ("P-splines with smoothing chosen, 51 × 51", "pspline", over_fifty, {"mgcv": in_r["pspline"]}),
    ]
    comparisons, logliks = [], []
    for work, model, surface, peers in cases:
        ours = timing.seconds(partial(fit_model, surface, model), 21)
        for peer, (seconds, loglik, *_) in peers.items():
            comparisons.append((work, ours, peer, seconds))
            logliks.append(f"| {work} | {fit_model(surface, model).loglik:.2f} | {peer} | {loglik:.2f} |")
    fitted = by_pystmomo(pystmomo.lc(), old, 1)[2]
    for resample, theirs in (
        ("residual", pystmomo.residual_bootstrap),
        ("poisson", pystmomo.semiparametric_bootstrap),
    ):
        ours = timing.seconds(whole_call(old_rows, "lc", 20, f"bootstrap={REFITS}; resample={resample}"), 5)
        seconds = timing.seconds(partial(theirs, fitted, REFITS, seed=1), 1, warm_up=False)
        comparisons.append(
            (f"Whole call, {REFITS:,} {resample} refits, 35 × 51", ours, "pystmomo's refits", seconds)
        )
    timing.print_comparisons(comparisons)
    print("\n| Log-likelihood of | Ours | Peer | Its own |\n|---|---|---|---|", *logliks, sep="\n")

    print("\n| Whole call, 101 × 51, 50 years ahead with limits | Time |\n|---|---|")
    for model in ("lc", "rh", "plat", "cps", "auto"):
        print(f"| {model} | {timing.duration(timing.seconds(whole_call(rows, model, 50, ''), 3))} |")
    tracemalloc.start()
    seconds = timing.seconds(whole_call(rows, "plat", 50, "simulations=10000"), 1, warm_up=False)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    print(f"| plat, 10,000 simulations | {timing.duration(seconds)}, with {peak:.0f} MB allocated at most |")


if __name__ == "__main__":
    main()
