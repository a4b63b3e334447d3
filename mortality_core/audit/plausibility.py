"""Warnings: rates that break no identity, but are not in line with those at other ages."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers, ratio
from mortality_core.audit.conventions import probabilities
from mortality_core.audit.findings import AuditFinding, Kind, figure
from mortality_core.audit.ledger import Columns, Ledger
from mortality_core.audit.outliers import FEWEST_RATES, Schedule, expected_rates, jumps, outlying
from mortality_core.audit.rounding import printed_units
from mortality_core.audit.slips import likely_slip
from mortality_core.errors import MortalityError
from mortality_core.notes import kind_of, without_label
from mortality_core.tables import Table, observed_rates
from mortality_core.tables.plausibility import IMPLAUSIBLE, OUT_OF_LINE

# The rate in the first year of life, as a multiple of the next. National tables run from 1.5 to 50.
_INFANT_MULTIPLES, _USUAL_INFANT_MULTIPLE = (0.8, 80.0), 10.0
# Some insurers close a table with 0.999999 in the place of 1.
CLOSING_QX = 0.9999
_CHECK = "Check it against the source."


@dataclass(frozen=True, eq=False)
class Rates:
    """A table's central rates, NaN where a row has none to judge, and the `column` that they are read from.

    `column` is qx if the rates are only implied. `schedule` covers every row.
    """

    column: str
    printed: Columns
    schedule: Schedule

    @cached_property
    def rows(self) -> Integers:
        """The rows that are compared with their neighbours."""
        rows = np.flatnonzero(np.isfinite(self.schedule.rate) & (self.schedule.age >= 1))
        return rows if len(rows) >= FEWEST_RATES else rows[:0]

    def between(self, start: int, end: int) -> "Rates":
        """With no rates outside a span of rows."""
        rate = np.full(len(self.schedule), np.nan)
        rate[start:end] = self.schedule.rate[start:end]
        return replace(self, schedule=replace(self.schedule, rate=rate))

    def in_column(self, row: int, rate: float) -> float:
        """A central rate as the column would show it."""
        if self.column == "deaths":
            return float(rate * self.schedule.exposure[row])
        qx = float(-np.expm1(-self.schedule.n[row] * rate))
        return {"qx": qx, "px": 1 - qx}.get(self.column, float(rate))

    def shown(self, row: int) -> float:
        return float(figure(self.in_column(row, self.schedule.rate[row])))

    def warning(self, kind: Kind, first: int, last: int, expected: float, text: str) -> AuditFinding:
        ages = float(self.schedule.age[first]), float(self.schedule.age[last])
        return AuditFinding("warning", kind, self.column, *ages, self.shown(first), expected, text)


def rates_of(age: Floats, ledger: Ledger, mux: Floats | None, doubtful: Booleans) -> Rates:
    """The rates of a corrected table. `doubtful` rows rest on an error that is already reported."""
    cells, units, n = dict(ledger.values), ledger.allowances, ledger.values["n"]
    exposure = cells.get("exposure", np.full(len(age), np.nan))
    qx, margin = probabilities(ledger)
    column = next((name for name in ("qx", "mx", "px") if name in cells), "qx")
    if column == "mx":
        rate, rounding = cells["mx"], units["mx"]
    elif column in cells or np.isfinite(qx).any():
        qx = {"qx": cells.get("qx", qx), "px": 1 - cells.get("px", qx)}[column]
        margin = units.get(column, margin)
        qx = np.where(qx < CLOSING_QX, qx, np.nan)
        rate, rounding = -np.log1p(-qx) / n, margin / (1 - qx) / n
    elif "deaths" in cells and "exposure" in cells:
        column, rate, rounding = "deaths", ratio(cells["deaths"], exposure), np.zeros(len(age))
    elif mux is not None:
        column, rate, rounding, cells["mux"] = "mux", mux, printed_units(mux), mux
    else:
        rate = rounding = qx
    if "lx" in cells:
        # Rates may have been worked out from rounded survivors.
        rounding = np.fmax(rounding, ratio(units["lx"], cells["lx"] * n, np.inf))
    usable = np.isfinite(rate + rounding + n) & (rate >= 0) & ~doubtful & ~(exposure <= 0)
    return Rates(column, cells, Schedule(age, n, np.where(usable, rate, np.nan), rounding, exposure))


def implausible(rates: Rates) -> list[AuditFinding]:
    """A warning for each rate out of line with its neighbours, and for each jump in their level."""
    changes = [(rates.rows[place], factor) for place, factor in jumps(rates.schedule.take(rates.rows))]
    found = [_jump(rates, row, factor) for row, factor in changes]
    for start, end in pairwise([0, *(row for row, _ in changes), len(rates.schedule)]):
        part = rates.between(start, end)
        schedule = part.schedule.take(part.rows)
        odd = outlying(schedule)
        found += [*_outliers(part, schedule, odd), *_infancy(part, part.rows[~odd])]
    return found


def inhuman(table: Table) -> list[AuditFinding]:
    """A warning, if the level or the shape of the rates is one that no people had."""
    try:
        rates = observed_rates(table)
    except MortalityError:
        return []
    # The audit has a finer test for a single rate that is out of line.
    kinds = set(IMPLAUSIBLE) - {OUT_OF_LINE}
    texts = (without_label(note) for note in rates.notes if kind_of(note) in kinds)
    place = rates.source, float(table.age[0]), float(table.age[-1])
    return [AuditFinding("warning", "implausible", *place, np.nan, np.nan, text) for text in texts]


def probabilities_in_line(rates: Rates, warnings: list[AuditFinding]) -> Floats:
    """The qx that the ages beside them suggest for the rates that are warned of; NaN for the others."""
    schedule, qx = rates.schedule.take(rates.rows), np.full(len(rates.schedule), np.nan)
    odd = np.zeros(len(schedule), bool)
    for warning in (warning for warning in warnings if warning.kind == "outlier"):
        # A wrong lx spoils the interval that ends at its age too.
        reach = schedule.n * (warning.column == "lx")
        odd |= (warning.age <= schedule.age + reach) & (schedule.age <= warning.to_age)
    qx[rates.rows[odd]] = -np.expm1(-schedule.n[odd] * expected_rates(schedule, np.flatnonzero(odd), ~odd))
    return qx


def _rounded(value: float, column: str = "") -> float:
    """An estimate, to four figures."""
    return round(1 - _rounded(1 - value), 12) if column == "px" else float(f"{value:.4g}")


def _outliers(rates: Rates, schedule: Schedule, odd: Booleans) -> Iterator[AuditFinding]:
    explained = np.zeros(len(odd), bool)
    for place in np.flatnonzero(odd).tolist():
        if explained[place]:
            continue
        for first in (place, place - 1):
            if not explained[first : first + 2].any() and (found := _pair(rates, schedule, first, ~odd)):
                explained[first : first + 2] = True
                yield found
                break
        else:
            yield _single(rates, schedule, place, ~odd)


def _single(rates: Rates, schedule: Schedule, place: int, sound: Booleans) -> AuditFinding:
    row, column, places = rates.rows[place], rates.column, np.array([place])
    rate = expected_rates(schedule, places, sound)
    printed, expected = rates.shown(row), _rounded(rates.in_column(row, rate[0]), column)
    subject = column if column in rates.printed else "The implied qx"
    text = f"{subject} at {schedule.age[place]:g} is {printed:.6g}, but the ages beside it suggest"
    roughness = schedule.roughness(places, rate)
    slip = likely_slip(printed, expected, roughness) if column in rates.printed and column != "px" else ""
    if column == "deaths":
        slip = (
            f"{slip} Or the exposure may be wrong.".strip() if slip else "Check the deaths and the exposure."
        )
    return rates.warning("outlier", row, row, expected, f"{text} {figure(expected)}. {slip or _CHECK}")


def _pair(rates: Rates, schedule: Schedule, first: int, sound: Booleans) -> AuditFinding | None:
    """One cause for two neighbours whose errors cancel: a swap, or a wrong lx between them."""
    pair = np.array([first, first + 1])
    if first < 0 or first + 1 >= len(schedule) or np.diff(rates.rows[pair]) > 1:
        return None
    expected = expected_rates(schedule, pair, sound & ~np.isin(np.arange(len(sound)), pair))
    misses, (row, following), ages = schedule.rate[pair] - expected, rates.rows[pair], schedule.age[pair]
    if rates.column in rates.printed:
        if not np.abs(schedule.rate[pair[::-1]] - expected).max() < np.abs(misses).min() / 3:
            return None
        text = f"{rates.column} at {ages[0]:g} and at {ages[1]:g} may have changed places. {_CHECK}"
        expected_first = _rounded(rates.in_column(row, schedule.rate[first + 1]), rates.column)
        return rates.warning("outlier", row, following, expected_first, text)
    hazards = misses * schedule.n[pair]
    if "lx" not in rates.printed or not abs(hazards.sum()) < np.abs(hazards).min() / 2:
        return None
    printed = float(rates.printed["lx"][following])
    right = float(f"{printed * np.exp((hazards[0] - hazards[1]) / 2):.5g}")
    text = (
        f"lx at {ages[1]:g} is {figure(printed)}, which puts the deaths on both sides of it out of line. "
        f"The ages beside it suggest {figure(right)}. {_CHECK}"
    )
    return AuditFinding("warning", "outlier", "lx", float(ages[1]), float(ages[1]), printed, right, text)


def _jump(rates: Rates, row: int, factor: float) -> AuditFinding:
    schedule, power = rates.schedule, np.log10(factor)
    cause = "The decimal point or the unit may change there." if abs(power - round(power)) < 0.1 else _CHECK
    text = (
        f"From age {schedule.age[row]:g}, the rates go on at {factor:.2g} times their earlier level. {cause}"
    )
    expected = _rounded(rates.in_column(row, schedule.rate[row] / factor), rates.column)
    return rates.warning("jump", row, row, expected, text)


def _infancy(rates: Rates, sound: Integers) -> Iterator[AuditFinding]:
    """The first year lies on no curve with the others, so only a wide range can be asked of it."""
    schedule = rates.schedule
    childhood = sound[schedule.age[sound] < 5]
    if schedule.age[0] != 0 or schedule.n[0] != 1 or not len(childhood) or not schedule.rate[0] > 0:
        return
    later = schedule.rate[childhood].mean()
    nearest = np.clip(schedule.rate[0], *(later * multiple for multiple in _INFANT_MULTIPLES))
    falls = later > 1.2 * schedule.rate[sound[schedule.age[sound] < 15]].min()
    if nearest == schedule.rate[0] or not falls or later < 5 * schedule.rounding[childhood].max():
        return
    # The doubt is in the later rates, which rest on far fewer deaths.
    past_infancy = schedule.take(sound)
    if past_infancy.exceeds_chance(np.array([0]), past_infancy.rate[:1] * schedule.rate[0] / nearest):
        expected = float(f"{rates.in_column(0, later * _USUAL_INFANT_MULTIPLE):.2g}")
        text = (
            f"The rate at age 0 is {schedule.rate[0] / later:.2g} times that at ages 1 to 4, where 3 to 30 "
            "times is usual. A decimal point may have slipped in either."
        )
        yield rates.warning("outlier", 0, 0, expected, text)
