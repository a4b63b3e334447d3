"""Brass's estimates of child mortality, with Trussell's multipliers."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Literal

import numpy as np

from mortality_core.arrays import Booleans, Floats, ratio
from mortality_core.deficient.age_groups import in_five_year_groups, require_counts
from mortality_core.deficient.censuses import decimal_year
from mortality_core.deficient.children import read_children
from mortality_core.deficient.coefficients import coefficients
from mortality_core.deficient.log_quadratic import model_levels
from mortality_core.deficient.model_tables import model_life_table
from mortality_core.errors import MortalityError, require_choice
from mortality_core.notes import caution
from mortality_core.presentation import Presentable, frame_of, labelled_axes
from mortality_core.tables import Table
from mortality_core.tables.sources import TableLike

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Family = Literal["west", "north", "south", "east"]
_COEFFICIENTS = ("child_age", "k_a", "k_b", "k_c", "t_a", "t_b", "t_c")
_FIRST_AGE, _END_AGE = 15, 50
_SOUNDEST = slice(2, 4)
_MOST_DEAD = 0.6
_MOST_CHILDREN = 12
_FEW_DEAD = 25
_NOT_A_LIFE_TABLE = caution(
    "each qx runs from birth to that age, and is for its own date. For a life table, use output=table, or "
    "give q5 to MODEL_LIFETABLE.",
    "not a life table",
    serious=True,
)


@dataclass(frozen=True, eq=False, repr=False)
class ChildMortality(Presentable):
    """For each group of mothers: `qx`, the probability of dying from birth to the child's `age`.

    `years_ago` is the time before the survey that it refers to, and `date` that time as a year, if the
    survey's date was given. `q5` is the probability of dying before age 5 that goes with it.
    `mother_age` is the first age of the group, and `multiplier` turns its share of children dead into `qx`.
    """

    age: Floats
    qx: Floats
    years_ago: Floats
    q5: Floats
    mother_age: Floats
    multiplier: Floats
    date: Floats | None
    notes: tuple[str, ...]
    _sex: str | None

    def _columns(self) -> dict[str, Floats]:
        names = ("age", "qx", "years_ago", "q5", "mother_age", "multiplier", "date")
        return {name: values for name in names if (values := getattr(self, name)) is not None}

    def to_table(self) -> Table:
        """The model life table with the mean q5 of the mothers aged 25 to 34, who report best."""
        q5, years_ago = self.q5[_SOUNDEST].mean(), self.years_ago[_SOUNDEST].mean()
        if np.isnan(q5):
            raise MortalityError("The mothers aged 25 to 34 give no q5 within the model. Check their counts.")
        table = model_life_table(self._sex or "both", q5=float(q5)).to_table()  # type: ignore[arg-type]
        basis = (
            f"q5 is from the mothers aged 25 to 34, and refers to {years_ago:.1f} years before the survey."
        )
        return table.noted(basis, *(note for note in self.notes if note != _NOT_A_LIFE_TABLE))

    def to_frame(self) -> "pd.DataFrame":
        return frame_of(self._columns(), self.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The trend of q5. The hollow point is that of the youngest mothers."""
        time = -self.years_ago if self.date is None else self.date
        ax = labelled_axes(ax, "Years from the survey" if self.date is None else "Year", "Dying before age 5")
        ax.plot(time[1:], self.q5[1:], "o-", color="C0")
        ax.plot(time[:1], self.q5[:1], "o", color="C0", fillstyle="none")
        return ax

    def _headline(self) -> str:
        return f"q5 of {self.q5[2]:.4f}, {self.years_ago[2]:.1f} years before the survey"


def child_mortality(
    table: TableLike, family: Family = "west", *, survey: date | float | str | None = None
) -> ChildMortality:
    """Child mortality from the children that women have borne, and the number of them who have died.

    Parameters
    ----------
    table
        One group's `women`, children ever `born` and children `dead` (or `surviving`), by the mother's `age`.
    family
        The family of Coale and Demeny's model life tables that the multipliers assume.
    survey
        The date of the census or survey, to date each estimate.

    Examples
    --------
    >>> import mortality_core as mc
    >>> mc.child_mortality(mc.made_up_children()).qx[1:4].round(3).tolist()
    [0.051, 0.054, 0.062]
    """
    require_choice("family", family, Family)
    mothers = _five_year_groups(read_children(table).single("Child mortality"))
    born, dead = mothers["born"], mothers["dead"]
    if "women" in mothers.columns:
        mothers.require("women", mothers["women"] > 0, "each age group needs women.")
    parity = born / mothers.columns.get("women", 1)
    _require_possible(mothers, parity)
    terms = np.array([1, parity[0] / parity[1], parity[1] / parity[2]])
    published = coefficients("trussell", family, _COEFFICIENTS)[:, : len(mothers)]
    age, multiplier, years_ago = published[0], terms @ published[1:4], terms @ published[4:]
    usable = (multiplier > 0) & (years_ago > 0)
    qx = np.where(usable, multiplier * ratio(dead, born), np.nan)
    sex = mothers.sexes()[0]
    notes = (
        _NOT_A_LIFE_TABLE,
        *_cautions(mothers, parity, usable),
        f"Brass's method, with Trussell's multipliers for the {family.title()} family (UN Manual X).",
        "q5 is from the log-quadratic model life table with that qx.",
        "Where HIV is common the estimates are too low, since mothers who have died cannot report.",
        *mothers.notes,
    )
    dates = None if survey is None else decimal_year("survey", survey)[0] - years_ago
    q5 = _under_five(age, qx, sex or "both")
    return ChildMortality(age, qx, years_ago, q5, mothers.age, multiplier, dates, notes, sex)


