"""Checking what was read against itself, before any calculation rests on it."""

from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.notes import caution
from mortality_core.tables.headings import UNNAMED
from mortality_core.tables.shapes import are_yearly
from mortality_core.tables.table import Table, naming_advice

_FEW_STRAYS = 3


def without_stray_rows(table: Table) -> Table:
    """A mistyped key takes its row out of its group, which then lacks that age."""
    lengths = table.ends - table.starts
    if lengths.min() > 1 or np.median(lengths[table.group_of_row]) < 5 or "duration" in table.keys:
        return table
    strays = table.starts[lengths == 1]
    if len(strays) <= _FEW_STRAYS and lengths[lengths > 1].min() >= 4:
        for row in strays.tolist():
            _require_no_home(table, row)
    places = listed(table.place(row) for row in strays[:5])
    return table.noted(f"A row is alone in its group, so check its keys: {places}.")


def _require_no_home(table: Table, row: int) -> None:
    differs = {name: labels[table.starts] != labels[row] for name, labels in table.keys.items()}
    has_age = np.logical_or.reduceat(table.age == table.age[row], table.starts)
    for group in np.flatnonzero((sum(differs.values()) == 1) & ~has_age)[:200].tolist():
        name = next(name for name, different in differs.items() if different[group])
        typed, meant = table.keys[name][row], table.keys[name][table.starts[group]]
        spellings = str(typed).lower(), str(meant).lower()
        if SequenceMatcher(None, *spellings).ratio() >= 0.7 or (
            name != "cause" and spellings[1] in spellings[0]
        ):
            raise MortalityError(
                f"The row at age {table.age[row]:g} is the only one with {name} {shown(typed)}, and "
                f"{shown(meant)} has no row at that age. Correct its {name}, or remove the row."
            )


def require_no_row_numbers(table: Table, letter: str) -> None:
    """A run with no heading counts rows if each has its own group, or if an infant's rate stands at 1."""
    rates = next((table.columns[name] for name in ("qx", "mx", UNNAMED) if name in table.columns), None)
    is_late = table.ends[0] > 20 and table.age[0] == 1 and table.age[1] == 2
    if (is_late and rates is not None and 5 * rates[1] < rates[0] < 1) or 5 < len(table) == table.group_count:
        raise MortalityError(
            f"Column {letter} has no heading, and seems to number the rows. "
            f"Add a column of ages, or if these are ages, say so with {naming_advice({letter: 'age'})}."
        )


def with_one_year_rates_marked(table: Table) -> Table:
    """Extracts print the qx of a single year at every fifth age, which would pass for five years' qx."""
    qx = table.columns.get("qx", table.columns.get(UNNAMED))
    qx = 1 - table.columns["px"] if qx is None and "px" in table.columns else qx
    wide = np.isfinite(table.n) & (table.n > 1)
    if qx is None or not wide.any() or (table.n[~table.is_last] <= 1).any() or (qx > 1).any():
        return table
    if "lx" in table.columns:
        implied = 1 - ratio(table.following(table.columns["lx"]), table.columns["lx"])
        share = ratio(qx, implied)[wide & (implied > 0) & (qx > 0)]
        if len(share) < 3 or np.median(share) > 0.6:
            return table
        return replace(table, source="lx").noted(
            "qx is for single years between wider steps of age, so lx was used."
        )
    if UNNAMED in table.columns:
        return table
    # Nobody publishes probabilities for groups of two or three years.
    if not (are_yearly(table.age, table.n, qx) or (table.n[wide] < 4).all()):
        return table
    note = "qx does not seem to cover the steps between the ages, so each was read as the rate for one year."
    return replace(table, columns={**table.columns, "n": np.ones(len(table))}).noted(note)


def with_finest_source(table: Table) -> Table:
    """Rates that were rounded for print give way to the columns that they came from."""
    columns = table.columns
    rates = [name for name in ("mx", "qx") if name in columns]
    people = columns.get("exposure", columns.get("population"))
    if not rates or table.source or len(table) < 10:
        return table
    if "deaths" in columns and people is not None and rates == ["mx"] and table.rates_divided_by > 1:
        crude = ratio(columns["deaths"], people)
        if not (np.abs(crude - columns["mx"]) > 1 / table.rates_divided_by).any():
            return replace(table, source="deaths")
    if len(table.measures) == 1 or not _is_coarse(columns[rates[0]]):
        return table
    finer = [name for name in rates if not _is_coarse(columns[name])]
    if "lx" in columns and (columns["lx"][table.starts] >= 1e4).all() and "lx" not in table.faults:
        implied = 1 - ratio(table.following(columns["lx"]), columns["lx"])
        finer += [] if _is_coarse(implied.round(9)) else ["lx"]
    if not finer:
        return table
    return replace(table, source=finer[0]).noted(f"{rates[0]} has too few decimals, so {finer[0]} was used.")


def _is_coarse(rates: Floats) -> bool:
    """Whether the rates have three decimals at most, and the smallest have one digit."""
    return not (np.abs(rates - rates.round(3)) > 1e-12).any() and bool((rates < 0.005).any())


def with_life_expectancy_checked(table: Table) -> Table:
    """Rates that do not give the table's own ex were misread, or the table is wrong."""
    name = next(
        (
            name
            for name in (table.source, "mx", "qx", "lx")
            if name in ("mx", "qx", "lx") and name in table.columns
        ),
        None,
    )
    if name is None or "ex" not in table.columns or len(table) < 5 or "duration" in table.keys:
        return table
    printed = table.columns["ex"][table.starts]
    implied = _first_life_expectancy(table, name)
    gap = np.nan_to_num(np.abs(implied - printed))
    group = int(gap.argmax())
    if gap[group] <= max(1.0, table.n[table.starts[group]] / 4):
        return table
    text = (
        f"{name} gives a life expectancy of {implied[group]:.1f} {table.place(table.starts[group])}, "
        f"but the table's own ex is {printed[group]:.4g}. READ_TABLE and LIFETABLE_AUDIT show why."
    )
    return table.noted(caution(text, "columns disagree", serious=bool(np.median(gap) > 5)))


def _first_life_expectancy(table: Table, name: str) -> Floats:
    """For each group, from its rates as far as they go, and from its own ex after that."""
    values, ex, n = table.columns[name], table.columns["ex"], table.n
    with np.errstate(all="ignore"):
        px = np.exp(-n * values) if name == "mx" else 1 - values
        px = table.following(values) / values if name == "lx" else px
        goes_on = (
            (px > 0)
            & (px <= 1)
            & np.isfinite(table.following(ex))
            & (np.abs(table.following(table.age) - table.age - n) < 1e-6)
        )
        steps = np.stack([np.where(goes_on, np.log(px), 0), ~goes_on])
        before = np.cumsum(steps, axis=1) - steps
        logs, stops = before - before[:, table.starts][:, table.group_of_row]
        share = np.where(table.age == 0, 0.2, 0.5)
        years = np.where(goes_on, n * (px + share * (1 - px)), ex)
        return np.add.reduceat(np.where(stops == 0, np.exp(logs) * years, 0), table.starts)
