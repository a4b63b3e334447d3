"""Our figures for the Kenyan studies of causes and population, and our projections beside the UN's.

Run as `python benchmarks/kenya_study.py`. It needs ../shared/data.
"""

from pathlib import Path
from typing import Any

import timing  # noqa: F401  # isort: skip

import numpy as np
import pandas as pd

import addin

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
CAUSES = DATA / "gbd2017_kenya_ten_causes.csv"
PEOPLE, FERTILITY = DATA / "wpp2024_kenya_pop_1x1.csv", DATA / "wpp2024_kenya_fertility.csv"
RATES, INDICATORS = DATA / "wpp2024_mx_5x5_6countries.csv", DATA / "wpp2024_indicators_6countries.csv"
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


def backtests() -> None:
    print("All causes, fitted to 2000-2010 and tested on 2011-2016: MAPE % and RMSE of e0")

    def scores(options: str, models: str = MODELS) -> pd.DataFrame:
        every = call("BACKTEST", CAUSES, models, options)
        return every[every.cause == "All causes"].set_index(["model", "reconcile"])

    for sex in SEXES:
        test = scores(f"sex={sex}; fit=2000-2010; test=2011-2016")
        print(sex, test[["mape", "e0_rmse", "coverage"]].unstack(sort=False).round(2).to_string(), sep="\n")
        chosen = scores(f"sex={sex}; years=2000-2010; fit=2000-2007").mape.idxmin()
        print(f"Chosen on 2008-2010: {chosen}: {test.mape[chosen]:.1f}, {test.e0_rmse[chosen]:.2f}")
        plain = scores(
            f"sex={sex}; fit=2000-2010; test=2011-2016; jump=fitted; reconcile=top-down", "lc-svd"
        ).iloc[0]
        print(f"Lee-Carter by SVD, from its fitted rates: {plain.mape:.1f}, {plain.e0_rmse:.2f}\n")


def lifespans() -> None:
    print("e0 and e† by cps and MinT, fitted to 2000-2016")
    deaths = pd.read_csv(CAUSES).query("2000 <= year <= 2016")
    for sex in SEXES:
        own = deaths[deaths.sex == sex]
        past = own.groupby(["year", "age"], sort=False).agg({"deaths": "sum", "exposure": "first"})
        oldest = past.xs("80+", level="age")
        growth = oldest.loc[2016] / oldest.loc[2000]
        print(f"{sex}: at 80+ since 2000, deaths × {growth.deaths:.2f} and exposure × {growth.exposure:.2f}")
        ahead = call("CAUSE_FORECAST", own, "cps", 26).query("cause == 'All causes' and year == 2042")[
            ["age", "mx"]
        ]
        latest = (past.deaths / past.exposure)[2016].to_numpy()
        cases = {"2016": latest, "2042": ahead.mx}
        cases |= {f"2042, held from age {x}": np.where(ahead.age < x, ahead.mx, latest) for x in (80, 60)}
        longer = call("CAUSE_FORECAST", CAUSES, "cps", 26, f"sex={sex}; years=1990-2016")
        cases["2042, fitted from 1990"] = longer.mx[
            (longer.cause == "All causes") & (longer.year == 2042)
        ].to_numpy()
        for name, rates in cases.items():
            stats = figures("LIFESPAN_STATS", ahead.assign(mx=rates), f"sex={sex}")
            at_80 = 1 / np.asarray(rates)[-1]
            print(f"  {name}: {stats['expectancy']:.1f}, {stats['edagger']:.1f}; e80 {at_80:.1f}")
        for year in (2016, 2042):
            stats = figures("LIFESPAN_STATS", RATES, f"country=Kenya; sex={sex}; year={year}")
            print(f"  the UN's period of {year}: {stats['expectancy']:.1f}, {stats['edagger']:.1f}")


def population() -> None:
    print("\nKenya from 2016, with mortality by cause, fertility by cps and migration on a line")
    options = (
        "year=2016; country=Kenya; srb=1.02; model=cps; fertility=cps; migration=linear; simulations=1000; "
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
        round(figures("LIFESPAN_STATS", DATA / "wpp2024_kenya_mx_both_1x1.csv", "year=2021")["gini"], 3),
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
    print("\nKenya forecast from past years alone: the UN's later totals within the 95% limits")
    totals = call("POPULATION_STATS", PEOPLE).set_index("year").total
    for base in range(1970, 2005, 5):
        past = "; ".join(f"{name}.years=1950-{base - 1}" for name in ("mortality", "fertility", "migration"))
        options = (
            f"year={base}; country=Kenya; srb=1.02; model=lc; fertility=cps; level=0.95; output=stats; {past}"
        )
        ahead = call("POPULATION_PROJECT", PEOPLE, RATES, FERTILITY, 20, INDICATORS, options)
        ahead = ahead.dropna(subset="year").set_index("year").iloc[1:]
        error = ahead.total.iloc[-1] / totals[base + 20] - 1
        inside = totals[ahead.index].between(ahead.total_lower, ahead.total_upper)
        print(f"From {base}: {inside.sum()} of 20 years; {error:+.1%} at the end")


if __name__ == "__main__":
    for part in (backtests, lifespans, population, stable, against_the_un, coverage):
        part()
