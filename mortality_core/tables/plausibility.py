"""Could these be human rates? Their level and shape, against the range of the world's populations."""

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers, ratio
from mortality_core.errors import advice
from mortality_core.notes import Note, caution
from mortality_core.tables.human_envelope import possible_rates, usual_rates
from mortality_core.tables.table import Table

TOO_HIGH, TOO_LOW, FALLING = "rates too high", "rates too low", "rates that fall"
ONE_YEAR, OUT_OF_LINE = "one-year rates", "rate out of line"
IMPLAUSIBLE = (TOO_HIGH, TOO_LOW, FALLING, ONE_YEAR, OUT_OF_LINE)
# A table with no more rows than this may be an exercise from a textbook.
TOY_ROWS = 8
_SCALES: dict[float, str] = {
    100: "per cent",
    1000: "per thousand",
    10_000: "per 10,000",
    100_000: "per 100,000",
    1_000_000: "per million",
    0.01: "divided by 100 once too often",
    0.001: "divided by 1,000 once too often",
}
_RARE_SCALES = (10_000, 1_000_000)
# Rates above this age rest on few people, and those of all populations are alike.
_OLDEST_JUDGED = 90
_STEEPEST_ADULT_SLOPE = 0.25


def yearly_force(table: Table, values: Floats, kind: str) -> Floats:
    """Central rates as they are, and probabilities as the mean force. NaN for an open group or a qx of 1."""
    width = np.where(np.isinf(table.n), np.nan, table.n)
    return values + 0 * width if kind == "mx" else -np.log1p(-np.where(values < 1, values, np.nan)) / width


def scale_advice(table: Table, values: Floats, kind: str, room_below: float = 2) -> str:
    """The `scale=` under which these rates would be human, if there is one. Each is tried."""
    age, misfits = table.age + np.minimum(table.n, 10) / 2, {}
    low, typical, high = usual_rates(age)
    for scale in _SCALES:
        if kind == "qx" and (values > scale).any():
            continue
        force = yearly_force(table, values / scale, kind)
        used = force > 0
        if used.any() and np.mean(((force > low / room_below) & (force < high * 1.2))[used]) >= 0.8:
            misfits[scale] = np.mean((np.log(force[used] / typical[used]) / np.log(high / low)[used]) ** 2)
            misfits[scale] *= 3 if scale in _RARE_SCALES else 1
    if not misfits:
        return ""
    best, *others = sorted(misfits, key=misfits.__getitem__)
    option = f"{table._option_prefix}scale"
    if table.rates_divided_by != 1:
        return f"They would be plausible with {option}={best * table.rates_divided_by:.10g} as their unit."
    rivals = [f" (or {scale:.10g})" for scale in others[:1] if misfits[scale] < 2 * misfits[best]]
    where = advice(cells="", python=" to read_table")
    return f"If they are {_SCALES[best]}, add {option}={best:.10g}{''.join(rivals)}{where} to correct them."


