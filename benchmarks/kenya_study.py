"""Our figures for the Kenyan studies of causes and population, and our projections beside the UN's.

Run as `python benchmarks/kenya_study.py [FOLDER]`. docs/studies.md lists the files that the folder holds.
"""

import sys
from pathlib import Path
from typing import Any

import timing  # noqa: F401  # isort: skip

import numpy as np
import pandas as pd

import addin

DATA = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[2] / "shared" / "data"
CAUSES = DATA / "gbd2017_kenya_ten_causes.csv"
PEOPLE, FERTILITY = DATA / "wpp2024_kenya_pop_1x1.csv", DATA / "wpp2024_kenya_fertility.csv"
RATES, INDICATORS = DATA / "wpp2024_mx_5x5_6countries.csv", DATA / "wpp2024_indicators_6countries.csv"
SINGLE_AGES = DATA / "wpp2024_kenya_mx_both_1x1.csv"
MODELS = "lc,apc,plat,pspline,cps,auto"
SEXES = ("female", "male")
CENSUS_OF_2019 = 47_564_296


def call(name: str, *arguments: Any) -> pd.DataFrame:
    head, *body = addin.call(name, *arguments)
    if not body:
        raise SystemExit(head[0])
    return pd.DataFrame([[np.nan if cell == "" else cell for cell in row] for row in body], columns=head)


def figures(name: str, *arguments: Any) -> dict[str, Any]:
    return call(name, *arguments).set_index("name").value.to_dict()


def gompertz() -> None:
    law = figures("GOMPERTZ_FIT", SINGLE_AGES, "year=2021; ages=25-99; loss=log; at=start")
    slope = np.log(law["C"])
    print(f"Gompertz: slope {slope:.7f}, at 25 {np.log(law['B']) + 25 * slope:.6f}, r2 {law['r2']:.5f}\n")


def lee_carter() -> None:
    rates = DATA / "wpp2022_mx_5x5_6countries.csv"
    for sex in SEXES:
        picked = f"country=Kenya; sex={sex}; years=1950-2020"
        print(f"{sex}: variance explained {figures('LEE_CARTER', rates, picked)['variance_explained']:.1%}")
        terms = call("LEE_CARTER", rates, f"{picked}; output=parameters").query("term == 'bx' and value < 0")
        errors = figures("LEE_CARTER", rates, f"{picked}; output=errors")
        print(f"bx < 0 at {terms['index'].tolist()}; MAPE {errors['mape']:.1f}, IAPE {errors['iape']:.0f}")
        options = f"{picked}; index=arima(1,1,0); jump=fitted; output=expectancy"
        ahead = call("MORTALITY_FORECAST", rates, "lc-svd", 55, options).set_index("year")
        print(
            ahead.loc[["2020-2025", "2030-2035", "2070-2075"], ["ex", "ex_lower", "ex_upper"]].round(1), "\n"
        )


def fitting_periods() -> None:
    print("Lee-Carter on all causes, tested to 2016")
    by_age = pd.read_csv(CAUSES).groupby(["sex", "year", "age"], sort=False)
    deaths = by_age.agg({"deaths": "sum", "exposure": "first"}).reset_index()
    for first, last in ((1990, 2006), (1990, 2010), (2000, 2010), (2003, 2010)):
        options = f"fit={first}-{last}; test={last + 1}-2016"
        scores = call("BACKTEST", deaths, "lc,rh" if first == 2000 else "lc", options).dropna(subset="model")
        print(options, scores[["sex", "model", "mape", "mpe"]].round(1).to_numpy().tolist())
    chosen = call("LEE_CARTER", deaths, "years=1990-2016; period=bms; shortest=11").query(
        "name == 'first_year'"
    )
    print("The trend changed in", chosen[["sex", "value"]].to_numpy().tolist(), "\n")


def backtests() -> None:
    print("All causes, fitted to 2000-2010 and tested on 2011-2016: MAPE % and RMSE of e0")

    def scores(options: str) -> pd.DataFrame:
        every = call("BACKTEST", CAUSES, MODELS, options)
        return every[every.cause == "All causes"].set_index(["sex", "model", "reconcile"])

    test, earlier = scores("fit=2000-2010; test=2011-2016"), scores("years=2000-2010; fit=2000-2007")
    print(test[["mape", "e0_rmse", "coverage"]].unstack(sort=False).round(2).to_string())
    for chosen in earlier.mape.groupby("sex").idxmin():
        print(f"Chosen on 2008-2010: {chosen}: {test.mape[chosen]:.1f}, {test.e0_rmse[chosen]:.2f}")


def lifespans() -> None:
    print("\nLife expectancy and e† in 2042, fitted to 2000-2016")
    oldest = pd.read_csv(CAUSES).query("age == '80+'").groupby(["sex", "year"])
    counts = oldest.agg({"deaths": "sum", "exposure": "first"})
    print("Growth at 80+", (counts.xs(2016, level="year") / counts.xs(2000, level="year")).round(2), sep="\n")
    cases = {
        "cps": ("cps", 26),
        "auto": ("auto", 26),
        "auto, the UN's total": ("auto", 26, "UN Kenya mortality"),
    }
    for name, arguments in cases.items():
        ahead = addin.call("CAUSE_FORECAST", CAUSES, *arguments, "years=2000-2016")
        for sex in SEXES:
            stats = figures("LIFESPAN_STATS", ahead, f"cause=All causes; year=2042; sex={sex}")
            print(f"{name}, {sex}: {stats['expectancy']:.1f}, {stats['edagger']:.1f}")
    for sex in SEXES:
        seen = call("DECREMENT_TABLE", CAUSES, f"sex={sex}; year=2016").query("age == 0").ex.iloc[-1]
        stats = figures("LIFESPAN_STATS", RATES, f"country=Kenya; sex={sex}; year=2042")
        print(f"{sex}: {seen:.1f} in 2016; the UN has {stats['expectancy']:.1f}, {stats['edagger']:.1f}")


