"""The published coefficients in the folder `data`."""

import csv
from pathlib import Path

import numpy as np

from mortality_core.arrays import Floats, read_only
from mortality_core.cache import cached


@cached
def coefficients(method: str, group: str, names: tuple[str, ...]) -> Floats:
    """A row for each name, from the lines of the method's file that start with the group. A blank is 0."""
    with (Path(__file__).parent / "data" / f"{method}_coefficients.csv").open(encoding="utf-8") as file:
        lines = [line for line in csv.DictReader(file) if next(iter(line.values())) == group]
    return read_only(np.array([[float(line[name] or 0) for line in lines] for name in names]))
