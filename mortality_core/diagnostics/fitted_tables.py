"""Fitted rates read back from a table, whether a fit made it or a user did."""

import re
from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats, ratio
from mortality_core.diagnostics.fitted import FittedRates
from mortality_core.diagnostics.observations import Observations, RateKind, as_kind
from mortality_core.errors import MortalityError, listed, shown
from mortality_core.tables import Table, observed_rates
from mortality_core.tables.cells import NumberStyle, is_blank, number_of, parse_numbers
from mortality_core.tables.headings import words_of
from mortality_core.tables.rates import counts, exposure_column, source_column

_FITTED = re.compile(r"(?:graduated|fitted|smoothed|standard|expected)(?: (?:death |mortality )?rates?)?")
_EXPECTED = re.compile(r"expected(?: (?:deaths|claims))?")
_CENTRAL = (
    "The exposure was taken as central, so the expected deaths are -LN(1 - qx) times it. "
    "If it counts the lives at the start of each year, head it Initial exposure."
)


def read_fitted(table: Table, source: str | None = None, parameters: float | None = None) -> FittedRates:
    """One group with its fitted mx or qx beside `observed`, or beside deaths and exposure.

    `parameters` is the number that were fitted to these data. By default it is the sum of the
    column `leverage`, or 0 if there is none.
    """
    table = table.single("A test")
    has_counts = "deaths" in table and exposure_column(table) is not None
    table, read_as = _with_fitted_column(table) if has_counts and source is None else (table, ())
    if not (has_counts or "observed" in table) or source_column(table, source) == "deaths":
        raise MortalityError(
            f"The table has {listed(table.measures, 50)}. Give fitted mx or qx beside observed, or beside "
            "deaths and exposure, as GRADUATE and output=fitted do; or expected deaths beside those two."
        )
    rates = observed_rates(table, source)
    seen = _observations(table, rates.kind, has_counts)
    unexplained = seen.known & (seen.values > 0) & (rates.values == 0)
    table.require(rates.source, ~unexplained, "yet there were deaths. Mend it, or leave it out with ages=.")
    leverage, notes = _leverage(table)
    is_foreign = bool(notes) and not any("initial" in note.lower() for note in table.notes)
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


def _with_fitted_column(table: Table) -> tuple[Table, tuple[str, ...]]:
    """With no mx or qx, a column of expected deaths or of graduated rates gives the mx."""
    if "mx" in table or "qx" in table:
        return table, ()
    for name, cells in table.others.items():
        is_count = _EXPECTED.fullmatch(words_of(name))
        if is_count or _FITTED.fullmatch(words_of(name)):
            values, faults = parse_numbers(cells, name, NumberStyle())
            if faults is not None:
                row = next(row for row, cell in enumerate(faults) if cell is not None)
                raise MortalityError(
                    f"{name} {table.place(row)} is {shown(faults[row])}. Put a number there."
                )
            exposure = table[exposure_column(table) or "exposure"]
            note = "over the exposure gave mx" if is_count else "was read as mx; if it is qx, head it so"
            columns = {**table.columns, "mx": ratio(values, exposure) if is_count else values}
            return replace(table, columns=columns), (f"{name} {note}.",)
    return table, ()


def _observations(table: Table, kind: RateKind, has_counts: bool) -> Observations:
    if not has_counts:
        observed = counts(table, "observed")
        if kind == "qx":
            table.require(
                "observed", ~(observed > 1), "beside qx it must lie between 0 and 1. Mend that cell."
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
                    "Mend it, or remove that column and give parameters=."
                )
            leverage[row] = value
    return leverage, ()
