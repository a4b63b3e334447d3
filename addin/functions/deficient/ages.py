"""How well the ages in a census were reported."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from addin.framework.arguments import Tidy
from addin.framework.declarations import worksheet_function
from addin.framework.options import TableOptions, option
from addin.framework.results import Result, by_group, summary_result, tidy_result
from addin.functions.deficient.indirect import CATEGORY
from mortality_core import deficient as core
from mortality_core.deficient.age_smoothing import Smoothing
from mortality_core.tables import Table


@dataclass(frozen=True)
class AgeQualityOptions(TableOptions):
    output: Literal["summary", "smoothed"] = option("summary", "The indices, or smoothed five-year groups.")
    method: Smoothing = option("arriaga", "The method of smoothing.", only={"output": ("smoothed",)})


def heaped_census() -> list[list[Any]]:
    """A made-up census in which some adults gave an age that ends in 0 or 5."""
    rows: list[list[Any]] = [["age", "male", "female"]]
    for age in range(90):
        heaping = 1 if age < 18 else 1.6 if age % 5 == 0 else 0.85
        people = 5000 * 0.975**age * (1 - (age / 92) ** 4) * heaping
        rows.append([age, round(people * (1.02 - age / 900)), round(people)])
    return rows


@worksheet_function(CATEGORY, example="=AGE_QUALITY(heaped)", inputs={"heaped": heaped_census})
def age_quality(
    population: Annotated[Table, Tidy("A census by age, and perhaps by sex.", unnamed="population")],
    options: AgeQualityOptions,
) -> Result:
    """Summary: the whipple, myers and bachi indices of age heaping, and the UN's un_index, with verdicts.

    With no heaping, Whipple's index is 100 and the next two are 0. They need single ages, and the UN's
    age-sex accuracy index needs both sexes. `output=smoothed` gives smoothed five-year groups.
    """
    if options.output == "smoothed":
        return tidy_result(core.smooth_ages(population, options.method))
    return by_group(population, _indices, keeping=["sex"])


def _indices(census: Table) -> Result:
    found = core.age_quality(census)
    sexes: list[str] = []
    figures: list[tuple[str, float | str]] = []
    for sex, name, value, verdict in found._rows():
        figures += [(name, value), (f"{name}_verdict", verdict)] if verdict else [(name, value)]
        sexes += [sex] * (len(figures) - len(sexes))
    summary = summary_result(figures, found.notes)
    if "sex" not in census.keys:
        return summary
    sexes += sexes[-1:] * (len(summary.columns["name"]) - len(sexes))
    return replace(summary, columns={"sex": list(sexes), **summary.columns}, keys=("sex",))
