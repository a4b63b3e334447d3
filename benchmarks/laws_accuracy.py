"""How often the tests reject a true model, and whether random starts beat the fitter.

python benchmarks/laws_accuracy.py [sizes | optima]
"""

import sys
from pathlib import Path

import timing  # noqa: F401

# isort: split
import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from mortality_core.diagnostics import FittedRates, graduation_tests, observations
from mortality_core.graduation import graduate
from mortality_core.laws import LAWS, Law, fit_law
from mortality_core.tables import Table, read_table, select

ENGLAND = Path(__file__).resolve().parents[2] / "shared" / "data" / "ew_male_1961_2011.csv"
DRAWS, RANDOM_STARTS = 2000, 20
AGE = np.arange(30.0, 91)
EXPOSURE = 40_000 * np.exp(-(((AGE - 45) / 28) ** 2))
MAKEHAM = 0.0006 + 0.00001 * 1.11 ** (AGE + 0.5)
SLICES = ((1961, 0, 100), (1975, 0, 90), (1985, 20, 100), (1991, 0, 100), (1996, 1, 99), (2006, 10, 85))
# The spans of the random starts, each drawn evenly in its logarithm.
HP_SPANS = [(1e-4, 1e-2), (1e-3, 1), (0.03, 0.3), (1e-4, 1e-2), (1, 50), (12, 90), (1e-6, 1e-4), (1.08, 1.13)]
SPANS = {
    "hp1": HP_SPANS,
    "hp2": HP_SPANS,
    "hp3": [*HP_SPANS, (0.1, 3)],
    "hp4": [*HP_SPANS, (0.9, 1.05)],
    "thiele": [(1e-3, 0.1), (0.05, 3), (1e-4, 1e-2), (1e-3, 0.1), (12, 90), (1e-6, 1e-4), (0.08, 0.12)],
}


def rejections(share: float | None, how: str) -> pd.Series:
    """The share of draws with p below 0.05. With no share of the exposure, there are rates alone."""
    generator, found = np.random.default_rng(11), []
    for _ in range(DRAWS):
        if share is None:
            columns = {"mx": MAKEHAM * np.exp(generator.normal(0, 0.05, len(AGE)))}
        else:
            deaths = generator.poisson(MAKEHAM * EXPOSURE * share) * 1.0
            columns = {"deaths": deaths, "exposure": EXPOSURE * share}
        table = Table({"age": AGE, "n": np.ones(len(AGE)), **columns})
        if how == "true rates":
            fitted = FittedRates(observations(table), MAKEHAM, np.zeros(len(AGE)))
        else:
            fitted = (fit_law(table, "makeham") if how == "Makeham" else graduate(table)).fitted
        found.append({finding.test: finding.p_value for finding in graduation_tests(fitted)})
    return (pd.DataFrame(found).dropna(axis=1) < 0.05).mean()


def sizes() -> None:
    cases = [(share, how) for how in ("true rates", "Makeham") for share in (1, 0.03)]
    columns = {}
    for share, how in [*cases, (None, "Makeham"), (1, "Whittaker")]:
        data = "rates alone" if share is None else f"{share * MAKEHAM @ EXPOSURE:,.0f} deaths"
        columns[f"{how}, {data}"] = rejections(share, how)
    print(f"| Test | {' | '.join(columns)} |\n" + "|---" * (len(columns) + 1) + "|")
    for test, row in pd.DataFrame(columns, index=next(iter(columns.values())).index).iterrows():
        print("|", " | ".join([str(test), *("" if np.isnan(v) else f"{100 * v:.1f}" for v in row)]), "|")


def best_of_random_starts(law: Law, x: np.ndarray, observed: np.ndarray) -> float:
    """SciPy on the law's printed formula, within the same bounds."""
    formula = compile(law.formula.partition(" = ")[2].replace("^", "**"), law.name, "eval")

    def residuals(logs: np.ndarray) -> np.ndarray:
        values = dict(zip(law.names, np.exp(logs), strict=True))
        curve = eval(formula, {"EXP": np.exp, "LN": np.log, "x": x, **values})
        curve = curve / (1 + curve) if law.models == "odds" else curve
        return np.nan_to_num(np.log(curve / observed), nan=50, posinf=50, neginf=-50)

    bounds = np.log([(max(p.lower, 1e-100), p.upper) for p in law.parameters]).T
    starts = np.random.default_rng(12).uniform(*np.log(SPANS[law.name]).T, (RANDOM_STARTS, len(law.names)))
    with np.errstate(all="ignore"):
        return min(2 * least_squares(residuals, s, bounds=bounds, max_nfev=200).cost for s in starts)


def optima() -> None:
    print(f"| Our loss ÷ the best of {RANDOM_STARTS} random starts | {' | '.join(SPANS)} |")
    print("|---" * (len(SPANS) + 1) + "|")
    england = read_table(ENGLAND)
    for year, first, last in SLICES:
        data, ratios = select(england, year=year, ages=(first, last)), []
        mx = data["deaths"] / data["exposure"]
        for law in map(LAWS.__getitem__, SPANS):
            kind, x, observed = (
                ("mx", data.age + 0.5, mx) if law.models == "mu" else ("qx", data.age, -np.expm1(-mx))
            )
            ours = fit_law(read_table({"age": data.age, kind: observed}), law).loss
            ratios.append(f"{ours / best_of_random_starts(law, x, observed):.4f}")
        print(
            f"| England and Wales, men, {year}, ages {first} to {last} | {' | '.join(ratios)} |", flush=True
        )


if __name__ == "__main__":
    for part in (sizes, optima):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
