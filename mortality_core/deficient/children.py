"""Reading the children that women have borne and lost, by the women's age."""

import re
from collections.abc import Mapping
from dataclasses import replace

from mortality_core.arrays import Floats
from mortality_core.deficient.age_groups import require_counts
from mortality_core.deficient.reading import (
    Column,
    MissingCountsError,
    Vocabulary,
    read_counts,
    with_sexes_complete,
)
from mortality_core.errors import MortalityError
from mortality_core.tables import Table
from mortality_core.tables.cells import DecimalMark
from mortality_core.tables.sources import TableLike

_EXAMPLE = "age, women, born and dead"
_AVERAGE = re.compile(r"\b(mean|average|avg|per woman|parity|parities|mceb|mcs)\b")
_MOST_CHILDREN = 15
_SHARE = re.compile(r"\b(proportions?|prop|share|fraction|percent|percentage)\b")
_COUNTED = {"born", "dead", "surviving", "at_home", "elsewhere"}
_HOW_MANY_LOST = (("dead",), ("surviving",), ("at_home", "elsewhere"), ("share_dead",), ("share_surviving",))


def _named(columns: list[Column]) -> list[Column]:
    """The women, and the columns that best give the children born and dead."""
    columns = with_sexes_complete([column for column in columns if column.measure != "other"], "women")
    columns = [replace(c, measure=f"share_{c.measure}") if _is_share(c) else c for c in columns]
    measures = {column.measure for column in columns}
    ways = [way for way in _HOW_MANY_LOST if measures >= set(way)]
    if "born" in measures and ways:
        wanted = {"women", "born", *ways[0]}
    elif "dead" in measures and ways[1:] and not ways[1][0].startswith("share"):
        wanted = {"women", "dead", *ways[1]}
    else:
        needed = "dead" if "born" in measures else "born"
        raise MissingCountsError(f"There is no column of children {needed}.", needed)
    # Published tables often print averages beside the counts that they come from.
    counted = {column.measure for column in columns if not _AVERAGE.search(column.words)}
    kept = [column for column in columns if column.measure in wanted]
    return [c for c in kept if c.measure not in counted or not _AVERAGE.search(c.words)]


def _is_share(column: Column) -> bool:
    return "%" in column.text or bool(_SHARE.search(column.words))


_VOCABULARY = Vocabulary(
    {
        "other": r"\b(last|past|previous) (12 months|year)|\b(childless|ratio|rates?|not stated|unknown)\b"
        r"|^(number of )?(ever |currently |never )?married( women)?$",
        "elsewhere": r"\b(elsewhere|away|not (living )?(with|at home))\b",
        "at_home": r"\b(at home|living with|in (the |this )?household)\b",
        "dead": r"\b(dead|died|deaths?|deceased|cd|decedes|fallecidos|mortos|not (surviving|alive))\b",
        "surviving": r"\b(surviv\w+|living|cs|mcs|sobrevivientes)\b|(?<!born )\balive\b",
        "born": r"\b(born|ceb|mceb|births|parity|parities|nes|nacidos|nascidos)\b",
        "women": r"\b(women|mothers|femmes|mujeres|mulheres|respondents|population|fp)\b",
    },
    {"women": r"^(number of )?females?$|^[wn]$", "born": r"^(total |number of )?children$"},
    _named,
    _EXAMPLE,
)


def read_children(
    source: TableLike,
    *,
    sheet: str | None = None,
    range: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    columns: Mapping[str, str] | None = None,
) -> Table:
    """The table that `child_mortality` takes, so that groups can be picked from it with `select`.

    It has `born` and `dead` by the mother's age. They are counts if it has `women`, and else averages.
    """
    if isinstance(source, Table):
        return source
    table, found = read_counts(source, _VOCABULARY, sheet, range, encoding, decimal, columns or {})
    require_counts(table, table.measures)
    counts = _with_shares_as_fractions(table)
    if "women" in counts:
        is_small = max(counts[name].max() for name in counts if name != "women") <= _MOST_CHILDREN
        is_small &= counts["women"].min() > 5 * _MOST_CHILDREN
        for name in {c.measure for c in found if is_small or _AVERAGE.search(c.words)} & _COUNTED:
            counts[name] = counts[name] * counts["women"]
            table = table.noted("Averages per woman were multiplied by the number of women.")
    if "at_home" in counts:
        counts["surviving"] = counts["at_home"] + counts["elsewhere"]
    born = counts["born"] if "born" in counts else counts["dead"] + counts["surviving"]
    if "women" not in counts and born.max() > _MOST_CHILDREN:
        raise MortalityError("There is no women column. Add all women, married or not, or give averages.")
    if "dead" in counts or "surviving" in counts:
        dead = counts["dead"] if "dead" in counts else born - counts["surviving"]
    else:
        dead = born * (counts["share_dead"] if "share_dead" in counts else 1 - counts["share_surviving"])
    women = {"women": counts["women"]} if "women" in counts else {}
    table = replace(table, columns={"age": table.age, "n": table.n, **women, "born": born, "dead": dead})
    table.require("dead", dead >= 0, "more children survive than were born. Check both columns.")
    return table


def _with_shares_as_fractions(table: Table) -> dict[str, Floats]:
    """Cells formatted per cent hold fractions already, so the values decide and not the heading."""
    return {
        name: table[name] / (100 if name.startswith("share") and table[name].max() > 1 else 1)
        for name in table.measures
    }
