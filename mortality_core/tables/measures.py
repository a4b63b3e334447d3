"""Settling what each measure is when its heading could mean two things, and undoing its unit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.limits import MAX_AGE
from mortality_core.notes import Note
from mortality_core.tables.columns import Column
from mortality_core.tables.headings import HEADCOUNTS, MEASURES, RATES, UNNAMED, Heading
from mortality_core.tables.table import Table

_COMMUTATION = ("Dx", "Nx", "Mx", "Ax", "ax")


def with_canonical_names(table: Table, headings: Mapping[str, Column]) -> Table:
    """Rename the measures to the canonical ones, by the values where case or context decides."""
    first = {name: table.columns[name][: table.ends[0]] for name in headings}
    meaning = {name: name.partition("#")[0] for name in headings}
    notes = []
    if actuarial := _commutation_columns(first, meaning):
        notes.append(
            f"{listed(headings[name].text for name in actuarial)} are actuarial values and were not used."
        )
        meaning = {name: symbol for name, symbol in meaning.items() if name not in actuarial}
    meaning |= _survivors_and_years(first, meaning)
    meaning |= _counts_or_table_columns(first, meaning)
    notes += [
        f"The column {shown(headings[name].text)} was read as {measure}, going by its values and neighbours."
        for name, measure in meaning.items()
        if measure in ("lx", "Lx") and measure != name.partition("#")[0] and "#" not in name
    ]
    columns = {name: table.columns[name] for name in ("age", "n") if name in table.columns}
    faults, others = {}, dict(table.others)
    used = []
    for measure in (*MEASURES, UNNAMED):
        rivals = [name for name, symbol in meaning.items() if symbol == measure]
        rivals = [name for name in rivals if headings[name].meaning.exact] or rivals
        if rivals:
            used.append(rivals[0])
            columns[measure] = table.columns[rivals[0]]
            if rivals[0] in table.faults:
                faults[measure] = table.faults[rivals[0]]
            if any(
                not np.array_equal(columns[measure], table.columns[r], equal_nan=True) for r in rivals[1:]
            ):
                used.pop()
                faults[measure] = np.full(len(table), _rivalry(measure, [headings[r].text for r in rivals]))
    others |= {
        headings[name].text: table.columns[name].astype(object) for name in headings if name not in used
    }
    return replace(table, columns=columns, faults=faults, others=others).noted(*notes)


def _rivalry(measure: str, texts: list[str]) -> MortalityError:
    return MortalityError(
        f"The columns {listed(map(shown, texts), 90)} could each be {measure}. "
        f"Head them male and female, remove all but one, or add columns={texts[0][:30]} as {measure}."
    )


def _is_sum_of(total: Floats, part: Floats) -> bool:
    """Whether one column is the other summed from each row onwards, as Nx is of Dx."""
    count = min(len(part) - 1, 5)
    return count > 0 and bool(np.allclose(total[:count] - total[1 : count + 1], part[:count], rtol=1e-3))


def _commutation_columns(first: Mapping[str, Floats], meaning: Mapping[str, str]) -> list[str]:
    discounted = [name for name, symbol in meaning.items() if symbol in ("Dx", "dx")]
    matches = [name for name in discounted if "Nx" in first and _is_sum_of(first["Nx"], first[name])]
    if not matches and not {"Nx", "Dx", "dx"} <= set(first):
        return []
    falling = [n for n, symbol in meaning.items() if symbol == "mx" and not (np.diff(first[n]) > 0).any()]
    return [
        name for name, symbol in meaning.items() if symbol in _COMMUTATION or name in (*matches, *falling)
    ]


def _survivors_and_years(first: Mapping[str, Floats], meaning: Mapping[str, str]) -> dict[str, str]:
    """Tell lx from Lx when case is lost: survivors start at a round radix, and Lx sums to Tx."""
    names = [name for name, symbol in meaning.items() if symbol in ("lx", "Lx")]
    if not names or len(names) > 2 or {meaning[name] for name in names} == {"lx", "Lx"}:
        return {}

    def survivor_score(name: str) -> int:
        start = first[name][0]
        at_radix = start > 0 and np.isclose(np.log10(start), np.round(np.log10(start)), rtol=0, atol=1e-12)
        sums_to_total = "Tx" in first and _is_sum_of(first["Tx"], first[name]) and not at_radix
        falls_by_deaths = any(_is_sum_of(first[name], first[d]) for d in ("dx", "Dx") if d in first)
        return 2 * int(at_radix) + 2 * int(falls_by_deaths) - int(sums_to_total)

    if len(names) == 1:
        score = survivor_score(names[0])
        return {names[0]: "lx" if score > 0 else "Lx" if score < 0 else meaning[names[0]]}
    scores = [survivor_score(name) for name in names]
    if min(scores) >= 2:
        return {}
    survivors, years = names[::-1] if scores[1] > scores[0] else names
    return {survivors: "lx", years: "Lx"}


def _counts_or_table_columns(first: Mapping[str, Floats], meaning: Mapping[str, str]) -> dict[str, str]:
    """Dx, Ex, Nx and Px are deaths and people in some books, and life table columns in others."""
    settled = {}
    for name, symbol in meaning.items():
        largest = np.nanmax(first[name], initial=0)
        beside_deaths = {"Dx", "dx", "deaths"} & set(meaning.values()) and "lx" not in meaning.values()
        if symbol in ("Ex", "ex"):
            counted = beside_deaths and (largest > MAX_AGE or (symbol == "Ex" and len(meaning) == 2))
            settled[name] = "exposure" if counted else "ex"
        elif symbol in ("Px", "Nx"):
            settled[name] = "px" if symbol == "Px" and largest <= 1 else "population"
        elif symbol in ("Mx", "Ax"):
            settled[name] = symbol.lower()
    present = {*meaning.values(), *settled.values()}
    has_people = bool(present & {"exposure", "population"})
    for name, symbol in meaning.items():
        if symbol in ("Dx", "dx"):
            counted = (
                has_people and "deaths" not in present and ("lx" not in present or "dx" in present - {symbol})
            )
            settled[name] = "deaths" if counted else "dx"
        elif symbol == "deaths" and "lx" in present and not has_people and not present & {"dx", "Dx"}:
            settled[name] = "dx"
    return settled


def unit_of(meaning: Heading, title: Heading, scale: float | None) -> float:
    """The factor for a column: a rate's own "per 1,000", a count's "thousands", or the option's."""
    name = meaning.name
    if name == UNNAMED or name.lower() in RATES:
        stated = meaning.unit if meaning.unit != 1 or name == "px" else title.unit
        if name != UNNAMED and stated > 1:
            stated = 1.0
        return 1 / scale if scale else stated
    if name in HEADCOUNTS:
        return max(meaning.unit, title.unit if title.name in (name, UNNAMED) else 1, 1)
    return 1.0


