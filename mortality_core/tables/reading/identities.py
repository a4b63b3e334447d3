"""Naming columns, and settling their units, by the identities that tie a life table together."""

from collections.abc import Mapping
from itertools import permutations

import numpy as np

from mortality_core.arrays import Floats, ratio, sum_onwards
from mortality_core.limits import MAX_AGE
from mortality_core.tables.headings import UNNAMED
from mortality_core.tables.reading.columns import Column
from mortality_core.tables.shapes import falls, is_power_of_ten, shape_of

Sample = Mapping[Column, Floats]
_TOLERANCE = {"dx": 0.02, "qx": 0.02, "px": 0.02, "mx": 0.05, "Lx": 0.01, "Tx": 0.01, "ex": 0.02}
_FEWEST_ROWS = 4
_MOST_CANDIDATES = 40


def settle(sample: Sample, age: Floats, *, may_rescale: bool) -> None:
    """Settle the columns of one sex and year from their values at the same ages.

    A symbol or the user's word always stands, so that a table with errors can be audited. Words in a
    heading give way to an identity that holds: many languages have one word for mx and qx.
    """
    _set_aside_actuarial_values(sample, age)
    _survivors_or_years_lived(sample)
    is_long = len(age) > _FEWEST_ROWS
    if is_long and any(_is_open(column) or _has_odd_unit(column, sample[column]) for column in sample):
        unknown = (column for column in _named(sample, "", UNNAMED) if _is_open(column))
        candidates = _named(sample, "lx") or [column for column in unknown if falls(sample[column])]
        for survivors in candidates[:_MOST_CANDIDATES]:
            _name_from_survivors(survivors, sample, age, may_rescale)
    _counts_or_table_columns(sample, age)
    if is_long and not _named(sample, "lx"):
        _name_crude_rate(sample, age, may_rescale)
        _name_from_life_expectancy(sample, age, may_rescale)
        # With no survivors to audit them by, years lived that keep rising are some other T or L.
        for column in _named(sample, "Lx", "Tx"):
            if not column.is_stated and (np.diff(sample[column]) > 0).mean() > 0.25:
                column.rename("")


def _is_open(column: Column) -> bool:
    """Whether the figures may decide what the column is."""
    if column.is_stated or column.meaning.name in ("derived", "index"):
        return False
    return column.name in ("", UNNAMED, "Px") or (column.name in _TOLERANCE and not column.meaning.is_symbol)


def _has_odd_unit(column: Column, values: Floats) -> bool:
    return column.name in ("qx", "mx", "px") and (
        column.meaning.unit != 1 or bool((values[:-1] > 1).sum() > 2)
    )


