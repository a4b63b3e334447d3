"""From named columns to a table: sets of columns side by side are stacked, and their labels become keys."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from mortality_core.arrays import Floats, Objects, objects
from mortality_core.errors import MortalityError, listed
from mortality_core.notes import caution
from mortality_core.tables.cells import is_empty, text_of
from mortality_core.tables.grid import require_size
from mortality_core.tables.headings import MEASURES, UNNAMED, heading, year_span
from mortality_core.tables.reading.columns import Column
from mortality_core.tables.reading.rows import Rows
from mortality_core.tables.table import Table, naming_advice

_OF_WOMEN = ("asfr", "births")


class Facets(NamedTuple):
    """What the headings say of a column's group. The fields are the names of the keys that they become."""

    group: str | None
    duration: int | str | None
    year: int | str | None
    sex: str | None


def stacked(rows: Rows) -> Table:
    """One row for each age in each set of columns. Columns that are not used go to `others`, with a note."""
    columns, notes = _without_lesser_rivals([column for column in rows.columns if column.name])
    sets = _sets(dict(zip(columns, _facets(columns, rows), strict=True)))
    used = {column for members in sets.values() for rivals in members.values() for column in rivals}
    if sexless := [column.shown for column in columns if column not in used]:
        notes.append(f"Beside columns for each sex, those that name none were left out: {listed(sexless)}.")
    unknown = [
        c.shown
        for c in rows.columns
        if c.meaning.role == "unknown" and not c.meaning.name and c.holds_figures()
    ]
    if {column.name for column in columns} & {"mx", "qx", "lx"}:
        unknown += [column.shown for column in columns if column.name == UNNAMED]
    if unknown and not any(column.meaning.role == "note" for column in rows.columns):
        notes.append(f"Columns that are not recognised: {listed(unknown)}.")

    notes += _periods_that_differ(columns)

    count = len(sets)
    require_size(0, 3 * rows.length * count)

    def repeated(values: np.ndarray) -> np.ndarray:
        return values if count == 1 else np.tile(values, count)

    lengths = np.diff(rows.starts, append=rows.length)
    keys = {name: repeated(np.repeat(labels, lengths)) for name, labels in rows.keys.items()}
    for name, labels in zip(Facets._fields, zip(*sets, strict=True), strict=True):
        if any(label is not None for label in labels):
            filled = objects(["unstated" if label is None else label for label in labels])
            keys[name + "_2" * (name in keys)] = np.repeat(filled, rows.length)
    measures, faults = _measures(sets, rows)
    others: dict[str, Objects] = {}
    for column in rows.columns:
        is_listed = column.text or not all(map(is_empty, column.cells[:400]))
        if column not in used and column.meaning.role != "note" and is_listed:
            others.setdefault(column.text or f"column {column.letter}", repeated(column.cells))
    starts = (rows.length * np.arange(count)[:, None] + rows.starts).ravel()
    ages = {name: repeated(values) for name, values in rows.ages.items()}
    rates = [column.meaning.unit for column in columns if column.name in ("mx", "qx", UNNAMED)]
    return Table(
        {**ages, **measures},
        keys,
        starts,
        faults,
        others,
        notes=(*rows.notes, *notes),
        rates_divided_by=float(f"{1 / min(rates[0], 1):.12g}") if rates else 1,
        _source_rows=repeated(rows.order) if (np.diff(rows.order) < 0).any() else None,
    )


def _periods_that_differ(columns: list[Column]) -> list[str]:
    """Several years' deaths over one year's people would multiply the rates."""
    spans = {column.name: year_span(column.meaning.year) for column in columns}
    deaths, people = spans.get("deaths"), spans.get("population")
    if not deaths or not people or deaths[0] == deaths[1] or people[0] != people[1]:
        return []
    text = (
        f"the deaths are of {deaths[0]}-{deaths[1]}, and the population of {people[0]} alone. "
        "Give the deaths of an average year, or the person-years as exposure, under a heading with no years."
    )
    return [caution(text, "periods differ", serious=True)]


def _place(column: Column) -> tuple[Any, ...]:
    return column.name, *column.group


def _words(column: Column) -> list[str]:
    """For each row of headings, what it says beyond the measure, the sex and the year."""
    meanings = [(text_of(cell), heading(cell)) for cell in column.stack]
    return [
        m.rest if m.role == "measure" or m.rest else "" if is_empty(text) else text for text, m in meanings
    ]


def _words_above(column: Column) -> list[str]:
    """The same, for the rows above the heading that names the measure."""
    naming = [depth for depth, cell in enumerate(column.stack) if heading(cell).name == column.name]
    return _words(column)[: naming[-1] if naming else -1]


def _without_lesser_rivals(columns: list[Column]) -> tuple[list[Column], list[str]]:
    """Of columns for one measure and group, the user's counts, then one with figures, then the plainest."""
    rivals = defaultdict(list)
    for column in columns:
        rivals[_place(column)].append(column)
    lesser: list[Column] = []
    silent: list[Column] = []
    for alike in (alike for alike in rivals.values() if len(alike) > 1):
        filled = [column for column in alike if not np.isnan(_values(column)).all()] or alike[:1]
        silent += [column for column in alike if column not in filled]
        kept = [column for column in filled if column.is_stated] or filled
        plain = [_words_above(column) for column in kept if not column.meaning.rest]
        kept = [column for column in kept if not column.meaning.rest or _words_above(column) not in plain]
        lesser += [column for column in filled if column not in kept]
        if len(kept) == 2 and _words(kept[0]) == _words(kept[1]) and _are_the_same(*map(_values, kept)):
            silent.append(min(kept[::-1], key=lambda column: len(set(_values(column).tolist()))))
    notes = [f"Beside a plainer column of the same measure, left out: {listed(c.shown for c in lesser)}."]
    return [column for column in columns if column not in lesser and column not in silent], notes * bool(
        lesser
    )


