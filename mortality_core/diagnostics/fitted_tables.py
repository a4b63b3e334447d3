"""Fitted rates read back from a table, whether a fit made it or a user did."""

import re
from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.diagnostics.fitted import FittedRates
from mortality_core.diagnostics.observations import Observations, RateKind, as_kind, as_mx
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.notes import caution, kind_of
from mortality_core.tables import Table, observed_rates
from mortality_core.tables.cells import NumberStyle, is_blank, number_of, parse_numbers
from mortality_core.tables.headings import words_of
from mortality_core.tables.rates import counts, exposure_column, source_column
from mortality_core.tables.sources import TableLike, as_table

_FITTED = re.compile(
    r"(?:graduated|fitted|smoothed|standard|expected)(?: (?:death |mortality )?rates?| ([qm]) ?x)?"
)
_OBSERVED = re.compile(
    r"(?:crude|observed|actual|raw|ungraduated)(?: (?:death |mortality )?rates?| [qm] ?x)?"
)
_EXPECTED = re.compile(r"expected(?: (?:deaths|claims))?")
_KINDS: tuple[RateKind, ...] = ("mx", "qx")
_CENTRAL = (
    "The exposure was taken as central, so the expected deaths are -LN(1 - qx) times it. "
    "If it counts the lives at the start of each year, head it Initial exposure."
)


def read_fitted(table: TableLike, source: str | None = None, parameters: float | None = None) -> FittedRates:
    """One group with its fitted mx or qx beside `observed`, or beside deaths and exposure.

    `parameters` is the number that were fitted to these data. By default it is the sum of the
    column `leverage`, or 0 if there is none.

    Examples
    --------
    >>> import mortality_core as mc
    >>> table = {"age": [60, 61], "deaths": [12, 9], "exposure": [1000, 1000], "mx": [0.010, 0.011]}
    >>> mc.read_fitted(table).expected.tolist()
    [10.0, 11.0]
    """
    table = as_table(table).single("A test")
    has_counts = "deaths" in table and exposure_column(table) is not None
    table, read_as = _with_fitted_column(table, has_counts) if source is None else (table, ())
    if not (has_counts or "observed" in table) or source_column(table, source) == "deaths":
        raise MortalityError(
            f"The table has {listed(table.measures, 50)}. Give fitted mx or qx beside observed, or beside "
            "deaths and exposure, as GRADUATE and output=fitted do; or expected deaths beside those two."
        )
    rates = observed_rates(table, source)
    seen = _observations(table, rates.kind, has_counts)
    if has_counts and "observed" not in table and _are_crude(table, rates.source):
        text = (
            f"{rates.source} is the deaths over the exposure, so the tests compare the data with themselves."
        )
        read_as += (caution(f"{text} Add a column headed graduated.", "crude rates", serious=True),)
    unexplained = seen.known & (seen.values > 0) & (rates.values == 0)
    table.require(
        rates.source, ~unexplained, "yet there were deaths. Correct it, or leave it out with ages=."
    )
    leverage, notes = _leverage(table)
    is_foreign = bool(notes) and "initial exposure" not in map(kind_of, table.notes)
    read_as += (_CENTRAL,) * (is_foreign and has_counts and rates.kind == "qx")
    fitted = FittedRates(seen, rates.values, leverage, (*read_as, *(notes if parameters is None else ())))
    rows = int(fitted.used.sum())
    if not rows:
        raise MortalityError("No age has both a fitted rate above 0 and an observed one. Fill them in.")
    if parameters is None:
        return fitted
    if not 0 <= parameters <= rows:
        raise MortalityError(
            f"parameters is {shown(parameters)}; it must be from 0 to the {rows} ages tested."
        )
    if fitted.parameter_count > 0:
        return replace(fitted, leverage=leverage * parameters / fitted.parameter_count)
    return replace(fitted, leverage=leverage + parameters / rows)


