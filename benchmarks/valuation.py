"""Annuities, premiums and reserves, beside pyliferisk and actuarialmath."""

import itertools

import timing

# isort: split
import numpy as np
import pyliferisk
from actuarialmath import UDD, LifeTable

import addin
import mortality_core as mc

QX = mc.bundled_table("SULT")["qx"].tolist()
AGES = np.resize(np.arange(20, 100), 1000).tolist()
_changes = itertools.count(1)


def new_table() -> list[list[object]]:
    """The table with one rate moved, so that no cache has seen it."""
    return [["age", "qx"], [20, QX[0] + next(_changes) * 1e-12], *map(list, enumerate(QX[1:], 21))]


def peer_life() -> LifeTable:
    return LifeTable(udd=True).set_interest(i=0.05).set_table(q=dict(enumerate(QX, 20)))


def yearly_by_commutation() -> list[float]:
    table = pyliferisk.Actuarial(nt=[20, *(1000 * rate for rate in QX)], i=0.05)
    return [pyliferisk.aax(table, age) for age in AGES]


def yearly() -> list[float]:
    life = peer_life()
    return [life.whole_life_annuity(age) for age in AGES]


def monthly() -> list[float]:
    life = UDD(m=12, life=peer_life())
    return [life.whole_life_annuity(age) for age in AGES]


def reserves() -> list[float]:
    life = peer_life()
    return [life.net_policy_value(40, t=duration) for duration in range(61)]


def annuities(options: str) -> list[object]:
    return [value for [value] in addin.call("LIFE_ANNUITY", new_table(), AGES, 0.05, options)]


def our_reserves() -> list[object]:
    return [row[3] for row in addin.call("POLICY_VALUES", new_table(), 40, 0.05)[1:62]]


def main() -> None:
    contests = [
        ("1,000 yearly annuities", lambda: annuities(""), "pyliferisk", yearly_by_commutation),
        ("1,000 yearly annuities", lambda: annuities(""), "actuarialmath", yearly),
        ("1,000 monthly annuities", lambda: annuities("frequency=12"), "actuarialmath", monthly),
        ("A policy's reserves", our_reserves, "actuarialmath", reserves),
    ]
    for _, ours, _, theirs in contests:
        np.testing.assert_allclose(ours(), theirs(), rtol=1e-4, atol=1e-9)
    timing.print_comparisons(
        (work, timing.seconds(ours), peer, timing.seconds(theirs, 3)) for work, ours, peer, theirs in contests
    )


if __name__ == "__main__":
    main()
