"""One table from the tables of several blocks, in a fixed order of groups."""

from dataclasses import replace

import numpy as np

from mortality_core.arrays import Objects, combined_codes, factorize
from mortality_core.errors import MortalityError, shown
from mortality_core.tables.headings import MEASURES, UNNAMED
from mortality_core.tables.joining import join_tables
from mortality_core.tables.keys import group_codes
from mortality_core.tables.table import Table

_MORTALITY = {"mx", "qx", "px", "lx", "dx", UNNAMED}


def merged(tables: dict[str, Table]) -> Table:
    """Blocks by name. Other measures for the same rows become columns; more ages or groups become rows."""
    if len(tables) == 1:
        return next(iter(tables.values()))
    notes = [note for table in tables.values() for note in table.notes]
    # The block with the most figures leads, so that a small one beside it is what may be left out.
    leader = max(
        tables.values(),
        key=lambda table: ("age" in table.columns, len(table) > 3, bool(_MORTALITY & set(table.measures))),
    )
    parts: dict[str, Table] = {}
    for name, table in sorted(tables.items(), key=lambda pair: pair[1] is not leader):
        twin = next((known for known, part in parts.items() if _complements(part, table)), None)
        try:
            if twin is not None:
                parts[twin] = join_tables(parts[twin], table)
            elif table is leader or _is_alike(leader, table):
                parts[name] = table
            else:
                raise MortalityError
        except MortalityError:
            notes.append(
                f"The block {shown(name)} does not fit the others and was left out; range= reads it alone."
            )
    return _concatenated(parts).noted(*notes)


def _complements(table: Table, other: Table) -> bool:
    are_others = not set(table.measures) & set(other.measures) and UNNAMED not in (
        *table.measures,
        *other.measures,
    )
    return are_others and (table.sex == other.sex or not (table.sex and other.sex)) and "age" in other.columns


def _is_alike(table: Table, other: Table) -> bool:
    return ("age" in table.columns) == ("age" in other.columns) and bool(
        set(table.measures) & set(other.measures)
    )


def _concatenated(parts: dict[str, Table]) -> Table:
    tables = list(parts.values())
    if len(tables) == 1:
        return tables[0]

    def gathered(field: str, name: str, blanks: list[object], kind: type = object) -> np.ndarray:
        own = [getattr(table, field).get(name) for table in tables]
        filled = zip(tables, own, blanks, strict=True)
        return np.concatenate(
            [np.full(len(table), blank, kind) if cells is None else cells for table, cells, blank in filled]
        )

    def names(field: str) -> list[str]:
        return list(dict.fromkeys(name for table in tables for name in getattr(table, field)))

    sexes = [table.sex or "unstated" for table in tables]
    labels: dict[str, list[object]] = {"group": [*parts], "sex": [*sexes]}
    is_by_sex = len({table.sex for table in tables} - {None}) > 1
    keys: dict[str, Objects] = {
        name: gathered("keys", name, labels.get(name, ["unstated"] * len(tables)))
        for name in dict.fromkeys((*names("keys"), *["sex"] * is_by_sex))
    }
    order = [name for name in ("age", "n", *MEASURES, UNNAMED) if name in names("columns")]
    columns = {name: gathered("columns", name, [np.nan] * len(tables), float) for name in order}
    whole = replace(
        tables[0],
        columns=columns,
        keys={},
        _source_rows=None,
        starts=np.zeros(1, np.intp),
        sex=None if "sex" in keys else next((table.sex for table in tables if table.sex), None),
        faults={name: gathered("faults", name, [None] * len(tables)) for name in names("faults")},
        others={name: gathered("others", name, [None] * len(tables)) for name in names("others")},
        unstated={name: gathered("unstated", name, [0] * len(tables), float) for name in names("unstated")},
    )
    group = combined_codes([factorize(labels)[0] for labels in keys.values()], len(whole))
    places = set(zip(group.tolist(), columns.get("age", group).tolist(), strict=True))
    if len(places) < len(whole):
        keys["block"] = gathered("keys", "block", [*parts])
    return whole.regrouped(keys)


def in_order(table: Table) -> Table:
    """Groups stay as they come, unless the years are out of order, as in a shuffled download."""
    if "year" not in table.keys or table.group_count == 1:
        return table
    keys = {name: factorize(labels[table.starts]) for name, labels in table.keys.items()}
    group = group_codes(keys, table.group_count)
    return table if (np.diff(group) > 0).all() else table.regrouped(table.keys, group[table.group_of_row])
