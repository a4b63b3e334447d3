"""The tidy table: numeric columns by age, split into groups by keys."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers, Objects, combined_codes, factorize, read_only
from mortality_core.errors import MortalityError, SeveralGroupsError, advice, listed, shown
from mortality_core.limits import MAX_AGE
from mortality_core.presentation import Presentable, frame_of
from mortality_core.tables.cells import is_error, number_of

if TYPE_CHECKING:
    import pandas as pd

SelectRows = Literal["entry", "attained"]
ULTIMATE = "ultimate"
# In cells a table has no fields, so these notes carry them to the next function, in whichever row they stand.
SEX_NOTES = {"male": "Males.", "female": "Females."}
OPEN_NOTE = "The last row is the open group {:g} and over."
BARE_NOTE = "No label said whether the last age, {:g}, is an open group."
SELECT_NOTES: dict[SelectRows, str] = {
    "entry": "Select rates are by age at entry, and ultimate rates by attained age.",
    "attained": "Select and ultimate rates are by attained age.",
}


def sex_noted(cells: Iterable[object]) -> str | None:
    """The sex that an earlier result left among the cells of its notes, if they agree."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    noted = [sex for sex, note in SEX_NOTES.items() if any(text.startswith(note) for text in texts)]
    return noted[0] if len(noted) == 1 else None


def naming_advice(names: Mapping[str, str]) -> str:
    """The option that says what some columns are."""
    pairs = ", ".join(f"{old[:80]} as {new}" for old, new in names.items())
    return advice(cells=f"columns={pairs}", python=f"columns={dict(names)}")


def naming_remedy(name: str, unused: Iterable[str]) -> str:
    """The end of a refusal's sentence, where the first of some unused columns could be the missing one."""
    heading = next(iter(unused), None)
    return f". If {shown(heading)} is {name}, add {naming_advice({heading: name})}" if heading else ""


