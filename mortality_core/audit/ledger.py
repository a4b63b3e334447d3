"""One table's cells, the allowance of each, and how every identity fares on them row by row."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers
from mortality_core.audit.identities import Identity, Term

Columns = Mapping[str, Floats]


def down(values: Floats, rows: int) -> Floats:
    """Each row's value so many rows down (or up, if negative); NaN past the ends."""
    if not rows:
        return values
    moved = np.full(len(values), np.nan)
    if rows > 0:
        moved[:-rows] = values[rows:]
    else:
        moved[-rows:] = values[:rows]
    return moved


def runs_of(rows: Integers, gap: int = 1) -> list[Integers]:
    """Sorted rows, split wherever two are more than `gap` apart."""
    return np.split(rows, np.flatnonzero(np.diff(rows) > gap) + 1) if len(rows) else []


def highest(column: str, n: Floats | float) -> Floats | float:
    """The most that a cell can be. The least is 0."""
    if column == "ax":
        return np.where(np.isnan(n), np.inf, n)
    return 1.0 if column in ("qx", "px") else np.inf


@dataclass(frozen=True, eq=False)
class Trial:
    """An identity on every row. `residual` is NaN where it does not apply."""

    identity: Identity
    residual: Floats
    slopes: Mapping[Term, Floats]
    tolerance: Floats

    @cached_property
    def broken(self) -> Booleans:
        return np.abs(self.residual) > self.tolerance

    @cached_property
    def holds(self) -> Booleans:
        return np.abs(self.residual) <= self.tolerance

    @cached_property
    def strain(self) -> Floats:
        """The share of its tolerance that each row uses."""
        return np.abs(self.residual) / (self.tolerance + 1e-300)

    @cached_property
    def weight(self) -> Floats:
        """0 where it holds, 1 where it is just broken, and up to 3 where it is out a hundredfold."""
        return np.where(self.broken, 1 + np.log10(np.clip(self.strain, 1, 100)), 0 * self.residual)


@dataclass(frozen=True)
class Witness:
    """What one identity says that a cell should be, give or take `margin`."""

    identity: Identity
    value: float
    margin: float
    broken: bool


