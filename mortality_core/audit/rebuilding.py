"""A printed table worked out afresh from one mended column, and how far rounding lets the two differ."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mortality_core.arrays import Booleans, Floats, ratio, sum_onwards
from mortality_core.audit.auditor import audit_table
from mortality_core.audit.completion import complete_table
from mortality_core.audit.conventions import ax_is_a_share, opened
from mortality_core.audit.findings import Audit
from mortality_core.audit.identities import COLUMNS
from mortality_core.audit.ledger import Ledger, agreed_value, down
from mortality_core.audit.rounding import allowance, printed_units, rounded
from mortality_core.errors import MortalityError, shown
from mortality_core.lifetables import LifeTable, life_table
from mortality_core.presentation import Presentable
from mortality_core.tables import Table, observed_rates
from mortality_core.tables.headings import measure_named
from mortality_core.tables.sources import TableLike, as_table

if TYPE_CHECKING:
    import pandas as pd

_SOURCES = ("lx", "qx", "mx")
# Survivors make a good start only while rounding leaves the last of them this many units.
_FEWEST_UNITS = 50
_ESTIMATES_OF_MUX_DIFFER = 0.03


@dataclass(frozen=True, eq=False)
class Rebuilt:
    """Every array has a value for each row of `life`, NaN where there is none.

    `life` is built from `start`, which is the column `source` with the audit's corrections. A
    printed cell further than its `tolerance` from `life` is wrong, or follows from a cell that is.
    `expected_qx` is as in `Audit`.
    """

    life: LifeTable
    source: str
    start: Floats
    printed: Mapping[str, Floats]
    tolerances: Mapping[str, Floats]
    expected_qx: Floats | None = None

    @property
    def in_line(self) -> LifeTable | None:
        """`life` with `expected_qx` for its rates that are out of line; None if it has none."""
        if self.expected_qx is None or np.isnan(self.expected_qx).all():
            return None
        life, qx = self.life, np.where(np.isnan(self.expected_qx), self.life["qx"], self.expected_qx)
        return life_table(Table({"age": life.age, "n": life.n, "qx": qx, "ax": life["ax"]}))


@dataclass(frozen=True, eq=False, repr=False)
class Crosscheck(Presentable):
    """A table's audit, and its rebuilding; `obstacle` says why if there can be none."""

    name: str
    audit: Audit
    rebuilt: Rebuilt | None
    obstacle: str = ""

    def to_frame(self) -> "pd.DataFrame":
        """A row for each finding of the audit."""
        return self.audit.to_frame()

    def _headline(self) -> str:
        return f"{self.name}, with {self.audit._headline()}"

    def _notes(self) -> list[str]:
        return [*filter(None, [self.obstacle]), *self.audit._notes()]


def crosscheck_table(
    name: str, table: TableLike, *, source: str | None = None, basis: TableLike | None = None
) -> Crosscheck:
    """Audit one table, and rebuild it from one corrected column.

    Parameters
    ----------
    name : str
        What to call the table.
    table : DataFrame, path or Table
        As for `audit_table`.
    source : {"lx", "qx", "mx"}, optional
        The column to rebuild from; by default the most precise.
    basis : DataFrame, path or Table, optional
        Rebuild from this table instead, if `table` only quotes from it.

    Examples
    --------
    >>> import mortality_core as mc
    >>> check = mc.crosscheck_table("women", mc.bundled_table("Kenya assured female as printed"))
    >>> [round(float(life["ex"][0]), 3) for life in (check.rebuilt.life, check.rebuilt.in_line)]
    [59.301, 59.267]
    """
    table, basis = as_table(table), None if basis is None else as_table(basis)
    column = source and measure_named(source)
    if source is not None and column not in [name for name in _SOURCES if name in table]:
        raise MortalityError(f"from is {shown(source)}. Name lx, qx or mx, whichever the table has.")
    audit = audit_table(table)
    try:
        if basis is None:
            return Crosscheck(name, audit, _rebuilt(table, audit, column, table))
        return Crosscheck(name, audit, _rebuilt(basis, audit_table(basis), None, table))
    except MortalityError as error:
        return Crosscheck(name, audit, None, str(error))