def _values(column: Column) -> Floats:
    assert column.values is not None
    return column.values


def _are_the_same(first: Floats, second: Floats) -> bool:
    """Whether one column is the other, perhaps rounded for display."""
    for exact, shown in ((first, second), (second, first)):
        digits = next(
            (d for d in range(7) if np.allclose(shown, shown.round(d), 0, 1e-12, equal_nan=True)), 12
        )
        slack = 0.51 * 10.0**-digits + (1e-3 * np.abs(shown) if digits < 12 else 0)
        if not (np.abs(exact - shown) > slack).any() and (np.isnan(exact) == np.isnan(shown)).all():
            return True
    return False


def _facets(columns: list[Column], rows: Rows) -> list[Facets]:
    """Columns of one measure, sex and year are told apart by the rows of headings in which they differ."""
    rivals = defaultdict(list)
    for column in columns:
        rivals[_place(column)].append(column)
    contested = [[_words(column) for column in alike] for alike in rivals.values() if len(alike) > 1]
    depths = sorted(
        {
            depth
            for words in contested
            for depth, row in enumerate(zip(*words, strict=False))
            if len(set(row)) > 1
        }
    )

    def label(words: list[str]) -> str | None:
        parts = " ".join(words[depth] for depth in depths if depth < len(words)).split()
        return " ".join(dict.fromkeys(parts))[:80] or None

    labels = {label(words) for alike in contested for words in alike}
    places = [_place(column) for column in columns]
    # One year for one table only names it, and "deaths 2010" beside "population 2011" does not split it.
    years = {year for _, _, year, _ in places}
    is_repeated = len({(name, sex) for name, sex, _, _ in places}) < len(set(places))
    by_year = is_repeated or (len(years - {None}) == 1 and len({place[1:] for place in places}) > 1)
    return [
        Facets(
            column.table_name or (own if depths and (own := label(_words(column))) in labels else None),
            duration,
            year if by_year else None,
            sex,
        )
        for column, (_, sex, year, duration) in zip(columns, places, strict=True)
    ]


def _sets(facets: dict[Column, Facets]) -> dict[Facets, dict[str, list[Column]]]:
    """Each group's columns by measure. One that lacks a label serves every group, but never both sexes."""
    sexes = {own.sex for own in facets.values()} - {None}
    names = [
        [column.name for column, own in facets.items() if bool(own.sex) == is_sexed]
        for is_sexed in (True, False)
    ]
    if len(sexes) > 1 or set(names[0]) & set(names[1]):
        facets = {
            c: own._replace(sex="female") if c.name in _OF_WOMEN and not own.sex else own
            for c, own in facets.items()
        }
        # A column of mortality is a table in itself.
        alone = {column.name for column, own in facets.items() if own.sex} & {"mx", "qx", "lx", UNNAMED}
        facets = {
            c: own._replace(sex=own.sex or "unstated")
            for c, own in facets.items()
            if own.sex or c.name in alone
        }
    distinct = list(dict.fromkeys(facets.values()))
    fullest = min(own.count(None) for own in distinct)

    def serves(own: Facets, other: Facets) -> bool:
        return all(mine in (None, theirs) for mine, theirs in zip(own, other, strict=True))

    shared = {
        own
        for own in distinct
        if own.count(None) > fullest and any(o != own and serves(own, o) for o in distinct)
    }
    sets: dict[Facets, dict[str, list[Column]]] = {own: {} for own in distinct if own not in shared}
    for column, own in facets.items():
        if own not in shared:
            sets[own].setdefault(column.name, []).append(column)
    for column, own in facets.items():
        for other, members in sets.items() if own in shared else ():
            if serves(own, other):
                members.setdefault(column.name, [column])
    return sets


def _measures(
    sets: dict[Facets, dict[str, list[Column]]], rows: Rows
) -> tuple[dict[str, Floats], dict[str, Objects]]:
    measures, faults, length = {}, {}, rows.length
    present = {name for members in sets.values() for name in members}
    for name in (name for name in (*MEASURES, UNNAMED) if name in present):
        sources = [members.get(name, []) for members in sets.values()]
        blank = np.full(length, np.nan)
        measures[name] = np.concatenate([_values(rivals[0]) if rivals else blank for rivals in sources])
        contested = [rivals for rivals in sources if len(rivals) > 1]
        rivalry = np.full(length, _rivalry(name, contested, rows.columns)) if contested else None
        parts = [rivalry if len(rivals) > 1 else rivals[0].faults if rivals else None for rivals in sources]
        if any(part is not None for part in parts):
            faults[name] = np.concatenate([np.empty(length, object) if p is None else p for p in parts])
    return measures, faults


def _rivalry(name: str, contested: list[list[Column]], columns: list[Column]) -> MortalityError:
    """Only a calculation that needs the measure in those groups is refused."""
    name = "qx" if name == UNNAMED else name
    letters = listed((column.letter or column.shown for column in contested[0]), 60)
    firsts = {rivals[0].address(columns): name for rivals in contested[:6]}
    return MortalityError(
        f"The columns {letters} could each be {name}. Give each a heading of its own, "
        f"such as {name} male and {name} female, or choose with {naming_advice(firsts)}."
    )