def _error(seen: Floats, expected: Floats) -> float:
    """The relative gap between two columns, without the worst tenth of the rows, which may be slips."""
    both = np.isfinite(seen) & np.isfinite(expected)
    if both.sum() < _FEWEST_ROWS:
        return np.inf
    gaps, sizes = np.abs(seen - expected)[both], np.abs(expected[both])
    kept = np.argsort(ratio(gaps, sizes, np.inf))[: len(gaps) - len(gaps) // 10]
    return float(ratio(gaps[kept].sum(), sizes[kept].sum(), np.inf))


def _power_between(seen: Floats, expected: Floats) -> float:
    """The power of ten that brings one column nearest to the other."""
    both = (seen > 0) & (expected > 0) & np.isfinite(expected)
    return 10.0 ** round(np.median(np.log10(expected[both] / seen[both]))) if both.any() else 1.0


def _misfit(name: str, values: Floats, alive: Floats, age: Floats) -> tuple[float, float]:
    """How far a column is from what the survivors imply for a measure, and the factor that undoes its unit.

    dx is the fall in lx, qx is dx / lx, Lx lies between two lx, Tx sums Lx, and ex is Tx / lx.
    """
    now, then, seen = alive[:-1], alive[1:], values[:-1]
    lived = np.diff(age) * (now + then) / 2
    if name in ("dx", "Lx"):
        return _error(seen, now - then if name == "dx" else lived), 1.0
    if name == "Tx":
        return _error(seen, sum_onwards(lived) + values[-1]), 1.0
    if name == "ex":
        return _error(seen, ratio(sum_onwards(lived) + values[-1] * alive[-1], now)), 1.0
    rate = ratio(now - then, lived if name == "mx" else now)
    factor = _power_between(seen, 1 - rate if name == "px" else rate)
    return _error(1 - seen * factor if name == "px" else seen * factor, rate), factor


def _name_from_survivors(survivors: Column, sample: Sample, age: Floats, may_rescale: bool) -> None:
    """Give each measure to the column that fits it best, if these really are survivors."""
    alive = sample[survivors]
    # Where few are left, rounding swamps the identities.
    rows = slice(int((alive > 0.005 * np.nanmax(alive, initial=0)).sum()))
    if survivors.name not in ("", UNNAMED, "lx") or rows.stop <= _FEWEST_ROWS:
        return
    others = [c for c in sample if c is not survivors and c.name != "lx" and not _is_at_radix(sample[c])]
    fits = []
    for column in others[:_MOST_CANDIDATES]:
        for name in _TOLERANCE if _is_open(column) else {column.name} & set(_TOLERANCE):
            error, factor = _misfit(name, sample[column][rows], alive[rows], age[rows])
            if error < _TOLERANCE[name]:
                # The heading breaks a tie, as between mx and qx at young ages.
                fits.append((error / 3 - 0.002 if name == column.name else error, column, name, factor))
    names = {name for _, _, name, _ in fits}
    if survivors.name != "lx" and not (names & {"qx", "px"} or (names and _is_at_radix(alive))):
        return
    survivors.rename("lx")
    named: dict[Column, str] = {}
    for _, column, name, factor in sorted(fits, key=lambda found: found[0]):
        if column not in named and name not in named.values():
            named[column] = name
            unit = factor if may_rescale else column.meaning.unit
            column.rename(name, unit=unit, is_symbol=True, is_settled=may_rescale)
    # Px, or a column described at length as some probability of surviving, may be a ratio of Lx.
    for column in _named(sample, "px", "Px"):
        is_doubtful = (column.meaning.rest or column.name == "Px") and not column.is_stated
        if is_doubtful and column not in named and not (sample[column] > 1).all():
            column.rename("")


def _name_from_life_expectancy(sample: Sample, age: Floats, may_rescale: bool) -> None:
    """A lone rate is mx or qx, and per so many, according to which gives the table's own ex."""
    rates = [c for c in _named(sample, "mx", "qx", UNNAMED) if _is_open(c) or _has_odd_unit(c, sample[c])]
    if len(rates) != 1 or len(expectancies := _named(sample, "ex")) != 1 or not may_rescale:
        return
    column, fits = rates[0], []
    for name in ("qx", "mx") if _is_open(column) else (column.name,):
        for factor in (1, 1e-2, 1e-3, 1e-5):
            rate = factor * sample[column][:-1]
            px = 1 - rate if name == "qx" else np.exp(-np.abs(rate * np.diff(age)))
            alive = np.append(1, np.cumprod(np.clip(px, 0, 1)))
            error = _misfit("ex", sample[expectancies[0]], alive, age)[0]
            fits.append((error / 2 if name == column.name else error, name, factor))
    error, name, factor = min(fits)
    if error < _TOLERANCE["ex"]:
        column.rename(name, unit=factor, is_settled=True)


def _is_at_radix(values: Floats) -> bool:
    return is_power_of_ten(values[0]) and falls(values)


def _name_crude_rate(sample: Sample, age: Floats, may_rescale: bool) -> None:
    """A crude rate is deaths over people, times a power of ten."""
    unknown = [column for column in sample if column.name in ("", UNNAMED) and _is_open(column)][:6]

    def choices(*names: str) -> list[Column]:
        return [column for column in sample if column.name in names][:1] or unknown

    rates, dead, people = choices("mx"), choices("deaths"), choices("exposure", "population")
    for rate, deaths, exposure in permutations(dict.fromkeys((*rates, *dead, *people)), 3):
        if rate not in rates or deaths not in dead or exposure not in people:
            continue
        dying, living = (sample[column] * max(column.meaning.unit, 1) for column in (deaths, exposure))
        crude = ratio(dying, living)
        factor = _power_between(sample[rate], crude)
        is_mortality = deaths.name == "deaths" or (
            shape_of(age, crude) == "rates" and np.nanmedian(crude) < 1 <= np.nanmedian(sample[deaths])
        )
        if factor <= 1 and is_mortality and _error(sample[rate] * factor, crude) < 0.01:
            for column, name in ((rate, "mx"), (deaths, "deaths"), (exposure, "population")):
                column.rename(name if column in unknown else column.name)
            if may_rescale:
                rate.revise(unit=factor, is_settled=True)
            return


def _is_sum_of(total: Floats, part: Floats) -> bool:
    """Whether one column is the other summed from each row onwards, as Nx is of Dx."""
    count = min(len(part) - 1, 5)
    return count > 0 and bool(np.allclose(total[:count] - total[1 : count + 1], part[:count], rtol=1e-3))


def _named(sample: Sample, *names: str) -> list[Column]:
    return [column for column in sample if column.name in names]


def _set_aside_actuarial_values(sample: Sample, age: Floats) -> None:
    """Commutation columns and annuities share their letters with the life table's columns."""
    sums = _named(sample, "Nx")
    unused = [c for c in _named(sample, "Dx", "dx") if any(_is_sum_of(sample[n], sample[c]) for n in sums)]
    if unused or (sums and _named(sample, "dx") and any(falls(sample[c]) for c in _named(sample, "Dx"))):
        unused += _named(sample, "Dx", "Nx", "Mx", "Ax", "ax")
        unused += [column for column in _named(sample, "mx") if falls(sample[column])]
    if len(age) > _FEWEST_ROWS:
        # No more years can be lived in an interval than it has.
        unused += [c for c in _named(sample, "ax") if (sample[c][:-1] > np.diff(age)).mean() > 0.5]
        # An assurance rises at every age, and a pure endowment is no number of years.
        unused += [c for c in _named(sample, "Ax") if (np.diff(sample[c]) > 0).mean() > 0.8]
        endowments = _named(sample, "Ex") if _named(sample, "lx", "qx") and age[0] < 80 else []
        unused += [
            c for c in endowments if not 1 < sample[c][0] < MAX_AGE and not _named(sample, "Dx", "deaths")
        ]
    for column in (column for column in unused if not column.is_stated):
        column.revise(role="unknown", name="derived")


def _survivors_or_years_lived(sample: Sample) -> None:
    """Tell lx from Lx when case is lost: survivors start at a round radix, and Lx sums to Tx."""
    columns = [
        column for column in _named(sample, "lx", "Lx") if column.meaning.is_symbol and not column.is_stated
    ]
    if {column.name for column in _named(sample, "lx", "Lx")} == {"lx", "Lx"}:
        return

    def survivor_score(values: Floats) -> int:
        at_radix = is_power_of_ten(values[0])
        sums_to_total = any(_is_sum_of(sample[total], values) for total in _named(sample, "Tx"))
        falls_by_deaths = any(_is_sum_of(values, sample[deaths]) for deaths in _named(sample, "dx", "Dx"))
        return 2 * at_radix + 2 * falls_by_deaths - (sums_to_total and not at_radix)

    scores = [survivor_score(sample[column]) for column in columns]
    if len(columns) == 2 and min(scores) < 2 and columns[0].stack == columns[1].stack:
        scores = [-1, 1] if scores[1] > scores[0] else [1, -1]
    for column, score in zip(columns, scores, strict=True):
        if score:
            column.rename("lx" if score > 0 else "Lx")


def _counts_or_table_columns(sample: Sample, age: Floats) -> None:
    """Dx, Ex, Nx and Px are deaths and people in some books, and life table columns in others."""
    has_survivors = bool(_named(sample, "lx"))
    beside_deaths = bool(_named(sample, "Dx", "dx", "deaths")) and not has_survivors
    for column in _named(sample, "Ex", "ex", "Px", "Nx", "Mx", "Ax"):
        name, largest = column.name, np.nanmax(sample[column], initial=0)
        if name in ("Ex", "ex"):
            is_counted = largest > MAX_AGE or (name == "Ex" and sum(bool(c.name) for c in sample) == 2)
            column.rename("exposure" if beside_deaths and is_counted else "ex")
        else:
            column.rename("population" if name == "Nx" or (name == "Px" and largest > 1) else name.lower())
    has_people = bool(_named(sample, "exposure", "population"))
    has_deaths, has_dx = bool(_named(sample, "deaths")), bool(_named(sample, "dx"))
    dying = _named(sample, "Dx", "dx")
    observed = _named(sample, "Dx") if has_survivors else dying
    if has_survivors and len(dying) == 2 and len(age) > _FEWEST_ROWS:
        alive = sample[_named(sample, "lx")[0]]
        observed = [max(dying, key=lambda c: (_misfit("dx", sample[c], alive, age)[0], c.name == "Dx"))]
    for column in dying:
        is_counted = has_people and not has_deaths and column in observed
        column.rename("deaths" if is_counted and not (column.is_stated and column.name == "dx") else "dx")
    if has_survivors and not has_people and not has_dx:
        for column in _named(sample, "deaths"):
            column.rename("deaths" if column.is_stated else "dx")