@dataclass(frozen=True, eq=False, repr=False)
class Table(Presentable):
    """Rows in order of group, then age. A table is never changed, so it can key a cache.

    `columns` has `age` (the start of each interval), `n` (its width, infinite for an open
    group) and the measures, with NaN for no value. Read a measure with `values`, which
    refuses the cells in `faults`. `others` keeps the columns that were not recognised.
    `sex` is the one that a title or an option stated. `beyond` holds, for `lx` and `dx`,
    the survivors past each row, when older ages have been cut off. `name` is that of its file
    or bundled table. `open_is_stated` says that labels such as 85+ made the last rows open.
    `source` is the column to build from, where the usual first choice was rounded too far.
    `unstated` holds the deaths or people whose age is not stated: a group's total, on each of its rows.
    `rates_divided_by` is the unit that the rates had, and `scale_is_stated` says that `scale=` gave it.

    A select table has the key `duration`: 0, 1, … years since selection, and "ultimate". `select_rows`
    says whether the age of a select rate is that at "entry" or the "attained" one; the age of an ultimate
    rate is then always the attained one. If it is None, the source did not say, and ages are as printed.
    """

    columns: Mapping[str, Floats]
    keys: Mapping[str, Objects] = field(default_factory=dict)
    starts: Integers = field(default_factory=lambda: np.zeros(1, np.intp))
    faults: Mapping[str, Objects] = field(default_factory=dict)
    others: Mapping[str, Objects] = field(default_factory=dict)
    beyond: Mapping[str, Floats] = field(default_factory=dict)
    sex: str | None = None
    notes: tuple[str, ...] = ()
    name: str = ""
    open_is_stated: bool = False
    select_rows: SelectRows | None = None
    source: str | None = None
    unstated: Mapping[str, Floats] = field(default_factory=dict)
    rates_divided_by: float = 1
    scale_is_stated: bool = False
    _source_rows: Integers | None = None
    # What stands before an option that is meant for this table, such as "other." for a second one.
    _option_prefix: str = ""
    # A heading such as 5qx said that each qx covers its whole interval.
    _span_is_stated: bool = False

    def __post_init__(self) -> None:
        for name in ("columns", "keys", "others", "beyond", "unstated"):
            arrays = getattr(self, name)
            object.__setattr__(self, name, {column: read_only(values) for column, values in arrays.items()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling makes arrays writeable again.
        self.__dict__.update(state)
        self.__post_init__()

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __contains__(self, name: str) -> bool:
        """Whether the column is there and is not wholly blank."""
        return name in self.faults or (name in self.columns and not np.isnan(self.columns[name]).all())

    def __getitem__(self, name: str) -> Floats:
        return self.values(name)

    def _headline(self) -> str:
        names = ", ".join([*self.keys, *self.columns])
        return f"{len(self)} rows in {self.group_count} group(s); {names}"

    @property
    def age(self) -> Floats:
        return self.values("age")

    @property
    def n(self) -> Floats:
        return self.values("n")

    @property
    def measures(self) -> list[str]:
        return [name for name in self.columns if name not in ("age", "n")]

    @property
    def group_count(self) -> int:
        return len(self.starts)

    @cached_property
    def ends(self) -> Integers:
        """One past the last row of each group."""
        return np.append(self.starts[1:], len(self))

    @cached_property
    def group_of_row(self) -> Integers:
        return np.repeat(np.arange(self.group_count), self.ends - self.starts)

    @cached_property
    def is_last(self) -> Booleans:
        """Whether each row ends its group."""
        last = np.zeros(len(self), bool)
        last[self.ends - 1] = True
        return last

    @property
    def labels(self) -> dict[str, Any]:
        """The keys' values in the first group."""
        return {name: values[0] for name, values in self.keys.items()}

    def is_split_by(self, key: str) -> bool:
        """Whether the table has this key, with more than one value."""
        return key in self.keys and len(set(self.keys[key][self.starts])) > 1

    def sexes(self) -> list[str | None]:
        """The sex of each group: `male`, `female`, `both`, or None when unknown."""
        if "sex" in self.keys:
            return [
                sex if sex in ("male", "female", "both") else None for sex in self.keys["sex"][self.starts]
            ]
        return [self.sex] * self.group_count

    def group_name(self, row: int = 0) -> str:
        """The keys of a row, as "Kenya, male, 2011"."""
        return listed((str(values[row])[:30] for values in self.keys.values()), 60)

    def place(self, row: int) -> str:
        """Where a row is, as "at age 55 (male, 2011)"."""
        group = self.group_name(row)
        if "age" not in self.columns:
            return f"for {group}" if group else f"in row {row + 1}"
        return f"at age {self.columns['age'][row]:g}" + (f" ({group})" if group else "")

    def values(self, name: str) -> Floats:
        """A column, with NaN for blanks. A missing column, or text or an error in it, is refused."""
        if name not in self.columns:
            found = listed([*self.keys, *(c for c in self.columns if c != "n"), *self.others], 90)
            name = "age" if name == "n" else name
            raise MortalityError(
                f"There is no {name} column among {found}. Head one {name}{self._naming_remedy(name)}."
            )
        if name in self.faults:
            row, cell = next((row, cell) for row, cell in enumerate(self.faults[name]) if cell is not None)
            if isinstance(cell, MortalityError):
                raise cell
            remedy = "Correct the error in that cell." if is_error(cell) else "Put a number there."
            if number_of(cell) is not None or isinstance(cell, float):
                remedy = "Put a number below 1E+15 there."
            raise MortalityError(f"{name} {self.place(row)} is {shown(cell, 80)}. {remedy}")
        return self.columns[name]

    def _naming_remedy(self, name: str) -> str:
        for heading, cells in {**self.others, **(self.keys if name == "age" else {})}.items():
            numbers = [number for cell in cells[:200].tolist() if (number := number_of(cell)) is not None]
            highest = {"age": MAX_AGE, "qx": 1}.get(name, np.inf)
            if len(set(numbers)) > 1 and max(numbers) <= highest:
                return naming_remedy(name, [heading])
        return ""

    def require(self, name: str, holds: Booleans, remedy: str) -> None:
        """Refuse the first row where a condition on a column fails."""
        if not holds.all():
            row = int(holds.argmin())
            raise MortalityError(
                f"{name} {self.place(row)} is {shown(float(self.columns[name][row]))}; {remedy}"
            )

    def following(self, values: Floats) -> Floats:
        """Each row's next value in its group; NaN for the last."""
        return np.where(self.is_last, np.nan, np.concatenate((values[1:], [np.nan])))

    def noted(self, *notes: str) -> Self:
        if not notes:
            return self
        return replace(self, notes=tuple(dict.fromkeys((*self.notes, *notes))))

    def take(self, rows: Integers | Booleans | slice) -> Self:
        """Some of the rows, in their order."""
        groups = self.group_of_row[rows]
        return self._rearranged(rows, self.keys, np.flatnonzero(np.diff(groups, prepend=-1)))

    def groups(self) -> Iterator[Self]:
        """Each group as a table of its own."""
        if self.group_count == 1:
            yield self
            return
        for start, end in zip(self.starts.tolist(), self.ends.tolist(), strict=True):
            yield self._rearranged(slice(start, end), self.keys, np.zeros(1, np.intp))

    def split(self, keeping: Iterable[str]) -> Iterator[Self]:
        """A table for each combination of the other keys, still grouped by the `keeping` ones."""
        kept = set(keeping)
        outer = [factorize(values[self.starts])[0] for name, values in self.keys.items() if name not in kept]
        part = combined_codes(outer, self.group_count)[self.group_of_row]
        if not part.any():
            yield self
            return
        order = np.argsort(part, kind="stable")
        for start, end in pairwise([0, *np.cumsum(np.bincount(part)).tolist()]):
            yield self.take(order[start:end])

    def single(self, purpose: str) -> Self:
        """The table itself if it has one group; otherwise a refusal that says how to pick one."""
        for name, values in self.keys.items():
            if len(choices := list(dict.fromkeys(values[self.starts]))) > 1:
                pick = str(choices[0])[:30]
                raise SeveralGroupsError(
                    f"{purpose} needs one table, but there is one for each {name} ({listed(choices, 60)}).",
                    advice(
                        cells=f"Pick one, as in {name}={pick}.",
                        python=f"Pick one, as in select(table, {name}={pick!r}), or use table.groups().",
                    ),
                )
        return self

    def to_frame(self) -> "pd.DataFrame":
        """The keys and columns as a DataFrame, with the notes in `attrs`."""
        return frame_of({**self.keys, **self.columns}, self.notes)

    def _rearranged(
        self, rows: Integers | Booleans | slice, keys: Mapping[str, Objects], starts: Integers
    ) -> Self:
        def taken(columns: Mapping[str, Any]) -> dict[str, Any]:
            return {name: values[rows] for name, values in columns.items()}

        faults = {
            name: cells for name, cells in taken(self.faults).items() if any(c is not None for c in cells)
        }
        return replace(
            self,
            columns=taken(self.columns),
            keys=taken(keys),
            starts=starts,
            faults=faults,
            others=taken(self.others),
            beyond=taken(self.beyond),
            unstated=taken(self.unstated),
            _source_rows=None if self._source_rows is None else self._source_rows[rows],
        )

    def regrouped(self, keys: Mapping[str, Objects], group: Integers | None = None) -> Self:
        """The same rows under other keys, put in order. `group` saves working out their codes."""
        if group is None:
            group = combined_codes([factorize(values)[0] for values in keys.values()], len(self))
        order = np.lexsort((self.columns["age"], group) if "age" in self.columns else (group,))
        table = self._rearranged(order, keys, np.flatnonzero(np.diff(group[order], prepend=-1)))
        is_new_order = self._source_rows is None and (np.diff(order) < 0).any()
        return replace(table, _source_rows=order) if is_new_order else table

    def _given_order(self) -> Integers:
        """Each row's place among these rows as the user had them, before they were sorted."""
        rows = self._source_rows
        return np.arange(len(self)) if rows is None else np.argsort(np.argsort(rows))