@dataclass(frozen=True, eq=False)
class Ledger:
    """`joined` marks the rows that the next row follows with no gap; `heeded` those still under audit."""

    values: Columns
    allowances: Columns
    joined: Booleans
    heeded: Booleans
    trials: tuple[Trial, ...] = ()

    def __len__(self) -> int:
        return len(self.joined)

    def trial(self, identity: Identity) -> Trial:
        cells = [down(self.values[name], rows) for name, rows in identity.terms]
        applies = self.heeded.copy()
        if identity.last_row_only:
            applies[:-1] = False
        for rows in range(max(rows for _, rows in identity.terms)):
            applies[: len(self) - rows] &= self.joined[rows:]
        residual = np.where(applies, identity.residual(*cells), np.nan)
        slopes, tolerance = {}, np.zeros(len(self))
        for place, (name, rows) in enumerate(identity.terms):
            if name != "n":
                step = down(self.allowances[name], rows)
                change = (
                    identity.residual(*cells[:place], cells[place] + step, *cells[place + 1 :]) - residual
                )
                slopes[name, rows] = change / step
                tolerance += np.abs(change)
        # A cell that is out by exactly its allowance must not fail by the arithmetic's own rounding.
        return Trial(identity, residual, slopes, tolerance * (1 + 1e-6))

    def tried(self, identities: Iterable[Identity]) -> "Ledger":
        return replace(self, trials=tuple(map(self.trial, identities)))

    def changed(self, column: str, values: Floats, allowances: Floats | None = None) -> "Ledger":
        """With another column, and the identities that read it tried again."""
        given = self.allowances if allowances is None else {**self.allowances, column: allowances}
        new = replace(self, values={**self.values, column: values}, allowances=given)
        trials = (new.trial(t.identity) if column in t.identity.columns else t for t in self.trials)
        return replace(new, trials=tuple(trials))

    def with_cells(
        self, column: str, rows: Integers | int, values: Floats | float, allowances: Floats | None = None
    ) -> "Ledger":
        """With some cells of a column replaced. They take their allowances from the column given."""
        cells, allowed = self.values[column].copy(), self.allowances[column].copy()
        cells[rows] = values
        if allowances is not None:
            allowed[rows] = allowances[rows]
        return self.changed(column, cells, allowed)

    def ignoring(self, rows: Integers) -> "Ledger":
        heeded = self.heeded.copy()
        heeded[rows] = False
        return replace(self, heeded=heeded).tried(trial.identity for trial in self.trials)

    @cached_property
    def broken(self) -> Booleans:
        """Identities by rows."""
        return np.array([trial.broken for trial in self.trials], bool).reshape(-1, len(self))

    @cached_property
    def holds(self) -> Booleans:
        return np.array([trial.holds for trial in self.trials], bool).reshape(-1, len(self))

    def misfit(self) -> float:
        """How much of their tolerance the identities use up, for choosing between equal explanations."""
        return sum(float(np.nansum(np.minimum(trial.strain, 1) ** 2)) for trial in self.trials)

    def gain_on(self, before: "Ledger") -> Floats:
        """Row by row, how much less is broken than before. What can no longer be tested gains nothing."""
        changes = (
            old.weight - new.weight
            for old, new in zip(before.trials, self.trials, strict=True)
            if old is not new
        )
        return sum((np.where(np.isnan(change), 0, change) for change in changes), np.zeros(len(self)))

    def readers(self, column: str) -> Iterator[tuple[Trial, int]]:
        """Each trial that reads a column, with the number of rows down at which it does."""
        return ((trial, rows) for trial in self.trials for name, rows in trial.slopes if name == column)

    def suspicion(self, column: str) -> Floats:
        """For each cell, the number of broken identities that it is part of."""
        count = np.zeros(len(self))
        for trial, rows in self.readers(column):
            count[rows:] += trial.broken[: len(self) - rows]
        return count

    def witnesses(self, column: str, row: int) -> list[Witness]:
        found = []
        for trial, rows in self.readers(column):
            at = row - rows
            if at >= 0 and abs(slope := trial.slopes[column, rows][at]) > 1e-100:
                value = self.values[column][row] - trial.residual[at] / slope
                found.append(
                    Witness(trial.identity, value, trial.tolerance[at] / abs(slope), trial.broken[at])
                )
        return found

    def out_of_range(self, column: str) -> Booleans:
        values = self.values[column]
        return (values < -1e-12) | (values > highest(column, self.values["n"]) + 1e-12)


def agreed_value(witnesses: list[Witness], among_broken: bool = False) -> float:
    """The value on which most witnesses agree; with `among_broken`, one that a broken one allows."""
    value, margin = np.array([(witness.value, witness.margin) for witness in witnesses]).T
    low, high = value - margin, value + margin
    agree = (low[None, :] <= low[:, None]) & (low[:, None] <= high[None, :])
    votes = agree @ (1 + 0.01 * margin.min() / margin)
    if among_broken:
        votes = votes * (agree @ np.array([witness.broken for witness in witnesses]))
    group = agree[votes.argmax()]
    mean = np.average(value[group], weights=(margin[group].min() / margin[group]) ** 2)
    return float(np.clip(mean, low[group].max(), high[group].min()))


def refitted(ledger: Ledger, column: str, rows: Integers) -> Ledger:
    """With some cells of a column set by least squares to what the other cells imply."""
    for _ in range(3):
        equations, targets = [], []
        for trial in (trial for trial in ledger.trials if column in trial.identity.columns):
            slopes = np.zeros((len(ledger), len(rows)))
            for (name, offset), slope in trial.slopes.items():
                if name == column:
                    inside = np.flatnonzero(rows >= offset)
                    slopes[rows[inside] - offset, inside] = slope[rows[inside] - offset]
            used = (trial.tolerance > 1e-100) & slopes.any(axis=1)
            equations.append(slopes[used] / trial.tolerance[used, None])
            targets.append(-trial.residual[used] / trial.tolerance[used])
        if not sum(map(len, targets)):
            break
        matrix = np.vstack(equations)
        size = np.maximum(np.abs(matrix).max(axis=0), 1e-100)
        step = np.linalg.lstsq(matrix / size, np.concatenate(targets), rcond=1e-10)[0] / size
        ledger = ledger.with_cells(column, rows, np.clip(ledger.values[column][rows] + step, -1e20, 1e20))
        if (np.abs(step) < ledger.allowances[column][rows]).all():
            break
    return ledger
