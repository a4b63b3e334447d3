"""Speed of exposure and of graduation beside peers, and the accuracy of graduation and ungrouping."""

import shutil
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import timing

# isort: split
import numpy as np
import pandas as pd

import addin
from mortality_core.bundled import bundled_table
from mortality_core.experience import experience, read_records
from mortality_core.graduation import graduate, ungroup_counts
from mortality_core.graduation.interpolation import UNGROUP_METHODS
from mortality_core.graduation.methods import METHODS
from mortality_core.lifetables import life_table
from mortality_core.tables import read_table, select

RECORDS = 1_000_000
STUDY_END = pd.Timestamp("2021-01-01")
MGCV = """
suppressMessages(library(mgcv)); d <- read.csv(commandArgs(TRUE)[1])
fit <- function() gam(deaths ~ s(age, bs = "ps", k = 15) + offset(log(exposure)), poisson, d, method = "REML")
invisible(fit()); cat(median(replicate(7, system.time(fit())[["elapsed"]])))
"""


def portfolio(count):
    random = np.random.default_rng(0)
    entry, age = np.datetime64("2005-01-01") + random.integers(0, 5000, count), random.uniform(25, 80, count)
    death = np.log1p(0.1 * random.exponential(size=count) / (2e-5 * np.exp(0.1 * age))) / 0.1
    lapse = random.exponential(12, count)
    leaving = entry + (np.minimum(death, lapse) * 365).astype(int)
    staying = leaving >= STUDY_END.to_datetime64()
    columns = {
        "birth": entry - (age * 365.25).astype(int),
        "entry": entry,
        "exit": np.where(staying, np.datetime64("NaT"), leaving),
        "status": np.where(staying, "in force", np.where(death < lapse, "died", "lapsed")),
    }
    return pd.DataFrame(columns)


def exact_ages(path):
    lives = pd.read_csv(path, parse_dates=["birth", "entry", "exit"])
    low, high = ((day - lives.birth).dt.days / 365.25 for day in (lives.entry, lives.exit.fillna(STUDY_END)))
    return pd.DataFrame({"low": low, "high": high, "died": lives.status == "died"})


def by_pandas(lives):
    """The usual way: a row for each life and year of age, then a sum by age."""
    rows = lives.loc[lives.index.repeat((lives.high // 1 - lives.low // 1 + 1).astype(int))]
    age = rows.low // 1 + rows.groupby(level=0).cumcount()
    lived = np.minimum(rows.high, age + 1) - np.maximum(rows.low, age)
    return lived.groupby(age.to_numpy()).sum(), (lives.high[lives.died] // 1).value_counts()


def by_loop(lives):
    exposure, deaths = Counter(), Counter()
    for low, high, died in lives.itertuples(index=False):
        deaths[int(high)] += died
        for age in range(int(low), int(high) + 1):
            exposure[age] += min(high, age + 1) - max(low, age)
    return exposure, deaths


def once(work):
    return timing.seconds(work, repeats=1, warm_up=False)


def exposure_speed(folder):
    path = folder / "records.csv"
    portfolio(RECORDS).to_csv(path, index=False)
    records, lives = read_records(path), exact_ages(path)
    assert abs(experience(records)["exposure"].sum() / by_pandas(lives)[0].sum() - 1) < 1e-3
    whole = timing.seconds(lambda: addin.call("EXPERIENCE", path), 3, warm_up=False)
    work = "`EXPERIENCE`, a million records from a CSV file"
    yield work, whole, "pandas, a row for each life and age", once(lambda: by_pandas(exact_ages(path)))
    yield work, whole, "pandas and a loop over records", once(lambda: by_loop(exact_ages(path)))
    counting = timing.seconds(lambda: experience(records), 3)
    yield (
        "The same, already read",
        counting,
        "pandas, a row for each life and age",
        once(lambda: by_pandas(lives)),
    )


def sample(truth, exposure, random):
    deaths = random.poisson(truth["mx"] * exposure)
    return pd.DataFrame({"age": truth.age, "deaths": deaths, "exposure": exposure})


def true_rates():
    return select(life_table(bundled_table("Kenya assured male")), ages=(30, 90))


def graduation_speed(folder):
    if not shutil.which("Rscript"):
        return
    data = sample(true_rates(), 5000, np.random.default_rng(0))
    data.to_csv(folder / "rates.csv", index=False)
    peer = subprocess.run(["Rscript", "-e", MGCV, folder / "rates.csv"], capture_output=True, text=True)
    table = read_table(data)
    if peer.returncode == 0:
        ours = timing.seconds(lambda: graduate(table, "pspline"))
        yield "P-splines by REML, 61 ages", ours, "R's mgcv", float(peer.stdout)


def graduation_accuracy():
    """Simulated deaths: the squared error as a share of the crude rates', and how often the limits hold."""
    truth, random, sizes = true_rates(), np.random.default_rng(1), (300, 5000, 50_000)
    tables = {size: [read_table(sample(truth, size, random)) for _ in range(100)] for size in sizes}
    print("\n| Method |", " | ".join(f"{size:,} years an age" for size in sizes), "|\n|---|---|---|---|")
    for method in METHODS[:-1]:
        cells = []
        for size in sizes:
            fits = [graduate(table, method).with_limits() for table in tables[size]]
            error = np.mean([(fit.mx - truth["mx"]) ** 2 / truth["mx"] * size for fit in fits])
            inside = [(f.extra["mx_lower"] < truth["mx"]) & (truth["mx"] < f.extra["mx_upper"]) for f in fits]
            cells.append(f"{error:.2f}, {np.mean(inside):.0%}")
        print(f"| `{method}` |", " | ".join(cells), "|")


def ungrouping_accuracy():
    """The share of deaths put at a wrong age, when ELT 11 to 16 are grouped and split again."""
    names = [f"ELT{number} {sex}" for number in range(11, 17) for sex in ("male", "female")]
    deaths = np.array([life_table(bundled_table(name))["dx"][:100] for name in names])
    breaks = np.r_[0, 1, 5:101:5]
    print("\n| Method | Deaths misplaced | Negative counts |\n|---|---|---|")
    for method in UNGROUP_METHODS:
        single = ungroup_counts(breaks, np.add.reduceat(deaths, breaks[:-1], axis=1), method)
        print(
            f"| `{method}` | {np.abs(single - deaths).sum() / 2 / deaths.sum():.2%} | {(single < 0).sum()} |"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        timing.print_comparisons([*exposure_speed(Path(scratch)), *graduation_speed(Path(scratch))])
    graduation_accuracy()
    ungrouping_accuracy()