def unit_note(text: str, unit: float) -> str:
    """What was done about a unit."""
    change = f"divided by {1 / unit:,.10g}" if unit < 1 else f"multiplied by {unit:,.0f}"
    return f"{text[:60] or 'The values'}: {change}."


def with_implied_exposure(table: Table) -> Table:
    """Deaths and their rate together give the exposure, as in a Global Burden of Disease download."""
    if "deaths" not in table or "mx" not in table or table.faults:
        return table
    exposure = ratio(table.columns["deaths"], table.columns["mx"])
    return replace(table, columns={**table.columns, "exposure": exposure}).noted(
        "Exposure is deaths over the rate."
    )


def with_central_exposure(table: Table) -> Table:
    """Initial exposure counts each death to the end of its year of age, on average half a year too long."""
    if "initial_exposure" not in table.columns or "deaths" not in table.columns or "exposure" in table:
        return table
    columns, faults = dict(table.columns), dict(table.faults)
    columns["exposure"] = columns.pop("initial_exposure") - columns["deaths"] / 2
    if "initial_exposure" in faults:
        faults["exposure"] = faults.pop("initial_exposure")
    note = Note("exposure is central: the initial exposure less half the deaths.", "initial exposure")
    return replace(table, columns=columns, faults=faults).noted(note)


def named_values(table: Table, default: str, stated: str | None = None) -> Table:
    """Name the values that have no heading: as stated, lx if they look it, or else by the default."""
    if UNNAMED not in table.columns:
        return table
    values = table.columns[UNNAMED]
    name = stated or default
    if name in table.columns and not stated:
        missing = [count for count in ("deaths", "exposure") if count not in table.columns]
        if len(table.measures) != 2 or len(missing) != 1:
            return table
    if not stated and len(table.measures) == 2 and table.measures[0] in ("deaths", "exposure", "population"):
        name = "exposure" if table.measures[0] == "deaths" else "deaths"
    elif not stated and default in ("qx", "mx") and len(values) > 1:
        change = table.following(values) - values
        falling = (change > 0).sum() <= (change < 0).sum() // 10 and (change < 0).any()
        name = "lx" if falling and values[0] >= 1 else default
    if name in table.columns:
        return table

    def renamed(columns: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {name if old == UNNAMED else old: column for old, column in columns.items()}

    note = f"The values have no heading that names them and were read as {name}"
    named = replace(table, columns=renamed(table.columns), faults=renamed(table.faults))
    return named.noted(note + ("." if stated else "; from= says otherwise."))
