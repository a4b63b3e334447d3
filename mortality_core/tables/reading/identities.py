"""Naming columns, and settling their units, by the identities that tie a life table together."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import permutations

import numpy as np

from mortality_core.arrays import Floats, ratio, sum_onwards
from mortality_core.errors import listed
from mortality_core.limits import MAX_AGE
from mortality_core.tables.headings import UNNAMED
from mortality_core.tables.reading.columns import Column
from mortality_core.tables.shapes import falls, is_power_of_ten, shape_of

Sample = Mapping[Column, Floats]
_TOLERANCE = {"dx": 0.02, "qx": 0.02, "px": 0.02, "mx": 0.05, "Lx": 0.01, "Tx": 0.01, "ex": 0.02}
_FEWEST_ROWS = 4
_MOST_CANDIDATES = 40


def settle(sample: Sample, age: Floats, *, may_rescale: bool) -> list[str]:
    """Settle the columns of one sex and year from their values at the same ages, and say what was done.

    A symbol or the user's word always stands, so that a table with errors can be audited. Words in a
    heading give way to an identity that holds: many languages have one word for mx and qx.
    """
    before = {column: column.name for column in sample}
    notes = _without_actuarial_values(sample, age)
    _survivors_or_years_lived(sample)
    if len(age) > _FEWEST_ROWS and not _named(sample, "lx"):
        # With no survivors to audit them by, years lived that keep rising are some other T or L.
        for column in (c for c in _named(sample, "Lx", "Tx") if (np.diff(sample[c]) > 0).mean() > 0.25):
            column.rename(column.name if column.is_stated else "")
    if (
        len(sample) > 1
        and len(age) > _FEWEST_ROWS
        and any(_is_open(c) or _has_odd_unit(c, v) for c, v in sample.items())
    ):
        for column in _named(sample, "lx") or [
            c for c in _named(sample, "", UNNAMED) if _is_open(c) and falls(sample[c])
        ]:
            _name_from_survivors(column, sample, age, may_rescale)
    _counts_or_table_columns(sample)
    if len(sample) > 2 and len(age) > _FEWEST_ROWS:
        _name_crude_rate(sample, age, may_rescale)
    # Which of two conventions a symbol follows is no news.
    usual = ("deaths", "Dx", "Ex", "Nx", "Px", "Mx", "Ax")
    changed = (
        column for column, name in before.items() if column.name not in ("", name) and name not in usual
    )
    renamed = [f"{column.shown} as {column.name}" for column in changed]
    return [
        *notes,
        *([f"Going by their figures, columns were read so: {listed(renamed, 190)}."] if renamed else []),
    ]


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


def _name_from_survivors(survivors: Column, sample: Sample, age: Floats, may_rescale: bool) -> None:
    """dx is the fall in lx, qx is dx / lx, Lx lies between two lx, Tx sums Lx, and ex is Tx / lx."""
    if survivors.name not in ("", UNNAMED, "lx"):
        return
    alive = sample[survivors]
    # Where few are left, rounding swamps the identities.
    count = int((alive > 0.005 * np.nanmax(alive, initial=0)).sum())
    now, then, width = alive[: count - 1], alive[1:count], np.diff(age[:count])
    lived = width * (now + then) / 2
    qx = ratio(now - then, now)

    def fit(name: str, values: Floats) -> tuple[float, float]:
        seen, factor = values[: count - 1], 1.0
        expected = {
            "dx": now - then,
            "qx": qx,
            "px": 1 - qx,
            "mx": ratio(now - then, lived),
            "Lx": lived,
        }.get(name)
        if expected is None:
            beyond = values[count - 1] * (alive[count - 1] if name == "ex" else 1)
            expected = ratio(sum_onwards(lived) + beyond, now if name == "ex" else 1)
        elif name in ("qx", "mx", "px"):
            factor = _power_between(seen, expected)
        seen = seen * factor
        return (_error(1 - seen, qx) if name == "px" else _error(seen, expected)), factor

    others = [c for c, v in sample.items() if c is not survivors and not (c.name == "lx" or _is_at_radix(v))]
    fits = []
    for column in others[:_MOST_CANDIDATES] if count > _FEWEST_ROWS else ():
        for name in _TOLERANCE if _is_open(column) else {column.name} & set(_TOLERANCE):
            error, factor = fit(name, sample[column])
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
            column.rename(name)
            unit = factor if may_rescale else column.meaning.unit
            column.meaning = replace(column.meaning, unit=unit, is_symbol=True, is_settled=may_rescale)
    for column in others:
        if column.name in ("px", "Px") and column.meaning.rest and column not in named:
            column.rename("")


def _is_at_radix(values: Floats) -> bool:
    return is_power_of_ten(values[0]) and falls(values)


def _name_crude_rate(sample: Sample, age: Floats, may_rescale: bool) -> None:
    """A crude rate is deaths over people, times a power of ten."""
    if any(column.name == "lx" for column in sample):
        return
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
                rate.meaning = replace(rate.meaning, unit=factor, is_settled=True)
            return


def _is_sum_of(total: Floats, part: Floats) -> bool:
    """Whether one column is the other summed from each row onwards, as Nx is of Dx."""
    count = min(len(part) - 1, 5)
    return count > 0 and bool(np.allclose(total[:count] - total[1 : count + 1], part[:count], rtol=1e-3))


def _named(sample: Sample, *names: str) -> list[Column]:
    return [column for column in sample if column.name in names]


def _without_actuarial_values(sample: Sample, age: Floats) -> list[str]:
    """Commutation columns and annuities share their letters with the life table's columns."""
    sums = _named(sample, "Nx")
    unused = [c for c in _named(sample, "Dx", "dx") if any(_is_sum_of(sample[n], sample[c]) for n in sums)]
    if unused or (sums and _named(sample, "dx") and any(falls(sample[c]) for c in _named(sample, "Dx"))):
        unused += _named(sample, "Dx", "Nx", "Mx", "Ax", "ax")
        unused += [column for column in _named(sample, "mx") if falls(sample[column])]
    if len(age) > _FEWEST_ROWS:
        # No more years can be lived in an interval than it has.
        unused += [c for c in _named(sample, "ax") if (sample[c][:-1] > np.diff(age)).mean() > 0.5]
    unused = [column for column in dict.fromkeys(unused) if not column.is_stated]
    for column in unused:
        column.meaning = replace(column.meaning, role="unknown", name="derived")
    return (
        [f"{listed(column.text for column in unused)} are actuarial values and were not used."]
        if unused
        else []
    )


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


def _counts_or_table_columns(sample: Sample) -> None:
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
    for column in _named(sample, "Dx", "dx"):
        is_counted = has_people and not has_deaths and (not has_survivors or column.name == "Dx")
        column.rename("deaths" if is_counted and not (column.is_stated and column.name == "dx") else "dx")
    if has_survivors and not has_people and not has_dx:
        for column in _named(sample, "deaths"):
            column.rename("deaths" if column.is_stated else "dx")