def implausible_rates(
    table: Table, name: str, kind: str, values: Floats, exposure: Floats | None = None
) -> tuple[Note, ...]:
    """A caution for the first group whose rates no people had. Constant rates and short exercises pass.

    A wrong unit moves every age, whereas a war spares the old, so the oldest third of the ages is judged.
    """
    force = yearly_force(table, values, kind)
    known = ~np.isnan(force) & (table.n >= 1) & (table.age <= 100)
    age = table.age + np.where(known, table.n, 0) / 2
    lowest, highest = possible_rates(age)
    force = np.where(known, force, 0)
    falling = _falls_in_old_age(table, age, force, known, exposure)
    if not (falling.any() or (known & ((force > highest) | (force < lowest))).any()):
        return ()
    judged = _oldest_third(table, age, known)
    too_high = _exceeds(table, force, highest, judged, exposure, highest)
    too_low = _exceeds(table, lowest, force, judged, exposure, lowest)
    if "cause" in table.keys:
        too_low[:] = falling[:] = False
    for group in np.flatnonzero(too_high | too_low | falling)[:50].tolist():
        rows = slice(table.starts[group], table.ends[group])
        part, is_level = table.take(rows), too_high[group] or too_low[group]
        can_scale = bool(is_level) and name in ("mx", "qx") and _has_human_shape(age[rows], force[rows])
        # A step up to a last qx of exactly 1 shows the unit.
        can_scale &= not (kind == "qx" and values[rows][-1] == 1 and values[rows][-2:][0] < 0.75)
        # A few rows are more likely an exercise than the very lowest rates in another unit.
        room_below = 2 if len(part) > TOY_ROWS else 0.6
        remedy = scale_advice(part, values[rows], kind, room_below) if can_scale else ""
        if not remedy and _is_exercise(force[rows][known[rows]], kind == "qx" and too_high[group]):
            continue
        problem = TOO_HIGH if too_high[group] else TOO_LOW if too_low[group] else FALLING
        row = np.flatnonzero(judged[rows])
        row = row[np.argsort(force[rows][row])[len(row) // 2]]
        found = f"{kind} {part.place(int(row))} is {values[rows][row]:.3g}"
        return (_caution(table, problem, found, name, remedy),)
    return ()


def _caution(table: Table, problem: str, found: str, name: str, remedy: str) -> Note:
    if problem == FALLING:
        text, remedy = "the rates fall in old age, as no people's do.", "Check the ages and the heading."
    else:
        text = f"{found}, far {'above' if problem == TOO_HIGH else 'below'} human mortality."
        remedy = remedy or (
            "Check that deaths and people are in the same unit." if name == "deaths" else "Check the heading."
        )
    if table.scale_is_stated:
        return caution(f"{text} {remedy}", problem)
    keep = f" If they are right, add {table._option_prefix}scale=1." * (name in ("mx", "qx"))
    return caution(f"{text} {remedy}{keep}", problem, serious=True)


def _summed(table: Table, values: Floats | Booleans) -> Floats:
    return np.add.reduceat(values, table.starts, dtype=float)


def _oldest_third(table: Table, age: Floats, known: Booleans) -> Booleans:
    group: Integers = table.group_of_row
    younger = known & (age < _OLDEST_JUDGED)
    known = np.where(_summed(table, younger)[group] > 0, younger, known)
    first = np.minimum.reduceat(np.where(known, age, 1e3), table.starts)
    last = np.maximum.reduceat(np.where(known, age, 0), table.starts)
    return known & (age >= (last - (last - first) / 3)[group])


def _exceeds(
    table: Table, more: Floats, less: Floats, rows: Booleans, exposure: Floats | None, limit: Floats
) -> Booleans:
    """Whether one rate is above the other on the whole and, where deaths were counted, beyond chance."""
    if exposure is None:
        return (_summed(table, rows * (more - less) / limit) > 0) & (_summed(table, rows * more * less) > 0)
    above, below = (_summed(table, rows * np.nan_to_num(exposure) * rate) for rate in (more, less))
    return np.sqrt(above) - np.sqrt(below) > 2


def _falls_in_old_age(
    table: Table, age: Floats, force: Floats, known: Booleans, exposure: Floats | None
) -> Booleans:
    """Whether those over 65 die less than those of 45 to 60, among whom even a war has little effect."""
    weight = known * (1.0 if exposure is None else np.nan_to_num(exposure))
    middle, old = weight * ((age > 45) & (age < 60)), weight * ((age > 65) & (age < _OLDEST_JUDGED))
    usual = ratio(_summed(table, middle * force), _summed(table, middle))
    expected, found = usual * _summed(table, old), _summed(table, old * force)
    if exposure is None:
        return (found < 0.9 * expected) & (found > 0)
    return np.sqrt(expected) - np.sqrt(found) > 3


def _has_human_shape(age: Floats, force: Floats) -> bool:
    """Whether the rates change with age, and after childhood no faster than people's do."""
    known = force > 0
    if known.sum() < 2 or np.ptp(force[known]) == 0:
        return False
    adult = known & (age > 20)
    if adult.sum() < 2:
        return bool(known.sum() > TOY_ROWS or force[known][0] > force[known][1])
    return bool(-0.05 < np.polyfit(age[adult], np.log(force[adult]), 1)[0] < _STEEPEST_ADULT_SLOPE)


def _is_exercise(force: Floats, may_die_out: bool) -> bool:
    """A few rows, a constant force, or survivors that run out early, as those of animals or machines do."""
    dies_out = may_die_out and force[-1] > 1.2 * force[0] and force[-1] > 0.4
    return bool(len(force) <= TOY_ROWS or np.ptp(force) <= 1e-9 * force[0] or dies_out)
