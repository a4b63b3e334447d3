"""The column that a calculation starts from, checked and turned into rates or probabilities."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mortality_core.arrays import Booleans, Floats, ratio, sum_onwards
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.notes import kind_of
from mortality_core.tables.headings import UNNAMED, measure_named
from mortality_core.tables.intervals import require_contiguous
from mortality_core.tables.measures import named_values
from mortality_core.tables.misread_rates import are_survivors, is_padding, misread_rates
from mortality_core.tables.plausibility import IMPLAUSIBLE, implausible_rates, scale_advice, yearly_force
from mortality_core.tables.sources import TableLike, as_table
from mortality_core.tables.table import Table

SOURCES = ("mx", "qx", "deaths", "lx", "dx", "px")
# Real rates reach 6 or so where one person aged 108 dies early in the year.
_HIGHEST_RATE = 1000


@dataclass(frozen=True)
class Rates:
    """Row by row, `values` are central rates (`kind` mx) or probabilities (qx), NaN where there is none.

    `deaths` and `exposure` are there when the table has them or implies them; `lx` when the
    table was built from survivors or from life table deaths.
    """

    source: str
    kind: Literal["mx", "qx"]
    values: Floats
    deaths: Floats | None = None
    exposure: Floats | None = None
    lx: Floats | None = None
    notes: tuple[str, ...] = ()


def exposure_column(table: Table) -> str | None:
    """The column that serves as central exposure."""
    return next((name for name in ("exposure", "population") if name in table), None)


def source_column(table: Table, stated: str | None = None) -> str:
    """The stated column, or the first there is of mx, qx, deaths with exposure, lx, dx and px."""
    if stated is not None:
        name = measure_named(stated)
        name = {"exposure": "deaths", "population": "deaths", "Lx": "lx"}.get(name or "", name)
        if name not in SOURCES:
            raise MortalityError(f"from is {shown(stated)}. Choose from: {listed(SOURCES)}.")
        return name
    for name in (table.source or "", *SOURCES):
        if name in table and (name != "deaths" or exposure_column(table)):
            return name
    if "deaths" in table:
        raise MortalityError(
            "The table has deaths but no exposure. Add a column of exposure or population, or join one with "
            "JOIN_TABLES; if they are a life table's deaths, add from=dx."
        )
    blank = [name for name in SOURCES if name in table.columns]
    if blank:
        raise MortalityError(f"{blank[0]} is blank {table.place(0)} and at every other age. Fill it in.")
    raise MortalityError(
        f"The table has {listed([*table.measures, *table.others], 80)} but no mortality. "
        f"It needs mx, qx, lx, dx, or deaths and exposure{table._naming_remedy('qx')}."
    )


def counts(table: Table, name: str) -> Floats:
    """A column of deaths or people, which cannot be negative."""
    values = table.values(name)
    table.require(name, ~(values < 0), "it cannot be negative. Correct that cell.")
    return values


def with_source(table: Table, stated: str) -> Table:
    """The table without the columns that would be built from in the place of the stated one."""
    name = source_column(table, stated)
    rivals = SOURCES[: SOURCES.index(name)] + ("qx",) * (name == "mx")
    columns = {column: values for column, values in table.columns.items() if column not in rivals}
    columns[name] = table["deaths" if name == "dx" and "dx" not in table and "deaths" in table else name]
    return replace(
        table, columns=columns, faults={c: cells for c, cells in table.faults.items() if c in columns}
    )


def survival_source(table: Table, stated: str | None = None) -> str:
    """The column to build survivors from: as `source_column`, except that a law's qx comes before its mx.

    A law's qx is exact, whereas its mx is the force at one age and gives qx only through an assumed ax.
    """
    name = source_column(table, stated)
    if stated or name != "mx" or "qx" not in table or "ax" in table or "lx" in table or table.faults:
        return name
    mx, qx = table["mx"], table["qx"]
    is_computed = "mux" in table or (qx != qx.round(10)).any()
    if not is_computed or not ((qx >= 0) & ((qx < 1) | (mx > 10))).all():
        return name
    gap = np.abs(yearly_force(table, qx, "qx") - mx)
    return "qx" if np.mean(gap <= 0.02 * mx) > 0.5 else name


def observed_rates(table: TableLike, source: str | None = None) -> Rates:
    """Check the source column and give its rates. Blanks stay NaN, for the caller to judge.

    Rates that no people had get a serious caution in `notes`, unless `scale=` was stated.

    Parameters
    ----------
    table : DataFrame, path, Table or another result
    source : str, optional
        The column to use: by default the first there is of mx, qx, deaths with exposure, lx, dx and px.

    Examples
    --------
    >>> import mortality_core as mc
    >>> mc.observed_rates({"age": [60, 61], "deaths": [12, 15], "exposure": [1000, 1000]}).values.tolist()
    [0.012, 0.015]
    """
    table = as_table(table)
    if UNNAMED in table.columns:
        table = named_values(table, "qx", source and measure_named(source))
    rates = _checked_rates(table, source_column(table, source))
    exposure = rates.exposure if rates.source == "deaths" else None
    doubts = implausible_rates(table, rates.source, rates.kind, rates.values, exposure)
    if rates.lx is None and rates.exposure is None:
        doubts = doubts or misread_rates(table, rates.kind, rates.values)
        if (padding := is_padding(table, rates.values)).any():
            note = f"The zeros from age {table.age[padding][0]:g} to the end were taken as blank."
            rates = replace(rates, values=np.where(padding, np.nan, rates.values), notes=(*rates.notes, note))
    is_judged_anew = doubts or table.scale_is_stated
    kept = (note for note in rates.notes if not (is_judged_anew and kind_of(note) in IMPLAUSIBLE))
    return replace(rates, notes=(*doubts, *kept))


def _checked_rates(table: Table, name: str) -> Rates:
    if name in ("lx", "dx"):
        return _from_survivors(table, name)
    if name == "deaths":
        return _from_counts(table)
    values = table.values(name)
    if name == "px" and are_survivors(table, values):
        note = "px starts at 1 and always falls, so it was read as the share alive since the first age, lx."
        return _from_survivors(replace(table, columns={**table.columns, "lx": values}).noted(note), "lx")
    if name == "mx":
        table.require(
            name, ~(values < 0), "a rate cannot be negative. If these are logarithms, take EXP first."
        )
        if (wrong := _impossible(table, values)).any():
            remedy = scale_advice(table, values, "mx") or "Check the heading and the unit."
            table.require(name, ~wrong, f"that is too high for deaths per person per year. {remedy}")
        return Rates(name, "mx", values, *_counts_beside(table, values), notes=table.notes)
    if (wrong := (values < 0) | (values > 1)).any():
        remedy = scale_advice(table, values, "qx") if name == "qx" and (values > 1).any() else ""
        table.require(name, ~wrong, f"it must lie between 0 and 1. {remedy or 'Correct that cell.'}")
    return Rates(
        name, "qx", values if name == "qx" else 1 - values, *_counts_beside(table), notes=table.notes
    )


def _impossible(table: Table, rates: Floats) -> Booleans:
    """Single rates above 1 occur at the oldest ages; when most younger ones are, the unit is wrong."""
    young = (table.age < 80) & (rates > 0)
    wrong = rates > _HIGHEST_RATE
    if 2 * (rates[young] > 1).sum() > young.sum() and np.median(rates[young]) > 1.5:
        return wrong | (young & (rates > 1))
    return wrong


def _counts_beside(table: Table, mx: Floats | None = None) -> tuple[Floats | None, Floats | None]:
    people = exposure_column(table)
    if people is None or people in table.faults or "deaths" in table.faults:
        return None, None
    exposure = counts(table, people)
    if "deaths" in table:
        return counts(table, "deaths"), exposure
    return (None if mx is None else mx * exposure), exposure


def _from_counts(table: Table) -> Rates:
    people = exposure_column(table) or "exposure"
    deaths, exposure = counts(table, "deaths"), counts(table, people)
    table.require(
        people,
        ~((exposure == 0) & (deaths > 0)),
        "yet there are deaths. Correct it, or leave it out with ages=.",
    )
    deaths, of_deaths = with_unstated(table, "deaths", deaths)
    exposure, of_people = with_unstated(table, people, exposure)
    rates = ratio(deaths, exposure)
    remedy = "that is far more than the exposure there. Put both in the same unit, or swap their headings."
    table.require("deaths", ~_impossible(table, rates), remedy)
    note = ("Population was taken as the central exposure.",) if people == "population" else ()
    return Rates("deaths", "mx", rates, deaths, exposure, notes=(*table.notes, *note, *of_deaths, *of_people))


def with_unstated(table: Table, name: str, values: Floats) -> tuple[Floats, tuple[str, ...]]:
    """Those of unstated age are shared among the ages in proportion, since without them every rate is off."""
    unstated = np.nan_to_num(table.unstated.get(name, np.zeros(1)))
    if not unstated.any():
        return values, ()
    stated = np.add.reduceat(np.nan_to_num(values), table.starts)[table.group_of_row]
    note = f"{name} of unstated age: shared among the ages in proportion."
    return values * (1 + ratio(unstated, stated, 0)), (note,)


def _from_survivors(table: Table, name: str) -> Rates:
    require_contiguous(table)
    values = counts(table, "deaths" if name == "dx" and "dx" not in table and "deaths" in table else name)
    filled = ~np.isnan(values)
    position = np.arange(len(table))
    last_filled = np.maximum.reduceat(np.where(filled, position, -1), table.starts)[table.group_of_row]
    if (inside := ~filled & (position < last_filled)).any():
        raise MortalityError(
            f"{name} {table.place(int(inside.argmax()))} is blank. Fill it in, or try LIFETABLE_COMPLETE."
        )
    beyond = table.beyond.get(name, np.full(len(table), np.nan))
    if name == "dx":
        survivors = _summed_onwards(
            table, np.nan_to_num(values) + np.where(table.is_last, np.nan_to_num(beyond), 0)
        )
        survivors = np.where(filled, survivors, np.nan)
    else:
        survivors = values
    if name == "lx" and "dx" in table and "dx" not in table.faults:
        beyond = np.where(np.isnan(beyond), _left_by_deaths(table, survivors), beyond)
    following = np.where(table.is_last, beyond, table.following(survivors))
    if (rising := following > survivors).any():
        row = int(rising.argmax())
        raise MortalityError(
            f"lx rises from {shown(float(survivors[row]))} {table.place(row)} to "
            f"{shown(float(following[row]))} at {table.age[row] + table.n[row]:g}; "
            "survivors cannot increase. Correct it; LIFETABLE_AUDIT finds the cause."
        )
    if not (alive := survivors[table.starts] > 0).all():
        row = int(table.starts[alive.argmin()])
        raise MortalityError(f"{name} gives nobody alive {table.place(row)}. Start the table above 0.")
    deaths = survivors - following if name == "lx" else np.where(np.isnan(following), np.nan, values)
    return Rates(name, "qx", ratio(deaths, survivors), lx=survivors, notes=table.notes)


def _left_by_deaths(table: Table, lx: Floats) -> Floats:
    """lx less dx, which gives a fragment's last row its rate. NaN if none are left or the two disagree."""
    left = lx - table["dx"]
    disagrees = (
        np.abs(left - table.following(lx)) > 0.02 * table["dx"] + 1e-4 * lx[table.starts][table.group_of_row]
    )
    is_sound = np.add.reduceat(disagrees, table.starts, dtype=int)[table.group_of_row] == 0
    return np.where(is_sound & (left > 0.001 * lx) & (left < lx), left, np.nan)


def _summed_onwards(table: Table, values: Floats) -> Floats:
    """Within each group, and not as a difference of running totals, which would lose the small tail."""
    column = np.arange(len(table)) - table.starts[table.group_of_row]
    padded = np.zeros((table.group_count, column.max() + 1))
    padded[table.group_of_row, column] = values
    return sum_onwards(padded)[table.group_of_row, column]
