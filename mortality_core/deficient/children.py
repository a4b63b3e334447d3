"""Reading the children that women have borne and lost, by the women's age."""

import re
from collections.abc import Mapping
from dataclasses import replace

from mortality_core.deficient.age_groups import require_counts
from mortality_core.deficient.reading import Column, Vocabulary, read_counts, with_sexes_complete
from mortality_core.errors import MortalityError, shown
from mortality_core.tables import Table
from mortality_core.tables.cells import DecimalMark
from mortality_core.tables.sources import TableLike

_EXAMPLE = "age, women, born and dead"
_AVERAGE = re.compile(r"\b(mean|average|avg|per woman|parity|parities|mceb|mcs)\b")
_MOST_CHILDREN = 15
_SHARE = r"\b(proportions?|prop|share|fraction|percent|percentage)\b"
_DEAD = r"\b(dead|died|deaths?|deceased|cd|decedes|fallecidos|mortos|not (surviving|alive))\b"
_ALIVE = r"\b(surviving|survived|survivors|living|cs|mcs|survivants|sobrevivientes)\b|(?<!born )\balive\b"


def _named(columns: list[Column]) -> list[Column]:
    columns = with_sexes_complete([column for column in columns if column.measure != "other"], "women")
    columns = [
        replace(c, measure="share_dead") if c.measure == "dead" and "%" in c.text else c for c in columns
    ]
    measures = {column.measure for column in columns}
    lost = next((name for name in ("dead", "surviving", "share_dead") if name in measures), None)
    if "born" not in measures and {"dead", "surviving"} <= measures:
        return [column for column in columns if column.measure != "share_dead"]
    if "born" not in measures or lost is None:
        needed = "dead" if "born" in measures else "born"
        raise MortalityError(
            f"There is no column of children {needed}. Head the columns {_EXAMPLE}, "
            f"or add columns=HEADING as {needed}."
        )
    kept = [column for column in columns if column.measure in ("women", "born", lost)]
    # Published tables often print averages beside the counts that they come from.
    counted = {column.measure for column in kept if not _AVERAGE.search(column.words)}
    return [c for c in kept if c.measure not in counted or not _AVERAGE.search(c.words)]


_VOCABULARY = Vocabulary(
    {
        "other": r"\b(last|past|previous) (12 months|year)|\b(childless|ratio|rates?|not stated|unknown)\b",
        "share_dead": rf"{_SHARE}.*{_DEAD}",
        "dead": _DEAD,
        "surviving": rf"^(?!.*{_SHARE}).*({_ALIVE})",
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
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    columns: Mapping[str, str] | None = None,
) -> Table:
    """The table that `child_mortality` takes, so that groups can be picked from it with `select`.

    It has `born` and `dead` by the mother's age. They are counts if it has `women`, and else averages.
    """
    if isinstance(source, Table):
        return source
    table, found = read_counts(source, _VOCABULARY, sheet, encoding, decimal, columns or {})
    require_counts(table, table.measures)
    texts = {column.measure: column for column in found}
    counts = {name: table[name] for name in table.measures}
    if "born" not in counts:
        counts["born"], texts["born"] = counts["dead"] + counts["surviving"], texts["dead"]
    if "women" in counts:
        is_small = counts["born"].max() <= _MOST_CHILDREN < counts["women"].min() / 5
        for name in counts.keys() & {"born", "dead", "surviving"}:
            if is_small or _AVERAGE.search(texts[name].words):
                counts[name] = counts[name] * counts["women"]
                table = table.noted("Averages per woman were multiplied by the number of women.")
    elif counts["born"].max() > _MOST_CHILDREN:
        raise MortalityError("There is no women column. Add it, or give the average children per woman.")
    if "share_dead" in counts:
        is_percent = (
            re.search("%|percent", texts["share_dead"].text.lower()) and counts["share_dead"].max() > 1
        )
        counts["dead"] = counts["born"] * counts["share_dead"] / (100 if is_percent else 1)
    elif "dead" not in counts:
        counts["dead"] = counts["born"] - counts["surviving"]
        table.require("surviving", counts["dead"] >= 0, "that is more than were born. Check both columns.")
        table = table.noted(f"The dead are those born less {shown(texts['surviving'].text)}.")
    kept = {name: values for name, values in counts.items() if name in ("women", "born", "dead")}
    return replace(table, columns={"age": table.age, "n": table.n, **kept})
