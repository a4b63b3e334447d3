"""Records that are each possible, but together point to an error in the extract."""

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers, combined_codes, factorize
from mortality_core.errors import MortalityError, listed
from mortality_core.experience.dates import date_text
from mortality_core.experience.records import Records
from mortality_core.notes import caution

# So many deaths expected where there are none is no chance, and is beyond any change in mortality.
_MISSING_DEATHS = 30
_DEATHS_AT_ONCE = 10
_YEAR = 366
_GREAT_AGE = 115


def doubts_about(records: Records, has_end: bool) -> list[str]:
    """Notes on dated records. Years of exposure after the last death are refused unless the study ends."""
    return [*_years_with_no_deaths(records, has_end), *_great_ages(records), *_repeats(records)]


def require_deaths_spread_out(records: Records) -> None:
    """Survivors leave together when a study ends. If the deaths do so instead, the status was misread."""
    if records.birthdays is None and records.has_ages:
        return
    at_end = records.exit >= records.exit.max() - (records.birthdays is not None)
    deaths, survivors = at_end[records.died], at_end[~records.died]
    if deaths.sum() >= _DEATHS_AT_ONCE and deaths.mean() > 0.25 and len(survivors) and not survivors.any():
        raise MortalityError(
            f"{deaths.sum():,} of the {len(deaths):,} deaths are at the very end of the study, and no "
            "survivor is. Is the status the other way round? List those that mean death, as in died=0."
        )


def planned_exits(exit: Floats, died: Booleans, left: Booleans, heading: str) -> list[str]:
    """A note if lives that have already left have dates of exit years after the last death."""
    deaths = exit[died & ~np.isnan(exit)]
    if len(deaths) < _MISSING_DEATHS:
        return []
    late = left & (exit > deaths.max() + 3 * _YEAR)
    note = (
        f"of those who left, {late.sum():,} have a {heading[:30]} years after the last death. If that is the "
        "planned end, the rates are too low: give the date on which they left."
    )
    return [caution(note, "records")] if late.sum() > left.sum() / 4 else []


def _years_with_no_deaths(records: Records, has_end: bool) -> list[str]:
    deaths = records.exit[records.died]
    if len(deaths) < _MISSING_DEATHS:
        return []
    first, middle, last = np.quantile(deaths, [0, 0.5, 1])

    def days_lived(start: float, end: float) -> float:
        return float((records.exit.clip(start, end) - records.entry.clip(start, end)).sum())

    def lacks_deaths(empty: tuple[float, float], beside: tuple[float, float]) -> bool:
        exposed = days_lived(beside[0] - _YEAR / 2, beside[1] + _YEAR / 2)
        return days_lived(*empty) * len(deaths) / 2 > _MISSING_DEATHS * exposed

    notes: list[str] = []
    if lacks_deaths((last + _YEAR, np.inf), (middle, last)):
        gap = f"runs to {date_text(records.exit.max() - 0.5)}, but the last death is on"
        gap += f" {date_text(last)}, so the rates"
        if not has_end:
            raise MortalityError(
                f"Exposure {gap} would be too low. Are some exits planned, or mistyped? Give the study's "
                f"last day, as in end={date_text(last)}."
            )
        notes.append(caution(f"exposure {gap} may be too low. Check end=.", "records"))
    if lacks_deaths((-np.inf, first - _YEAR), (first, middle)):
        note = (
            f"exposure starts on {date_text(records.entry.min())}, but the first death is on "
            f"{date_text(first)}. If earlier deaths are not listed, the rates are too low: set start=."
        )
        notes.append(caution(note, "records"))
    return notes


def _great_ages(records: Records) -> list[str]:
    if records.birthdays is None or records.exit.max() / 365.25 + 1970 - records.birthdays.year.min() < 110:
        return []
    rows = records.rows[records.ages()[1] >= _GREAT_AGE]
    note = (
        f"Lives that reach age {_GREAT_AGE}: {len(rows):,} (rows {listed(rows[:20].tolist(), 40)}). "
        "A birth may be a placeholder, or a death missed; ages= leaves out the oldest."
    )
    return [note] if len(rows) else []


def _repeats(records: Records) -> list[str]:
    """Rows alike in every cell. Without a column that tells most lives apart, that is to be expected."""
    born = records.birthdays
    if born is None or not records.others:
        return []
    dates = ((born.year * 366 + born.place) * 2**18 + np.floor(records.entry)) * 2**12 + records.exit % 2**12
    ordered = np.sort(dates)
    suspects = np.flatnonzero(np.isin(dates, ordered[1:][np.diff(ordered) == 0]))
    if not len(suspects) or not any(_tells_lives_apart(records, name) for name in records.others):
        return []
    codes: list[Integers] = [np.unique(dates[suspects], return_inverse=True)[1]]
    codes += [factorize(cells[suspects])[0] for cells in records.others.values()]
    firsts = np.unique(combined_codes(codes, len(suspects)), return_index=True)[1]
    rows = records.rows[np.delete(suspects, firsts)]
    note = f"Records that repeat an earlier one, and were counted again: {len(rows):,}"
    return [f"{note} (rows {listed(rows[:20].tolist(), 40)})."] if len(rows) else []


def _tells_lives_apart(records: Records, name: str) -> bool:
    sample = records.others[name][:1000]
    return len(factorize(sample)[1]) > 0.45 * len(sample)
