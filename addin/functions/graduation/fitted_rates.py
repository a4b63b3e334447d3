"""Fitted rates, and the tests of them, as cells."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from addin.framework.results import Result, shown_columns, summary_result, table_result, tidy_result
from mortality_core.diagnostics import Diagnostic, FittedRates, graduation_tests, notes_on_tests

LEVEL_HELP = "A test fails if its p_value is below 1 minus this level."


def fitted_result(fitted: FittedRates) -> Result:
    """One group's fitted rates, without its keys, which `by_group` adds. Single ages need no column n."""
    table = fitted.to_table()
    result = tidy_result(table, shown_columns(table))
    return replace(result, columns={k: cells for k, cells in result.columns.items() if k not in table.keys})


def fit_summary(summary: Mapping[str, Any], errors: Mapping[str, float], notes: Iterable[str]) -> Result:
    """`name value std_error`, and the notes."""
    return summary_result(((name, value, errors.get(name)) for name, value in summary.items()), notes)


def findings_result(fitted: FittedRates, level: float = 0.95) -> Result:
    """The tests of one group's fitted rates."""
    notes = (*notes_on_tests(fitted, level), *fitted.notes, *fitted.observed.notes)
    return findings_table(graduation_tests(fitted, level), notes)


def findings_table(findings: Sequence[Diagnostic], notes: Iterable[str]) -> Result:
    """`test statistic p_value verdict`, and the notes."""
    names = ("test", "statistic", "p_value", "verdict")
    return table_result({name: [getattr(finding, name) for finding in findings] for name in names}, notes)
