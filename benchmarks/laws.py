"""Laws of mortality beside plain SciPy: python benchmarks/laws.py"""

from itertools import count

import timing

# isort: split
import numpy as np
from scipy.optimize import least_squares, minimize

import addin
from mortality_core.bundled import bundled_table
from mortality_core.diagnostics import observations
from mortality_core.laws import LAWS, fit_law
from mortality_core.laws.objective import Problem, sample_of, usable_rows
from mortality_core.tables import Table, read_table, select

Comparison = tuple[str, float, str, float]
_calls = count()


def never_seen(headings: list[str], values: np.ndarray) -> list[list[object]]:
    """A range that no cache holds: its last column differs in the twelfth digit."""
    values = values.copy()
    values[:, -1] *= 1 + 1e-12 * next(_calls)
    return [headings, *values.tolist()]


def makeham() -> tuple[list[Comparison], str]:
    rates = select(bundled_table("ELT15 male"), ages=(30, 90))
    age, exposure = rates.age, np.full(len(rates), 1e5)
    deaths = np.random.default_rng(1).poisson(exposure * (0.0006 + 0.00001 * 1.11 ** (age + 0.5))) * 1.0
    columns = {"age": age, "deaths": deaths, "exposure": exposure}
    values, table = np.column_stack(list(columns.values())), read_table(columns)

    def deviance(logs: np.ndarray) -> float:
        expected = exposure * (np.exp(logs[0]) + np.exp(logs[1] + logs[2] * (age + 0.5)))
        return 2 * (deaths * np.log(deaths / expected) - deaths + expected).sum()

    def plain() -> float:
        with np.errstate(all="ignore"):
            return minimize(deviance, [np.log(0.001), np.log(0.00005), 0.1]).fun

    peer = "scipy.optimize.minimize from one good start", timing.seconds(plain, 31)
    whole = timing.seconds(lambda: addin.call("MAKEHAM_FIT", never_seen(list(columns), values)), 31)
    core = timing.seconds(lambda: fit_law(table, "makeham"), 31)
    rows = [("MAKEHAM_FIT, 61 ages, from cells to cells", whole, *peer), ("fit_law alone", core, *peer)]
    return rows, f"Makeham: deviance {fit_law(table, 'makeham').deviance:.6f}; SciPy {plain():.6f}."


def heligman_pollard(name: str, table: Table) -> tuple[list[Comparison], str]:
    law, seen = LAWS["hp2"], observations(table)
    sample = sample_of([(seen, usable_rows(seen, "log")[0])])
    starts = Problem(law, sample, "log", "middle").starts()
    x = np.maximum(sample.age, 1e-300)

    def residuals(working: np.ndarray) -> np.ndarray:
        """On the scales and within the bounds that our search uses."""
        a, b, _, d, e, f, g, h = np.exp(working)
        ageing = g * h**x
        qx = np.exp(-a * (x + b) ** working[2]) + d * np.exp(-e * np.log(x / f) ** 2) + ageing / (1 + ageing)
        return np.log(qx / sample.values)

    losses: list[float] = []

    def plain() -> None:
        losses[:] = [2 * least_squares(residuals, start, bounds=law.bounds).cost for start in starts]

    values = np.column_stack([sample.age, sample.values])
    ours = timing.seconds(lambda: addin.call("HP_FIT", never_seen(["age", "qx"], values)))
    peer = f"least_squares, numerical derivatives, the same {len(starts)} starts"
    row = (f"HP_FIT, {name}", ours, peer, timing.seconds(plain, 1, warm_up=False))
    missed = sum(loss > 1.001 * min(losses) for loss in losses)
    loss = fit_law(table, law).loss
    return [row], f"{name}: loss {loss:.6f}; SciPy {min(losses):.6f}, which {missed} of its starts miss."


def main() -> None:
    results = [
        makeham(),
        heligman_pollard("ELT15 men, ages 0 to 100", select(bundled_table("ELT15 male"), ages=(0, 100))),
        heligman_pollard("Kenyan assured men", bundled_table("Kenya assured male")),
    ]
    timing.print_comparisons(row for rows, _ in results for row in rows)
    print("", *(losses for _, losses in results), sep="\n")


if __name__ == "__main__":
    main()
