"""Reading a large workbook beside python-calamine, and a large text file beside pandas."""

import tempfile
from pathlib import Path

from timing import print_comparisons, seconds  # isort: skip

import numpy as np
import openpyxl
import pandas as pd
from python_calamine import CalamineWorkbook

from mortality_core.lifetables import life_table
from mortality_core.tables import read_table

AGES = [0, 1, *range(5, 101, 5)]


def life_tables(countries: int, years: int) -> pd.DataFrame:
    """An abridged life table for each country and year."""
    place, year, age = (
        grid.ravel() for grid in np.meshgrid(range(countries), range(years), AGES, indexing="ij")
    )
    mx = (0.001 + 4e-5 * 1.1**age) * (1 + place / countries) * 0.99**year
    rates = {"country": [f"Country {number}" for number in place], "year": 1950 + year, "age": age, "mx": mx}
    return (
        life_table(pd.DataFrame(rates))
        .to_frame()
        .drop(columns=["n", "mux", "note"], errors="ignore")
        .round(6)
    )


def main() -> None:
    frame = life_tables(75, 34)
    with tempfile.TemporaryDirectory() as folder:
        workbook, text = Path(folder, "tables.xlsx"), Path(folder, "tables.csv")
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in (["Abridged life tables"], [], list(frame), *frame.to_numpy().tolist()):
            sheet.append(row)
        book.save(workbook)
        frame.to_csv(text, index=False)
        print_comparisons(
            [
                (
                    f"A workbook of {len(frame):,} rows",
                    seconds(lambda: read_table(workbook), 5),
                    "python-calamine, cells only",
                    seconds(
                        lambda: CalamineWorkbook.from_path(workbook).get_sheet_by_index(0).to_python(), 5
                    ),
                ),
                (
                    "The same as CSV",
                    seconds(lambda: read_table(text), 5),
                    "pandas.read_csv",
                    seconds(lambda: pd.read_csv(text), 5),
                ),
            ]
        )


if __name__ == "__main__":
    main()