def _five_year_groups(table: Table) -> Table:
    """The groups from 15-19 to 45-49. A bare last age of 45 starts a five-year group; 45+ does not."""
    width = np.where(np.isinf(table.n) & (not table.open_is_stated), 5, table.n)
    inside = (table.age >= _FIRST_AGE) & (table.age + width <= _END_AGE)
    end = (table.age + width)[inside].max(initial=0)
    inside &= table.age < end - end % 5
    if end < _FIRST_AGE + 15 or table.age[inside][0] != _FIRST_AGE:
        raise MortalityError("The method needs the mothers aged 15-19, 20-24 and 25-29. Add those rows.")
    mothers = table.take(inside)
    require_counts(mothers, mothers.measures)
    if "women" not in mothers.columns and (width[inside] < 5).any():
        raise MortalityError("Averages at single ages cannot be joined into groups. Add the women column.")
    left_out = ["Only the five-year groups of mothers from 15 to 49 are used."] * (not inside.all())
    return in_five_year_groups(mothers, is_open=False).noted(*left_out)


def _require_possible(mothers: Table, parity: Floats) -> None:
    born, dead = mothers["born"], mothers["dead"]
    mothers.require("born", (born > 0) | (mothers.age == _FIRST_AGE), "the method needs births at that age.")
    mothers.require("born", parity <= _MOST_CHILDREN, "that is too many for the women. Check both columns.")
    mothers.require(
        "dead",
        dead <= np.where(mothers.age == _FIRST_AGE, 1, _MOST_DEAD) * born,
        "that is too many for the children born. If these are the children alive, head the column surviving.",
    )
    if not parity[0] < parity[1] < parity[2]:
        raise MortalityError(
            f"Women aged 15-19, 20-24 and 25-29 average {parity[0]:.3g}, {parity[1]:.3g} and {parity[2]:.3g} "
            "children, but that must rise with age. Give all the children ever born, and all the women."
        )


def _cautions(mothers: Table, parity: Floats, usable: Booleans) -> list[str]:
    text = (
        "do not rely on the first row. The children of mothers aged 15-19 are few, and die more than others."
    )
    notes: list[str] = [caution(text, "youngest mothers")]
    if parity[0] > 0.45 * parity[1] or not usable.all():
        text = (
            "childbearing starts earlier than the multipliers allow for. Check that the women include the "
            "unmarried and the childless."
        )
        notes.append(caution(text, "parities", serious=True))
    if not usable.all():
        notes.append("An estimate is blank where its multiplier or its time is not above 0.")
    if (falls := np.diff(parity) < 0).any():
        text = f"women aged {mothers.age[1:][falls][0]:g} and over report fewer children than younger ones, "
        notes.append(
            caution(text + "so they may have left some out. Their estimates may be too low.", "omission")
        )
    if "women" in mothers.columns and (few := mothers["dead"][1:] < _FEW_DEAD).any():
        text = (
            f"the group of mothers from age {mothers.age[1:][few][0]:g} has fewer than {_FEW_DEAD} dead "
            "children, so its sampling error is above 20%."
        )
        notes.append(caution(text, "few deaths"))
    return notes


def _under_five(age: Floats, qx: Floats, sex: str) -> Floats:
    """5q0 of the model table with each qx. Between ages 1 and 5 the cumulative hazard is a power of age."""
    q5, model = model_levels(sex)
    log_hazards = np.log(-np.log(model.lx[:, 1:6]))
    weights = np.array([np.interp(np.log(age), np.log(model.age[1:6]), unit) for unit in np.eye(5)])
    model_qx = -np.expm1(-np.exp(log_hazards @ weights))
    return np.array(
        [np.interp(q, series, q5, np.nan, np.nan) for q, series in zip(qx, model_qx.T, strict=True)]
    )
