"""The Society of Actuaries' tables, by number, from the optional package pymort."""

import re
import warnings
from dataclasses import replace

from mortality_core.cache import cached
from mortality_core.errors import MortalityError, listed, within
from mortality_core.tables import Table, read_table
from mortality_core.tables.headings import title_meaning

_NUMBER = re.compile(r"(?:soa)?[ :#_-]*(\d{1,9})", re.IGNORECASE)
_MORTALITY = re.compile(r"mortality|life table|CSO|CET", re.IGNORECASE)


def soa_number(name: str) -> int | None:
    """The number in a name such as "SOA 1705"."""
    found = _NUMBER.fullmatch(name.strip())
    return int(found[1]) if found else None


@cached
def soa_table(number: int, part: int | None = None) -> Table:
    """A table's qx by age. Of a select table the ultimate rates are taken, unless `part` names another."""
    try:
        from pymort import MortXML
    except ImportError:
        raise MortalityError(
            f"SOA table {number} needs the package pymort. Run: pip install pymort"
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            document = MortXML.from_id(number)
    except FileNotFoundError:
        raise MortalityError(f"There is no SOA table {number}. Look its number up at mort.soa.org.") from None
    about, parts = document.ContentClassification, document.Tables
    with within(f"SOA table {number}"):
        if not _MORTALITY.search(about.ContentType):
            raise MortalityError(f"The content is {about.ContentType}, not mortality. Choose another number.")
        axes = [[axis.AxisName for axis in table.MetaData.AxisDefs] for table in parts]
        by_age = [index + 1 for index, names in enumerate(axes) if names == ["Age"]]
        if part is None and len(by_age) != 1 and len(parts) > 1:
            raise MortalityError(f"There are {len(parts)} parts. Pick one, as in part=1.")
        part = part or (by_age or [1])[0]
        if part > len(parts):
            raise MortalityError(f"part is {part}. Choose from: {listed(range(1, len(parts) + 1))}.")
        values = parts[part - 1].Values["vals"]
        names = [name.lower() for name in axes[part - 1]]
        if "age" not in names:
            raise MortalityError(f"Part {part} runs by {listed(names)}, not by age. Choose another.")
        table = read_table(values.rename("qx").rename_axis(names))
    notes = [f"Source: Society of Actuaries table {number}, {about.TableName}, by way of pymort."]
    if len(parts) > 1:
        notes.append(f"Part {part} of {len(parts)}: {parts[part - 1].MetaData.TableDescription}")
    if "duration" in names:
        notes.append("These are select rates: age is the age at entry.")
    return replace(table, sex=title_meaning([about.TableName]).sex).noted(*notes)
