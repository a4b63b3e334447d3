"""How often the auditor warns of sound rates, and how often it finds a slip that was planted.

Name files of national rates, or of deaths and exposure, to count the warnings on those instead.
"""

import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

import mortality_core as mc
from mortality_core.bundled.united_nations import countries
from mortality_core.tables import Table

DRAWS = 200
FACTORS = (10, 0.1, 2, 0.5, 1.3)
random = np.random.default_rng(2024)


def print_alarms(name: str, tables: Iterable[Table]) -> None:
    warned = [bool(mc.audit_table(table).warnings) for table in tables]
    print(f"| {name} | {len(warned):,} | {sum(warned)} |", flush=True)


def rates_alone(table: Table) -> Table:
    with np.errstate(invalid="ignore"):
        return Table({"age": table.age, "n": table.n, "mx": table["deaths"] / table["exposure"]})


def sampled(lives: float) -> Iterator[Table]:
    """Poisson deaths in a stationary population with so many births a year."""
    life = mc.life_table(mc.bundled_table("ELT16 male")).take(slice(101))
    exposure = lives * life["Lx"] / life["lx"][0]
    for _ in range(DRAWS):
        deaths = random.poisson(exposure * life["mx"]).astype(float)
        yield Table({"age": life.age, "n": life.n, "deaths": deaths, "exposure": exposure})


def is_found(table: Table, column: str, factor: float) -> bool:
    """Whether a slip at a random age up to 90 gets a finding at that age."""
    values = table[column].copy()
    row = random.choice(np.flatnonzero((table.age <= 90) & (values > 0) & (values * factor < 1)))
    values[row] = float(f"{values[row] * factor:.8g}")
    findings = mc.audit_table(Table({"age": table.age, "n": table.n, column: values})).warnings
    return any(one.kind == "outlier" and one.age <= table.age[row] <= one.to_age for one in findings)


def print_detection(name: str, tables: list[Table], column: str) -> None:
    shares = (
        np.mean([is_found(tables[pick], column, factor) for pick in random.integers(len(tables), size=DRAWS)])
        for factor in FACTORS
    )
    print(f"| {name} |", " | ".join(f"{share:.0%}" for share in shares), "|", flush=True)


def seconds_for_a_ruin() -> float:
    life = mc.life_table(mc.bundled_table("ELT15 male"))
    shuffled = {name: random.permutation(life[name]) for name in life.measures}
    start = time.process_time()
    assert mc.audit_table(Table({"age": life.age, "n": life.n, **shuffled})).errors[0].kind == "beyond-repair"
    return time.process_time() - start


def main(files: list[str]) -> None:
    print("| Sound tables | Number | With a warning |\n|---|---|---|")
    for file in files:
        groups = list(mc.read_table(Path(file)).groups())
        print_alarms(Path(file).name, groups)
        if "deaths" in groups[0] and "exposure" in groups[0]:
            print_alarms(f"{Path(file).name}, rates alone", map(rates_alone, groups))
    if files:
        return
    english = [
        mc.bundled_table(f"ELT{number} {sex}") for number in range(11, 17) for sex in ("male", "female")
    ]
    world = [group for name in countries() for group in mc.bundled_table(f"UN {name} mortality").groups()]
    samples = {lives: list(sampled(lives)) for lives in (100, 1000, 10_000, 300_000)}
    print_alarms("English Life Tables 11 to 16", english)
    print_alarms("The UN's abridged tables", world)
    print_alarms("Simulated deaths and exposure", (one for tables in samples.values() for one in tables))
    print_alarms(
        "The same as rates alone", (rates_alone(one) for tables in samples.values() for one in tables)
    )
    print(
        "\n| Table |",
        " | ".join(f"× {factor:g}" for factor in FACTORS),
        "|\n|---" + "|---" * len(FACTORS) + "|",
    )
    print_detection("English Life Tables", english, "qx")
    print_detection("The UN's abridged tables", world, "mx")
    for lives in (300_000, 10_000):
        print_detection(f"Crude rates, {lives:,} births a year", list(map(rates_alone, samples[lives])), "mx")
    print(f"\nA table with every column shuffled takes {seconds_for_a_ruin():.2f} s.")


if __name__ == "__main__":
    main(sys.argv[1:])
