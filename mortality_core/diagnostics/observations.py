"""The crude rates that a law or a graduation starts from, with their counts when those are known."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from mortality_core.arrays import Booleans, Floats, ratio
from mortality_core.audit.plausibility import CLOSING_QX
from mortality_core.errors import listed, require_choice
from mortality_core.notes import caution
from mortality_core.presentation import Presentable, frame_of
from mortality_core.tables import Rates, Table, observed_rates
from mortality_core.tables.sources import TableLike, as_table

if TYPE_CHECKING:
    import pandas as pd

RateKind = Literal["mx", "qx"]
# A rate may differ this much from its counts and still be the same figure under another rule for ax.
_AGREEMENT = 0.03
# A last rate this far above the trend is that of an open group; less will do if its exposure jumps too.
_OPEN_GROUP_JUMP, _WITH_EXPOSURE = np.log(1.35), np.log(1.1)
_TREND_ROWS = 10


def as_mx(values: Floats, kind: RateKind, n: Floats) -> Floats:
    """Central rates, under a level force within each interval. A qx of 1, or of an open group, gives NaN."""
    require_choice("kind", kind, RateKind)
    if kind == "mx":
        return values
    return -np.log1p(-np.where((values < 1) & np.isfinite(n), values, np.nan)) / n


def as_kind(mx: Floats, kind: RateKind, n: Floats) -> Floats:
    """The reverse of `as_mx`. The qx of an open group is 1."""
    require_choice("kind", kind, RateKind)
    if kind == "mx":
        return mx
    return np.where(np.isinf(n), 1.0, -np.expm1(-np.where(np.isinf(n), 1, n) * mx))


@dataclass(frozen=True, eq=False, repr=False)
class Observations(Presentable):
    """One group, row by row. `values` are the crude `kind`, NaN where there is none.

    `deaths` and the central `exposure` are both there or both None.
    """

    table: Table
    kind: RateKind
    values: Floats
    deaths: Floats | None = None
    exposure: Floats | None = None
    notes: tuple[str, ...] = ()

    @property
    def age(self) -> Floats:
        return self.table.age

    @property
    def n(self) -> Floats:
        return self.table.n

    @property
    def has_counts(self) -> bool:
        return self.deaths is not None

    @cached_property
    def mx(self) -> Floats:
        """The crude rates as central rates."""
        return as_mx(self.values, self.kind, self.n)

    @cached_property
    def known(self) -> Booleans:
        """The rows that say something: a rate, a qx below 1, and exposure above 0 if there are counts."""
        if self.deaths is None or self.exposure is None:
            return np.isfinite(self.mx)
        return np.isfinite(self.mx) & np.isfinite(self.deaths) & (self.exposure > 0)

    @cached_property
    def _is_open(self) -> Booleans:
        """The open group, whether it is labelled so or only its rate shows it."""
        is_open = np.isinf(self.n)
        is_open[-1] |= self._ends_in_a_jump
        return is_open

    @cached_property
    def _ends_in_a_jump(self) -> bool:
        """Whether the last of some single ages has a rate that only all older ages together could have."""
        age, mx = self.age[-_TREND_ROWS - 1 :], self.mx[-_TREND_ROWS - 1 :]
        is_whole = len(age) > _TREND_ROWS and (mx > 0).all() and (self.n[-len(age) :] == 1).all()
        if self.kind != "mx" or not is_whole or age[-1] < 50:
            return False
        misses = np.log(mx) - np.polyval(np.polyfit(age[:-1], np.log(mx[:-1]), 1), age)
        if self.exposure is not None and self.exposure[-1] > 1.5 * self.exposure[-4:-1].max():
            return bool(misses[-1] > _WITH_EXPOSURE)
        return bool(misses[-1] > max(_OPEN_GROUP_JUMP, 5 * misses[:-1].std(ddof=2)))

    @cached_property
    def _rounding(self) -> float:
        return _rounding(self.values)

    def to_frame(self) -> "pd.DataFrame":
        """The crude rates, with any deaths and exposure."""
        counts = {"deaths": self.deaths, "exposure": self.exposure} if self.has_counts else {}
        return frame_of({"age": self.age, "n": self.n, self.kind: self.values, **counts}, self.notes)

    def _headline(self) -> str:
        return f"crude {self.kind} at ages {self.age[0]:g} to {self.age[-1]:g}"

    def ages_of(self, rows: Booleans) -> str:
        """Some rows, as "age 100" or "ages 3, 7", for a note."""
        return f"age{'s' if rows.sum() > 1 else ''} {listed(self.age[rows].tolist(), 60)}"


def observations(table: TableLike, source: str | None = None) -> Observations:
    """The checked crude rates of a table with one group, from the column `source`."""
    table = as_table(table).single("A fit")
    rates = observed_rates(table, source)
    if (
        rates.kind == "qx"
        and len(table) > 1
        and rates.values[-2] < 0.99
        and CLOSING_QX <= rates.values[-1] < 1
    ):
        note = f"The last qx, {rates.values[-1]:g}, only closes the table, so it was taken as 1."
        rates = replace(rates, values=np.append(rates.values[:-1], 1), notes=(*rates.notes, note))
    if rates.exposure is None:
        seen = Observations(table, rates.kind, rates.values, notes=(*rates.notes, *_unused_weights(table)))
    else:
        deaths, exposure, notes = _counts(table, rates, rates.exposure)
        seen = Observations(table, rates.kind, rates.values, deaths, exposure, (*rates.notes, *notes))
    if not seen._ends_in_a_jump:
        return seen
    last = f"{table.age[-1]:g}"
    note = f"The rate at {last} is far above the trend, so it was taken as that of the open group {last}+."
    return replace(seen, notes=(*seen.notes, note))


def _unused_weights(table: Table) -> list[str]:
    return [
        caution(
            f"the column {name} was not used. To weight the rates by it, head it exposure.", "unused column"
        )
        for name in table.others
        if name.lower() in ("w", "wx", "weight", "weights")
    ]


def _counts(table: Table, rates: Rates, exposure: Floats) -> tuple[Floats, Floats, tuple[str, ...]]:
    """Deaths and central exposure that tell the same story as the column of rates."""
    deaths, kind = rates.deaths, rates.kind
    if deaths is not None and rates.source == "deaths":
        return deaths, exposure, ()
    implied = as_mx(rates.values, kind, table.n) * exposure
    if deaths is None or "deaths" not in table:
        return implied, exposure, (f"Deaths are those that {kind} and the central exposure imply.",)
    crude = ratio(deaths, exposure)
    as_central = np.abs(as_kind(crude, kind, table.n) - rates.values)
    as_initial = np.abs(crude - rates.values)
    leeway = np.maximum(_AGREEMENT * rates.values + _rounding(rates.values), ratio(0.5, exposure))
    if kind == "qx" and np.nansum(as_initial) < np.nansum(as_central) and not (as_initial > leeway).any():
        width = np.where(np.isfinite(table.n), table.n, 1)
        note = "qx is deaths over exposure, so that exposure is initial; half the deaths were taken off it."
        return deaths, width * (exposure - deaths / 2), (note,)
    if (as_central > leeway).sum() <= len(table) // 10:
        return deaths, exposure, ()
    note = f"{rates.source} does not agree with the deaths, and was used instead; from=deaths uses those."
    return implied, exposure, (note,)


def _rounding(values: Floats) -> float:
    """Half a unit in the last decimal that the values were printed with."""
    known = values[np.isfinite(values)]
    exact = (places for places in range(1, 9) if np.allclose(known.round(places), known, rtol=1e-12, atol=0))
    return 0.5 * 10.0 ** -next(exact, 16)