def _are_crude(table: Table, name: str) -> bool:
    """Whether a column of rates is merely deaths over exposure, far more closely than chance would allow."""
    if name not in _KINDS:
        return False
    deaths, exposure = table["deaths"], table[exposure_column(table) or "exposure"]
    lives = [exposure, exposure + deaths / 2] if name == "qx" else [exposure]
    gaps = (np.abs(table[name] * size - deaths)[deaths > 0] / np.sqrt(deaths[deaths > 0]) for size in lives)
    return any(len(gap) > 3 and np.quantile(gap, 0.75) < 0.1 for gap in gaps) and not (deaths % 1).all()


def _with_fitted_column(table: Table, has_counts: bool) -> tuple[Table, tuple[str, ...]]:
    """The fitted rates as mx or qx and the crude ones as `observed`, where the user headed them otherwise."""
    own = next((kind for kind in _KINDS if kind in table), None)
    if "observed" in table or (own and has_counts and not _are_crude(table, own)):
        return table, ()
    for name in table.others:
        is_count = has_counts and _EXPECTED.fullmatch(words_of(name))
        if is_count or (rate := _FITTED.fullmatch(words_of(name))):
            values, kind = _numbers(table, name), _KINDS[0]
            if is_count:
                note = "over the exposure gave mx"
                values = ratio(values, table[exposure_column(table) or "exposure"])
            else:
                kind = next((k for k in _KINDS if rate and rate[1] == k[0]), own or kind)
                note = f"was read as the fitted {kind}" + "; if it is qx, head it so" * (own is None)
            columns = {name: cells for name, cells in table.columns.items() if name not in _KINDS}
            if own and not has_counts:
                columns["observed"] = as_kind(as_mx(table[own], own, table.n), kind, table.n)
            return replace(table, columns={**columns, kind: values}), (f"{name} {note}.",)
    for name in table.others if own and not has_counts else ():
        if _OBSERVED.fullmatch(words_of(name)):
            columns = {**table.columns, "observed": _numbers(table, name)}
            return replace(table, columns=columns), (f"{name} was read as the observed {own}.",)
    return table, ()


def _numbers(table: Table, name: str) -> Floats:
    values, faults = parse_numbers(table.others[name], name, NumberStyle())
    if faults is not None:
        row = next(row for row, cell in enumerate(faults) if cell is not None)
        raise MortalityError(f"{name} {table.place(row)} is {shown(faults[row])}. Put a number there.")
    return values


def _observations(table: Table, kind: RateKind, has_counts: bool) -> Observations:
    if not has_counts:
        observed = counts(table, "observed")
        if kind == "qx":
            table.require(
                "observed", ~(observed > 1), "beside qx it must lie between 0 and 1. Correct that cell."
            )
        return Observations(table, kind, observed, notes=table.notes)
    crude = observed_rates(table, "deaths")
    values = counts(table, "observed") if "observed" in table else as_kind(crude.values, kind, table.n)
    return Observations(table, kind, values, crude.deaths, crude.exposure, crude.notes)


def _leverage(table: Table) -> tuple[Floats, tuple[str, ...]]:
    cells = next((c for name, c in table.others.items() if name.lower() == "leverage"), None)
    if cells is None or all(map(is_blank, cells)):
        note = (
            "With no column leverage, the rates were taken as a standard that was not fitted to these data. "
            "If they were fitted, give the number of parameters, as in parameters=3."
        )
        return np.zeros(len(table)), (note,)
    leverage = np.full(len(table), np.nan)
    for row, cell in enumerate(cells.tolist()):
        if not is_blank(cell):
            value = number_of(cell)
            # The three-groups solution is no projection, so its leverages stray a little outside 0 to 1.
            if value is None or not -1 <= value <= 2:
                raise MortalityError(
                    f"leverage {table.place(row)} is {shown(cell)}; it should lie between 0 and 1. "
                    "Correct it, or remove that column and give parameters=."
                )
            leverage[row] = value
    return leverage, ()
