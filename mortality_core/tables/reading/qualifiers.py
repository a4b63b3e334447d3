"""Words in the heading of a rate that change what it is: 5qx, Monthly qx, Expected qx."""

import re
from dataclasses import replace

from mortality_core.notes import caution
from mortality_core.tables.reading.columns import Column
from mortality_core.tables.table import Table
from mortality_core.tables.words import words_of

_YEARS_COVERED = re.compile(r"\s*([2-9]|[1-9]\d) ?_?[qp]")
_MONTHLY = re.compile(r"\bmonthly\b|\bper month\b", re.IGNORECASE)
_OF_A_STANDARD = re.compile(r"\b(?:standard|expected|reference|assumed|tabular|basis)\b", re.IGNORECASE)
_OTHER_CAUSES = re.compile(r"\bother (?:causes?|deaths)\b|\bdeaths other\b")


def _one_cause_cautions(columns: list[Column]) -> list[str]:
    """Beside "Other deaths", a column such as "Cancer deaths" is not all the mortality."""
    rest = [column for column in columns if not column.name and _OTHER_CAUSES.search(words_of(column.text))]
    used = [column for column in columns if column.name in ("deaths", "mx", "qx")]
    if not rest or not used or not all(column.meaning.rest and not column.is_stated for column in used):
        return []
    text = (
        f"{used[0].shown} seems to be one cause, and {rest[0].shown} was not used. "
        "Add a column of all deaths, headed deaths."
    )
    return [caution(text, "one cause", serious=True)]


def with_qualifiers_applied(table: Table, columns: list[Column]) -> Table:
    """The table as the headings of its rates describe it."""
    table = table.noted(*_one_cause_cautions(columns))
    rates = [
        column for column in columns if column.name in ("qx", "px", "mx") and column.name in table.columns
    ]
    if not rates:
        return table
    has_counts = "deaths" in table.columns and ("exposure" in table.columns or "population" in table.columns)
    if has_counts and all(_OF_A_STANDARD.search(column.text) for column in rates):
        note = f"{rates[0].shown} is a standard's rate, so the deaths and exposure come first."
        return replace(table, source="deaths").noted(note)
    if len(table.measures) > 1 or len(table) == table.group_count or not (table.n == 1).all():
        return table
    name, shown = rates[0].name, rates[0].shown
    if all(_MONTHLY.search(column.text) for column in rates):
        monthly = table.columns[name]
        if not ((monthly < 0) | (monthly > 1)).any():
            yearly = {"mx": 12 * monthly, "px": monthly**12, "qx": 1 - (1 - monthly) ** 12}[name]
            note = f"{shown} was turned from monthly into yearly rates."
            return replace(table, columns={**table.columns, name: yearly}).noted(note)
    if span := _YEARS_COVERED.match(rates[0].text):
        text = (
            f"{shown} covers {span[1]} years, but it stands at every age and was read as one year's rate. "
            f"Keep one row in {span[1]}, or correct the heading."
        )
        return table.noted(caution(text, "years covered", serious=True))
    return table