def _rebuilt(table: Table, audit: Audit, source: str | None, quoted: Table) -> Rebuilt:
    if not audit.corrected:
        raise MortalityError("It is beyond repair.")
    age, n = table.age, table.n
    mended = {name: values for name, values in audit.corrected.items() if name in COLUMNS}
    source = source or _best_source(mended)
    start = mended[source] if source else _implied_probabilities(table, mended)
    source = source or "qx"
    if source in table:
        units = printed_units(table[source])
        is_new = ~np.isnan(start) & ~np.isin(start, table[source])
        start = np.where(
            is_new, [rounded(value, unit) for value, unit in zip(start, units, strict=True)], start
        )
    in_shares = "ax" in mended and ax_is_a_share(age, n, mended["ax"])
    with np.errstate(all="ignore"):
        ledger, assumed = opened(age, n, mended, in_shares)
        ax, ax_leeway = _ax_in_use(ledger, assumed)
    ax[-1] = _last_expectancy(mended, audit.closed)
    life = _life(Table({"age": age, "n": n, source: start, "ax": ax}, sex=table.sexes()[0]), mended)
    rows = slice(len(life))
    compared = [name for name in (*COLUMNS, "mux") if name != "ax" or not in_shares]
    printed = {
        name: _at_ages(one, name, life.age) for one in (table, quoted) for name in compared if name in one
    }
    leeway = allowance(start, printed_units(start)) if source in table else 0.02 * start + 1e-6
    spread = _spread(
        life, source, np.nan_to_num(leeway[rows]), np.nan_to_num(ax_leeway[rows]), _last_leeway(mended)
    )
    tolerances = {
        name: _tolerance(name, cells, spread[name], audit.closed) for name, cells in printed.items()
    }
    expected = None if audit.expected_qx is None else np.append(audit.expected_qx[: len(life) - 1], np.nan)
    return Rebuilt(life, source, start[rows], printed, tolerances, expected)


def _best_source(mended: Mapping[str, Floats]) -> str | None:
    whole = [name for name in _SOURCES if name in mended and not np.isnan(mended[name][:-1]).any()]
    if len(whole) > 1 and whole[0] == "lx":
        lx = mended["lx"]
        return "lx" if lx[-1] >= _FEWEST_UNITS * printed_units(lx)[-1] else whole[1]
    return whole[0] if whole else None


def _implied_probabilities(table: Table, mended: Mapping[str, Floats]) -> Floats:
    """qx of a table that prints no whole column of lx, qx or mx."""
    if "deaths" in table and not mended:
        return life_table(table)["qx"]
    known = Table({"age": table.age, "n": table.n, **mended})
    qx = complete_table(known, every_column=True).table["qx"] if mended else np.full(len(table), np.nan)
    if np.isnan(qx[:-1]).any() and set(mended) & {"dx", "px"}:
        qx = observed_rates(known).values
    if np.isnan(qx[:-1]).any() or len(qx) < 2:
        raise MortalityError("Its columns do not give the chance of dying at every age.")
    return qx


def _ax_in_use(ledger: Ledger, assumed: Booleans) -> tuple[Floats, Floats]:
    """The ax that the table's years lived imply, and how closely; NaN where nothing shows it."""
    ax, leeway = ledger.values["ax"].copy(), ledger.allowances["ax"].copy()
    by_rule = ledger.changed("ax", ledger.values["ax"], np.full(len(ledger), 1e-6))
    for row in np.flatnonzero(assumed).tolist():
        witnesses = by_rule.witnesses("ax", row)
        closest = min((witness.margin for witness in witnesses), default=np.inf)
        if closest > leeway[row]:
            ax[row] = np.nan
        elif any(witness.broken for witness in witnesses):
            ax[row] = np.clip(agreed_value(witnesses), 0, ledger.values["n"][row])
        leeway[row] = min(closest, leeway[row]) if witnesses else 0
    return ax, leeway


def _last_expectancy(mended: Mapping[str, Floats], closed: bool) -> float:
    last = {name: float(mended[name][-1]) if name in mended else np.nan for name in COLUMNS}
    is_precise = "lx" in mended and last["lx"] >= 10 * _FEWEST_UNITS * printed_units(mended["lx"])[-1]
    quotient = float(ratio(last["Tx"], last["lx"]))
    routes = [quotient if is_precise else np.nan, last["ex"], quotient]
    if closed:
        routes += [float(ratio(last["Lx"], last["lx"])), float(ratio(1, last["mx"])), last["ax"]]
    return next((route for route in routes if route > 0), np.nan)