def population() -> None:
    print("\nKenya from 2016, with mortality by cause, fertility by cps and migration on a line")
    options = (
        "year=2016; country=Kenya; srb=1.02; model=auto; fertility=cps; migration=linear; simulations=1000; "
        "mortality.years=2000-2016; fertility.years=2000-2016; migration.years=2000-2016; output="
    )
    stats, flows = (
        call("POPULATION_PROJECT", PEOPLE, CAUSES, FERTILITY, 23, INDICATORS, options + output).set_index(
            "year"
        )
        for output in ("stats", "assumptions")
    )
    print(stats.loc[[2019, 2039], ["total", "total_lower", "total_upper", "total_dependency"]].to_string())
    print(f"Total fertility in the last step: {flows.tfr[2038]:.2f}")
    print(f"Scaled to the census of 2019: {stats.total[2039] * CENSUS_OF_2019 / stats.total[2019]:,.0f}")
    print("The UN's:", call("POPULATION_STATS", PEOPLE).set_index("year").total[[2019, 2039]].tolist())


def stable() -> None:
    print("\nThe stable population, and the Gini coefficient of both sexes")
    for year in (1980, 2000, 2021):
        found = figures("STABLE_POPULATION", RATES, FERTILITY, f"country=Kenya; year={year}; srb=1.02")
        print(year, {name: round(found[name], 4) for name in ("nrr", "r", "generation")})
    print(
        "Gini in 2021:",
        round(figures("LIFESPAN_STATS", SINGLE_AGES, "year=2021")["gini"], 3),
    )


def errors(ours: pd.DataFrame, theirs: pd.DataFrame) -> str:
    year, bands = ours.year.max(), ((0, 200), (0, 14), (15, 64), (65, 200))
    sums = [
        [one.population[(one.year == year) & one.age.between(*band)].sum() for band in bands]
        for one in (ours, theirs)
    ]
    return " ".join(f"{100 * (a / b - 1):+.2f}" for a, b in zip(*sums, strict=True))


def against_the_un() -> None:
    print("\nFrom the UN's inputs, % off the UN's population: all ages, 0-14, 15-64, 65+")
    for base, horizon in ((1990, 30), (2020, 30), (2020, 80)):
        options = f"year={base}; country=Kenya; srb=1.02"
        ours = call("POPULATION_PROJECT", PEOPLE, RATES, FERTILITY, horizon, INDICATORS, options)
        print(f"Kenya, {base} to {base + horizon}: {errors(ours, pd.read_csv(PEOPLE))}")
    print("2000 to 2020, with each country's total fertility on Kenya's age pattern")
    kenyan = pd.read_csv(FERTILITY)
    pattern = kenyan.asfr / kenyan.groupby("year").asfr.transform("sum") / 5
    indicators = pd.read_csv(DATA / "wpp2022_indicators_6countries.csv")
    for country, theirs in pd.read_csv(DATA / "wpp2022_pop_1x1_5countries_1990_2021.csv").groupby("country"):
        own = indicators[indicators.country == country]
        yearly = own.set_index("year")
        tables = (
            DATA / "wpp2022_mx_5x5_6countries.csv",
            kenyan.assign(asfr=pattern * kenyan.year.map(yearly.tfr)),
        )
        ours = call("POPULATION_PROJECT", theirs, *tables, 20, own, f"year=2000; srb={yearly.srb[2010]}")
        print(f"{country}: {errors(ours, theirs)}")


def coverage() -> None:
    print("\nKenya forecast from past years alone: the UN's later totals within the 95% intervals")
    totals = call("POPULATION_STATS", PEOPLE).set_index("year").total
    for base in range(1970, 2005, 5):
        past = "; ".join(f"{name}.years=1950-{base - 1}" for name in ("mortality", "fertility", "migration"))
        options = f"year={base}; country=Kenya; srb=1.02; model=auto; fertility=cps; level=0.95; {past}"
        options += "; output=stats"
        ahead = call("POPULATION_PROJECT", PEOPLE, RATES, FERTILITY, 20, INDICATORS, options)
        ahead = ahead.dropna(subset="year").set_index("year").iloc[1:]
        error = ahead.total.iloc[-1] / totals[base + 20] - 1
        inside = totals[ahead.index].between(ahead.total_lower, ahead.total_upper)
        print(f"From {base}: {inside.sum()} of 20 years; {error:+.1%} at the end")


if __name__ == "__main__":
    for part in (
        gompertz,
        lee_carter,
        fitting_periods,
        backtests,
        lifespans,
        population,
        stable,
        against_the_un,
        coverage,
    ):
        part()
