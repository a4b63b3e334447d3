"""How auto does against Lee-Carter, and how often 95% limits cover: python benchmarks/forecast_accuracy.py

It needs ../shared/data. Each case has rolling origins, and its errors are pooled over them.
"""

from pathlib import Path

import timing  # noqa: F401  (keeps NumPy to one core)

# isort: split
import pandas as pd

import addin

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
MODELS = ("lc", "auto", "rh", "apc", "plat", "pspline", "cps")


def cases():
    england, france = DATA / "ew_male_1961_2011.csv", DATA / "france_1816_2006.csv"
    for ages in ("0-100", "55-89"):
        yield (
            f"England and Wales, men {ages}",
            england,
            f"ages={ages}; fit=1961-1991; test=1992-2011; origins=10",
        )
    for sex, people in (("male", "men"), ("female", "women")):
        yield (
            f"France, {people} 0-100",
            france,
            f"sex={sex}; ages=0-100; fit=1950-1986; test=1987-2006; origins=10",
        )
    yield (
        "Kenya, UN single ages",
        DATA / "wpp2024_kenya_mx_both_1x1.csv",
        "fit=1990-2009; test=2010-2019; origins=5",
    )
    deaths = pd.read_csv(DATA / "gbd2017_kenya_ten_causes.csv")
    totals = deaths.groupby(["sex", "year", "age"], sort=False).agg({"deaths": "sum", "exposure": "first"})
    for sex, people in (("male", "men"), ("female", "women")):
        options = f"country=Kenya; sex={sex}; fit=1950-1990; test=1990-2020; origins=4"
        yield f"Kenya, UN five-year, {people}", DATA / "wpp2024_mx_5x5_6countries.csv", options
    for sex, people in (("male", "men"), ("female", "women")):
        yield (
            f"Kenya, GBD all causes, {people}",
            totals.reset_index(),
            f"sex={sex}; fit=2000-2010; test=2011-2016",
        )


def main():
    scores = {}
    for name, table, options in cases():
        head, *rows = addin.call("BACKTEST", table, ",".join(MODELS), options)
        scores[name] = pd.DataFrame(rows, columns=head).set_index("model")
    print("| Data | MAPE, % | RMSE of expectancy | Rates covered, % | Expectancy covered, % |")
    print("|---|---|---|---|---|\n| | lc, auto | lc, auto | lc, auto | lc, auto |")
    for name, table in scores.items():
        digits = {"mape": 1, "e0_rmse": 2, "coverage": 0, "e0_coverage": 0}
        pairs = (f"{table[key]['lc']:.{n}f}, {table[key]['auto']:.{n}f}" for key, n in digits.items())
        print(f"| {name} | {' | '.join(pairs)} |")
    print(f"\n| MAPE, % (rates covered, %) | {' | '.join(MODELS)} |\n|---|{'---|' * len(MODELS)}")
    for name, table in scores.items():
        print(f"| {name} | {' | '.join(f'{table.mape[m]:.1f} ({table.coverage[m]:.0f})' for m in MODELS)} |")


if __name__ == "__main__":
    main()
