"""What headings say only as a set: letters for the sexes, and the durations of a select table."""

from mortality_core.tables.cells import text_of
from mortality_core.tables.headings import MEASURES, UNNAMED, heading, year_label
from mortality_core.tables.reading.columns import Column
from mortality_core.tables.reading.durations import select_columns
from mortality_core.tables.reading.sexes import coded_pairs

_PLAIN = {"M": "male", "F": "female", "T": "both"}


def mark_sexes(columns: list[Column], *, is_in_rows: bool) -> None:
    """Give columns the sex that their letters stand for. Codes other than M and F wait for the rates."""
    if is_in_rows:
        # Beside a column of sexes, "Total" heads the values of every sex.
        for column in (column for column in columns if column.meaning.sex == "both"):
            column.revise(sex=None)
        return
    codes = _codes(columns)
    is_plain = set(codes.values()) - {"T"} == {"M", "F"}
    are_symbols = all(column.text in ("l", "p") for column in codes)
    if is_plain or (coded_pairs(codes.values()) and not are_symbols):
        for column, code in codes.items():
            _mark_letter(column, _PLAIN[code] if is_plain or code == "T" else code)
        return
    sexes = {column.meaning.sex for column in columns} - {None}
    is_partial = len(sexes) == 1 and any(column.name and not column.meaning.sex for column in columns)
    for column, code in codes.items():
        if code == "T" and sexes and not column.meaning.sex:
            column.revise(sex="both")
        elif code in ("M", "F", "W") and is_partial:
            # A letter in one heading among others may mean anything.
            column.revise(sex=None)


def _codes(columns: list[Column]) -> dict[Column, str]:
    codes = {column: column.meaning.code.upper() for column in columns if column.meaning.code}
    # Actuaries write a man's age x and a woman's y.
    paired = {column.name for column, code in codes.items() if code == "Y"} - {""}
    by_age_letter = [column for column in columns if column.name in paired and not column.meaning.sex]
    return {column: "Y" if codes.get(column) == "Y" else "X" for column in by_age_letter} or codes


def _mark_letter(column: Column, sex: str) -> None:
    """A heading that is only the letter, as "L" beside "P", is no symbol: the one above names the measure."""
    if len(text_of(column.stack[-1])) == 1 and not column.is_stated:
        above = [meaning.name for cell in column.stack[:-1] if (meaning := heading(cell)).role == "measure"]
        column.rename(next((name for name in above if name != UNNAMED), UNNAMED), rest="", is_symbol=False)
    column.revise(sex=sex)


def mark_durations(columns: list[Column], context: list[str]) -> None:
    """Give the columns of a select table their durations. `context` is the age's heading and the title."""
    if len(columns) < 2 or all(column.text in MEASURES for column in columns):
        return
    # "Year 1" and "Year 2" may head the ends of a period.
    texts = {
        place: [text_of(cell) for cell in column.stack]
        for place, column in enumerate(columns)
        if not year_label(column.cells[0])
    }
    for place, duration in select_columns(texts, context).items():
        column = columns[place]
        column.duration = duration
        if not column.is_stated:
            column.rename(duration.measure or column.name or UNNAMED, rest="")
