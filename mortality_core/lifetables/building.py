"""From a tidy table of rates, probabilities, survivors or counts to its life tables."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mortality_core.arrays import Floats, Integers
from mortality_core.errors import MortalityError, require_choice, shown
from mortality_core.levels import require_level
from mortality_core.lifetables.closing import (
    Closing,
    Ending,
    LastRow,
    Way,
    is_by_law,
    last_interval,
    last_width,
)
from mortality_core.lifetables.confidence import expectancy_interval
from mortality_core.lifetables.endings import (
    CUT_SHORT,
    cut_short_cautions,
    ending_notes,
    printed_expectancy,
    require_all_deaths,
)
from mortality_core.lifetables.engine import (
    Schedule,
    closed_from_probabilities,
    closed_from_rates,
    male_share,
    with_last_interval,
)
from mortality_core.lifetables.gate import without_select_rates
from mortality_core.lifetables.separation_factors import AxRule, constant_force_share
from mortality_core.lifetables.service_tables import other_exits_caution
from mortality_core.lifetables.table import Block, LifeTable, alike_groups, assembled
from mortality_core.limits import MAX_VALUE
from mortality_core.notes import kind_of
from mortality_core.tables.causes import is_all_causes
from mortality_core.tables.headings import UNNAMED
from mortality_core.tables.intervals import require_contiguous
from mortality_core.tables.plausibility import IMPLAUSIBLE
from mortality_core.tables.rates import Rates, observed_rates, survival_source
from mortality_core.tables.sources import TableLike, as_table
from mortality_core.tables.table import Table

AxChoice = Literal["auto", "fraction", AxRule]
DEFAULT_RADIX = 100_000
LOWEST_OPEN_RATE = 1e-9
_RULE_NAMES = {"andreev-kingkade": "Andreev-Kingkade", "coale-demeny": "Coale-Demeny"}


def life_table(
    table: TableLike,
    *,
    source: str | None = None,
    radix: float | None = None,
    ax: AxChoice = "auto",
    close: Closing = "auto",
    level: float | None = None,
) -> LifeTable:
    """The life table of each group, complete or abridged.

    Parameters
    ----------
    table : DataFrame, path, Table or another result
        Ages, with mx, qx, lx, dx, px, or deaths and exposure. Columns such as sex and year make groups.
    source : str, optional
        The column to build from. By default it is the first there is of those above.
    radix : float, optional
        The survivors at the first age: 100,000, unless the table gives its own.
    ax : {"auto", "fraction", "andreev-kingkade", "coale-demeny", "greville", "constant", "midpoint"}
        The rule for the years lived in an interval by those who die in it. "auto" uses a given column.
    close : {"auto", "rate", "law", "truncate", "ex"}
        How the table ends. "auto" tells an open group from a table that is cut short, and carries the
        latter on by Kannisto's law with a serious caution.
    level : float, optional
        Adds the confidence interval `ex_lower` to `ex_upper`, which needs deaths or exposure.

    Returns
    -------
    LifeTable

    Examples
    --------
    >>> import mortality_core as mc
    >>> life = mc.life_table(mc.bundled_table("Kenya assured male"))
    >>> round(float(life["ex"][0]), 2)
    52.79
    """
    return table_of_exits(as_table(table), source, radix, ax, close, level)


def table_of_exits(
    table: Table,
    source: str | None,
    radix: float | None,
    ax: AxChoice,
    close: Closing,
    level: float | None = None,
    are_deaths: bool = True,
) -> LifeTable:
    """As `life_table`. What is known of human mortality does not apply to exits that are not deaths."""
    require_choice("ax", ax, AxChoice)
    require_choice("close", close, Closing)
    require_radix(radix)
    if level is not None:
        require_level(level)
    table = without_select_rates(table)
    require_contiguous(table)
    rates = observed_rates(table, source if UNNAMED in table.columns else survival_source(table, source))
    if level is not None and rates.deaths is None and rates.exposure is None:
        raise MortalityError("level= needs the deaths or the exposure behind the rates. Add those columns.")
    lengths = _rows_used(table, rates)
    given = _given_ax(table, lengths, ax)
    rule: AxRule = "andreev-kingkade" if ax == "auto" or ax == "fraction" else ax
    male = np.array([male_share(sex) for sex in table.sexes()])
    work = _Work(table, rates, given, rule, close, level, male, are_deaths)
    if close == "auto" and rates.source == "dx":
        require_all_deaths(table, rates)
    blocks = [_block(work, groups, rows, radix) for groups, rows in alike_groups(table, lengths)]
    dropped = (CUT_SHORT, *(() if are_deaths else IMPLAUSIBLE))
    built = "deaths and exposure" if rates.source == "deaths" else rates.source
    notes = [
        *(other_exits_caution(table) if are_deaths and rates.source == "lx" else ()),
        *(note for note in rates.notes if kind_of(note) not in dropped),
        f"Built from {built}.",
        _ax_note(work),
    ]
    if "cause" in table.keys and not all(map(is_all_causes, set(table.keys["cause"][table.starts]))):
        notes.append("A cause's table has that cause alone. DECREMENT_TABLE has the causes together.")
    if level is not None:
        notes.append(
            f"The {level * 100:g}% confidence intervals are Chiang's, with the open interval's variance."
        )
    life = assembled(table, blocks, close, notes)
    return replace(life, notes=(*doubts, *life.notes)) if (doubts := cut_short_cautions(life)) else life


def require_radix(radix: float | None) -> None:
    if radix is not None and not 0 < radix <= MAX_VALUE:
        raise MortalityError(f"radix is {shown(radix)}; it must be above 0 and at most 1E+15.")


def as_life_table(table: TableLike) -> LifeTable:
    """A whole life table as it is, and anything else built into one."""
    is_whole = isinstance(table, LifeTable) and not np.isnan(table.beyond["way"][table.ends - 1]).any()
    return table if isinstance(table, LifeTable) and is_whole else life_table(table)


def central_rates(table: Table, source: str | None = None) -> Floats:
    """mx in each row, whatever column the table has. A last row that is cut short has its own, or none."""
    rates = observed_rates(table, source)
    if rates.kind == "mx":
        return rates.values
    life = life_table(table, source=rates.source)
    way, own_rate = life.beyond["way"], life.beyond["own_rate"]
    is_assumed = is_by_law(way) & np.isfinite(table.n[rows := rows_in(table, life)])
    mx = np.full(len(table), np.nan)
    mx[rows] = np.where(np.isnan(own_rate) & ~is_assumed, life["mx"], own_rate)
    return mx


def rows_in(table: Table, life: LifeTable) -> Integers:
    """Where each row of a life table stands in the table that it was built from."""
    return (table.starts - life.starts)[life.group_of_row] + np.arange(len(life))


@dataclass(frozen=True)
class _Work:
    table: Table
    rates: Rates
    given: Floats | None
    rule: AxRule
    close: Closing
    level: float | None
    male: Floats
    are_deaths: bool


def _rows_used(table: Table, rates: Rates) -> Integers:
    """Each group runs to its first qx of 1, or else to its last value. A blank before that is refused."""
    position = np.arange(len(table))
    blank = np.isnan(rates.values)
    filled = ~blank if rates.lx is None else rates.lx > 0
    last = np.maximum.reduceat(np.where(filled, position, -1), table.starts)
    if (last < 0).any():
        raise _blank(table, rates, int(table.starts[last.argmin()]))
    if rates.lx is None:
        # One blank at the very end is a last row with no rate; a run of them is ages that nobody reached.
        last += last == table.ends - 2
    if rates.kind == "qx":
        last = np.minimum(
            last, np.minimum.reduceat(np.where(rates.values >= 1, position, len(table)), table.starts)
        )
    if (inside := blank & (position < last[table.group_of_row])).any():
        raise _blank(table, rates, int(inside.argmax()))
    return last + 1 - table.starts


def _blank(table: Table, rates: Rates, row: int) -> MortalityError:
    name, state = rates.source, "blank"
    if name == "deaths" and rates.exposure is not None and not rates.exposure[row] > 0:
        name, state = "exposure", shown(float(rates.exposure[row]))
    return MortalityError(
        f"{name} {table.place(row)} is {state}, so there is no rate. Fill it in, keep the ages that have "
        "rates with ages=, or smooth over it with GRADUATE."
    )


def _given_ax(table: Table, lengths: Integers, choice: AxChoice) -> Floats | None:
    if choice != "fraction" and (choice != "auto" or "ax" not in table):
        return None
    ax, n = table.values("ax"), table.n
    closed = np.arange(len(table)) < (table.starts + lengths - 1)[table.group_of_row]
    if choice == "fraction":
        table.require(
            "ax", ~(closed & ((ax < 0) | (ax > 1))), "a fraction lies between 0 and 1. Remove ax=fraction."
        )
        return np.where(closed, ax * np.where(closed, n, 0), np.nan)
    table.require(
        "ax", ~((ax < 0) | (closed & (ax > n))), "it must lie between 0 and the interval's width. Correct it."
    )
    wide = closed & (n >= 4) & (table.age >= 5) & (table.age < 70) & ~np.isnan(ax)
    if wide.sum() > 1 and (ax[wide] < 1).all():
        table.require(
            "ax", ~wide, "that looks like a share of the interval, not years. If so, add ax=fraction."
        )
    return ax


def _block(work: _Work, groups: Integers, rows: Integers, radix: float | None) -> Block:
    table, rates = work.table, work.rates
    age, n, values = table.age[rows[0]], table.n[rows[0]], rates.values[rows]
    given = np.full(rows.shape, np.nan) if work.given is None else work.given[rows]
    closed = (age[:-1], n[:-1], values[:, :-1], work.male[groups], work.rule, given[:, :-1])
    notes = np.full(rows.shape, "", object)
    if rates.kind == "mx":
        mx, rate = values[:, :-1], values[:, -1]
        qx, ax, levelled = closed_from_rates(*closed)
        notes[:, :-1][levelled] = "ax follows a constant force, since the usual one would put qx above 1."
    else:
        qx, (mx, ax) = values[:, :-1], closed_from_probabilities(*closed)
        rate = -np.log1p(-np.where(values[:, -1] < 1, values[:, -1], np.nan)) / last_width(n)
    last = rows[:, -1]
    last_row = LastRow(
        rate=np.where(rate < LOWEST_OPEN_RATE, 0, rate),
        ax=given[:, -1],
        ex=printed_expectancy(table, last),
        deaths=np.asarray(rates.deaths)[last] if rates.source == "deaths" else np.full(len(last), np.nan),
        all_die=(values[:, -1] == 1) & (rates.kind == "qx"),
        is_probability=rates.kind == "qx",
        is_stated_open=table.open_is_stated and bool(np.isinf(n[-1])),
        are_deaths=work.are_deaths,
        was_cut=CUT_SHORT in map(kind_of, table.notes),
    )
    ending = last_interval(age, n, mx, last_row, work.close)
    notes[:, -1] = ending_notes(table, groups, last, ending, rate)
    schedule = _ended(with_last_interval(age, n, mx, qx, ax, ending.expectancy), ending)
    own = np.full(len(groups), DEFAULT_RADIX, float) if rates.lx is None else rates.lx[rows[:, 0]]
    extra = {}
    if work.level is not None:
        deaths = (
            rates.deaths[rows] if rates.deaths is not None else schedule.mx * np.asarray(rates.exposure)[rows]
        )
        extra = expectancy_interval(schedule, deaths, ending, work.level)
    radixes = own if radix is None else np.full(len(groups), radix)
    return Block(groups, schedule, radixes, notes, extra, ending)


def _ended(schedule: Schedule, ending: Ending) -> Schedule:
    """A table that cannot be closed keeps its last row as one more interval, with that row's own rate."""
    if (unknown := ending.way == Way.UNKNOWN).any():
        hazard = ending.own_rate[unknown] * ending.width
        schedule.mx[unknown, -1], schedule.qx[unknown, -1] = ending.own_rate[unknown], -np.expm1(-hazard)
        schedule.ax[unknown, -1] = ending.width * constant_force_share(hazard)
    return replace(schedule, n=np.append(schedule.n[:-1], ending.width))


def _ax_note(work: _Work) -> str:
    table, rule = work.table, work.rule
    if rule in ("constant", "midpoint"):
        return "ax follows a constant force." if rule == "constant" else "ax is half of each interval."
    closed = ~table.is_last
    ruled = closed if work.given is None else closed & np.isnan(work.given)
    infancy = ruled & (table.age == 0) & (table.n >= 1)
    parts = [] if work.given is None else ["as given"]
    if infancy.any():
        mean = " (mean of both sexes)" if (work.male == 0.5).any() else ""
        parts.append(f"{_RULE_NAMES.get(rule, 'Andreev-Kingkade')} in infancy{mean}")
    childhood = ruled & (table.age == 1) & (table.n == 4)
    if childhood.any():
        parts.append("Coale-Demeny at 1-4")
    rest = table.n[ruled & ~infancy & ~childhood]
    if rule != "greville" and (rest <= 1).any():
        parts.append("half of each single age")
    if (rest > (0 if rule == "greville" else 1)).any():
        parts.append("Greville" + ("" if rule == "greville" else " for groups"))
    return f"ax: {'; '.join(parts) or 'that of the last interval'}."
