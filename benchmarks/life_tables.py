"""Life tables: one call, many cells, and many groups."""

import itertools
import tracemalloc

import timing

# isort: split
import numpy as np
import pandas as pd
import pyliferisk

import addin

AGES = np.arange(111)
GROUPED_AGES = np.array([0, 1, *range(5, 105, 5)])
_changes = itertools.count(1)


def rates(age: np.ndarray) -> np.ndarray:
    return 0.02 * np.exp(-age) + 0.0005 + 0.00003 * np.exp(0.09 * age)


def changed(rows: list[list[object]]) -> list[list[object]]:
    """The table with one rate moved, so that no cache has seen it."""
    rows[1][-1] = 0.02 + next(_changes) * 1e-9
    return rows


def abridged_tables(count: int) -> list[list[object]]:
    levels = np.random.default_rng(0).uniform(0.5, 2, count)
    mx = rates(GROUPED_AGES + 2.0)
    body = (
        [f"Country {group // 30}", 1950 + 5 * (group % 30), age, rate]
        for group, level in enumerate(levels)
        for age, rate in zip(GROUPED_AGES.tolist(), (level * mx).tolist(), strict=True)
    )
    return [["country", "year", "age", "mx"], *body]


def through_a_frame(rows: list[list[object]]) -> list[list[object]]:
    return pd.DataFrame(rows[1:], columns=rows[0]).to_numpy().tolist()


def peak_megabytes(rows: list[list[object]]) -> float:
    tracemalloc.start()
    addin.call("LIFETABLE", changed(rows))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    qx = -np.expm1(-rates(AGES + 0.5))
    table: list[list[object]] = [["age", "qx"], *map(list, zip(AGES.tolist(), qx.tolist(), strict=True))]

    def peer_table() -> object:
        return pyliferisk.MortalityTable(nt=[0, *(1000 * qx).tolist()])

    batch, large = abridged_tables(6_000), abridged_tables(60_000)
    peer_time = timing.seconds(peer_table, 200)
    batch_time = timing.seconds(lambda: addin.call("LIFETABLE", changed(batch)), 5)
    one_call = timing.seconds(lambda: addin.call("LIFETABLE", changed(table)), 200)
    one_cell = timing.seconds(lambda: addin.call("LIFE_EXPECTANCY", table, 65), 2000)
    round_trip = timing.seconds(lambda: through_a_frame(batch), 5)
    timing.print_comparisons(
        [
            (
                "`LIFETABLE`, 111 ages, cells in and out",
                one_call,
                "pyliferisk (lx, dx and ex only)",
                peer_time,
            ),
            (
                "A further `LIFE_EXPECTANCY` cell on that table",
                one_cell,
                "pyliferisk, built again",
                peer_time,
            ),
            (
                "`LIFETABLE`, 6,000 abridged tables",
                batch_time,
                "The same rows into a DataFrame and out",
                round_trip,
            ),
        ]
    )
    large_time = timing.seconds(lambda: addin.call("LIFETABLE", changed(large)), 1, warm_up=False)
    print(f"\nTen times the tables take {large_time / batch_time:.1f} times as long", end=" ")
    print(f"and {peak_megabytes(large) / peak_megabytes(batch):.1f} times the memory.")


if __name__ == "__main__":
    main()
