"""Every law on real data, counting crashes, refusals and fits that did not converge.

    python benchmarks/laws_sweep.py [EVERY]

It fits every law to all the ages of each year and sex of France, 1816 to 2006, and of the UN's
abridged rates. EVERY=10, the default, takes each tenth table; 1 takes all and runs for about 5 minutes.
"""

import sys
import time
import warnings
from collections import Counter
from pathlib import Path

import timing  # noqa: F401

# isort: split
import numpy as np

from mortality_core.bundled import bundled_table
from mortality_core.errors import MortalityError
from mortality_core.laws import LAWS, LawFit, fit_law
from mortality_core.laws.cautions import cautions_on
from mortality_core.tables import Table, read_table

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
FILES = ("france_1816_2006.csv", "wpp2024_mx_5x5_6countries.csv", "wpp2024_kenya_mx_both_1x1.csv")
# Each law holds the other as a special case, so a higher loss would be a false optimum.
SPECIAL_CASES = {
    "makeham": ("gompertz",),
    "siler": ("makeham",),
    "beard": ("gompertz", "kannisto"),
    "gamma-gompertz": ("gompertz",),
    "noncentral-gamma-gompertz": ("gompertz",),
    "hp2": ("hp5",),
    "hp3": ("hp2",),
    "hp4": ("hp2",),
}
COUNTS = ("fits", "refused", "not converged", "worse than a special case", "called a poor fit")


def tables(every: int) -> list[Table]:
    whole = [read_table(DATA / name) for name in FILES if (DATA / name).exists()]
    whole += [bundled_table(f"UN {country} mortality") for country in ("Kenya", "Sri Lanka")]
    groups = [group for table in whole for group in table.groups()]
    # The shift on each round keeps an even step from always landing on one sex.
    return [group for index, group in enumerate(groups) if (index + index // every) % every == 0]


def sweep(table: Table, tally: dict[str, Counter[str]], seconds: dict[str, list[float]]) -> None:
    fits: dict[str, LawFit] = {}
    for name in LAWS:
        start = time.process_time()
        try:
            fits[name] = fit_law(table, name)
        except MortalityError:
            tally[name]["refused"] += 1
        seconds[name].append(time.process_time() - start)
    for name, fit in fits.items():
        assert np.isfinite([*fit.parameters.values(), fit.aic]).all(), (name, table.group_name())
        simpler = [fits[other].loss for other in SPECIAL_CASES.get(name, ()) if other in fits]
        tally[name]["fits"] += 1
        tally[name]["not converged"] += not fit.converged
        tally[name]["worse than a special case"] += fit.loss > 1.0001 * min(simpler, default=np.inf)
        tally[name]["called a poor fit"] += any(c.brief == "A poor fit." for c in cautions_on(fit))


def main() -> None:
    warnings.simplefilter("error")
    tally: dict[str, Counter[str]] = {name: Counter() for name in LAWS}
    seconds: dict[str, list[float]] = {name: [] for name in LAWS}
    for table in tables(int(sys.argv[1]) if len(sys.argv) > 1 else 10):
        sweep(table, tally, seconds)
    print(f"| Law | {' | '.join(COUNTS)} | median ms | longest ms |\n" + "|---" * (len(COUNTS) + 3) + "|")
    for name in LAWS:
        times = [f"{1000 * pick(seconds[name]):.0f}" for pick in (np.median, np.max)]
        print("|", " | ".join([name, *(str(tally[name][count]) for count in COUNTS), *times]), "|")


if __name__ == "__main__":
    main()