def _last_leeway(mended: Mapping[str, Floats]) -> float:
    """How well the last expectancy is known."""
    if "ex" in mended:
        return float(printed_units(mended["ex"])[-1])
    return float(ratio(5 * printed_units(mended["lx"])[-1], mended["lx"][-1], 1)) if "lx" in mended else 0.5


def _life(inputs: Table, mended: Mapping[str, Floats]) -> LifeTable:
    """The life table on the printed radix, or on the one that the printed counts imply."""
    if "lx" in mended and mended["lx"][0] > 0:
        return life_table(inputs, radix=float(mended["lx"][0]))
    life = life_table(inputs)
    counts = {name: mended[name] for name in ("dx", "Lx") if name in mended}
    if not counts and "Tx" in mended:
        counts["Lx"] = mended["Tx"] - down(mended["Tx"], 1)
    radix = float(life["lx"][0])
    for name, cells in list(counts.items())[:1]:
        known = np.flatnonzero(cells[: len(life) - 1] > 0)
        radix *= float(ratio(cells[known].sum(), life[name][known].sum(), 1))
        tidy = float(f"{radix:.1g}")
        radix = tidy if abs(tidy - radix) < 0.002 * radix else radix
    ax = inputs["ax"].copy()
    if np.isnan(ax[-1]) and "Tx" in mended and len(life) == len(inputs) and mended["Tx"][-1] > 0:
        ax[-1] = ratio(mended["Tx"][-1], radix * life["lx"][-1] / life["lx"][0])
    return life_table(replace(inputs, columns={**inputs.columns, "ax": ax}), radix=radix)


def _at_ages(table: Table, name: str, ages: Floats) -> Floats:
    by_age = dict(zip(table.age.tolist(), table[name].tolist(), strict=True))
    return np.array([by_age.get(age, np.nan) for age in ages.tolist()])


@np.errstate(all="ignore")
def _spread(life: LifeTable, source: str, leeway: Floats, ax: Floats, last_ex: float) -> dict[str, Floats]:
    """The most that each column moves when the source and ax move by their leeway."""
    lx, dx, qx, px, mx, ex = (life[name] for name in ("lx", "dx", "qx", "px", "mx", "ex"))
    n, ax = np.append(life.n[:-1], life["ax"][-1]), np.append(ax[:-1], last_ex)
    if source == "lx":
        of_lx, of_dx = leeway, leeway + np.nan_to_num(down(leeway, 1))
        of_qx = ratio(of_dx, lx, 1)
    else:
        of_qx = leeway if source == "qx" else n * leeway + ax * mx * qx
        so_far = np.append(0, np.cumsum(ratio(of_qx, px, 1))[:-1])
        of_lx = lx * so_far
        of_dx = of_lx * qx + lx * of_qx
    of_lived = n * of_lx + n * of_dx / 2 + ax * dx
    if source == "lx":
        of_ex = ratio(sum_onwards(of_lived) + ex * of_lx, lx, 1)
    else:
        of_ex = ratio(sum_onwards(lx * of_qx * (n + np.nan_to_num(down(ex, 1))) + ax * dx), lx, 1)
    of_mx = of_qx * (1 + n * mx) ** 2 / n + ax * mx**2
    of_mux = of_mx + np.nan_to_num(down(of_mx, -1)) + _ESTIMATES_OF_MUX_DIFFER * life["mux"]
    counts = {"lx": of_lx, "dx": of_dx, "Lx": of_lived, "Tx": sum_onwards(of_lived)}
    return counts | {"qx": of_qx, "px": of_qx, "mx": of_mx, "ax": ax, "ex": of_ex, "mux": of_mux}


def _tolerance(name: str, printed: Floats, spread: Floats, closed: bool) -> Floats:
    tolerance = np.where(np.isnan(printed), np.nan, allowance(printed, printed_units(printed)) + spread)
    if name == "mux" or (not closed and name not in ("lx", "Tx", "ex")):
        # A table that is cut off prints its last row as one more age; the rebuilt one ends there.
        tolerance[-1] = np.nan
    return tolerance
