"""Delimited text in any usual encoding, as a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from mortality_core.arrays import Objects
from mortality_core.errors import MortalityError
from mortality_core.tables.cells import number_of
from mortality_core.tables.encodings import decoded
from mortality_core.tables.grid import Grid, rectangle, require_size

_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE_LINES = 120
_LARGE_TEXT = 4_000_000
_LONGEST_USUAL_LINE = 50_000


def text_grid(content: bytes, encoding: str | None = None) -> Grid:
    """Decode, find the separator, and split."""
    require_size(max(content.count(b"\n"), content.count(b"\r")) - 1, 0)
    text, guessed = decoded(content, encoding)
    text = text.rstrip("\x1a\x00")
    if "\x00" in text:
        raise MortalityError("It is neither text nor a workbook. Save it as .csv or .xlsx.")
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    separator = declared[1] if declared else _separator(text)
    # The line stays, empty, so that rows keep their numbers.
    text = text[declared.end() - 1 :] if declared else text
    text = _with_row_names_headed(text, separator)
    require_size(0, text.count(separator) if separator != " " else 0)
    if separator == " ":
        return Grid(rectangle(_aligned_rows(re.split(r"\r\n?|\n", text))), separator, guessed)
    cells = _split_at_once(text, separator) if len(text) > _LARGE_TEXT else None
    if cells is None:
        cells = rectangle(_delimited_rows(io.StringIO(text, newline=None), separator))
    return Grid(cells, separator, guessed)


def _with_row_names_headed(text: str, separator: str) -> str:
    """R writes the names of rows first, in quotes, and puts no heading over them."""
    lines = text[:_LONGEST_USUAL_LINE].splitlines()[:3] if text.startswith('"') else []
    if len(lines) < 3 or not all(line.startswith('"') and not line.endswith('"') for line in lines[1:]):
        return text
    headings, *rows = (len(_split(line, separator)) for line in lines)
    return f'""{separator}{text}' if headings > 1 and rows == [headings + 1] * 2 else text


def _split_at_once(text: str, separator: str) -> Objects | None:
    """pandas is quicker on a large file. None if anything is irregular, for the slow way to judge."""
    import pandas as pd

    text = text.rstrip()
    head = text[:_LARGE_TEXT].splitlines()[:_SAMPLE_LINES]
    if max(map(len, head), default=0) > _LONGEST_USUAL_LINE or not head or not separator.isascii():
        return None
    width, height = max(len(_split(line, separator)) for line in head), text.count("\n") + 1
    require_size(height, height * width)
    how = {"dtype": object, "na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
    try:
        frame = pd.read_csv(io.StringIO(text), sep=separator, names=range(width), **how)  # type: ignore[call-overload]
    except ValueError:
        return None
    return frame.to_numpy() if len(frame) == height else None


def _separator(text: str) -> str:
    """The separator that splits the most lines alike, into the most numbers."""
    lines = [line[:5000] for line in re.split(r"[\r\n]+", text[:200_000]) if line.strip()][:_SAMPLE_LINES]
    with_digits = [line for line in lines if re.search(r"\d", line)] or lines

    def score(separator: str) -> float:
        if not any(separator in line for line in with_digits):
            return 0
        rows = [line.split() if separator == " " else _split(line, separator) for line in with_digits]
        numeric = [sum(number_of(cell) is not None for cell in row[:12]) / len(row[:12]) for row in rows]
        weights: Counter[int] = Counter()
        for row, share in zip(rows, numeric, strict=True):
            weights[len(row)] += round(100 * share) + (5 if separator == " " else 25) if len(row) > 1 else 0
        return max(weights.values())

    # Text and one column of decimal commas would otherwise make the comma look the more numeric.
    for separator in ("\t", ";", "|"):
        count, alike = Counter(len(_split(line, separator)) for line in lines or [""]).most_common(1)[0]
        if count > 1 and alike == len(lines) > 1 and (separator == "\t" or "," not in lines[0]):
            return separator
    scores = {separator: score(separator) for separator in _SEPARATORS}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _delimited_rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for row in reader:
            # An unclosed quote swallows the lines after it into one cell.
            if reader.line_num > start + 1 and re.search(rf"\n[\d.]+{re.escape(separator)}", "".join(row)):
                raise csv.Error("a quote is not closed")
            start = reader.line_num
            yield row
    except csv.Error as error:
        raise MortalityError(f"Line {start + 1} cannot be split ({error}). Check its quotes.") from None


def _aligned_rows(lines: list[str]) -> Iterator[list[str]]:
    """Columns set apart by spaces. Titles and footnotes stay whole."""

    def is_data(fields: list[str]) -> bool:
        return 2 * sum(number_of(field) is not None for field in fields) >= len(fields) > 1

    def fields_of(line: str) -> list[str]:
        return _split(line.strip(), " ") if '"' in line else line.split()

    sample = [line for line in lines[:_SAMPLE_LINES] if len(line) < 100_000 and is_data(line.split())]
    wide = [re.split(r"\s{2,}|\t", line.strip()) for line in sample]
    widely_spaced = len(set(map(len, wide))) == 1 and len(wide[0]) > 1 and all(map(is_data, wide))
    widely_spaced &= not any(is_data(f.split()) and number_of(f) is None for row in wide for f in row)
    counts = Counter(map(len, wide if widely_spaced else map(fields_of, sample)))
    width = counts.most_common(1)[0][0] if counts else 0
    for number, line in enumerate(lines, 1):
        fields = fields_of(line[:100_000])
        if len(fields) != width:
            fields = re.split(r"\s{2,}|\t", line.strip())
        if len(fields) == width:
            yield fields
        elif number > 1 and is_data(line.split()) and not re.search(r"[^\W\d_]{3}", line):
            raise MortalityError(
                f"Line {number} has {len(line.split())} values where the others have {width}. "
                "Put a full stop in the place of a missing value."
            )
        else:
            yield [line]
