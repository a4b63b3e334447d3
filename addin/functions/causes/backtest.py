"""BACKTEST on a table by cause, and what it shares with the other functions of causes."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from addin.framework.options import choice_of, option
from addin.framework.results import Result, by_group, table_result
from addin.functions.forecasting.options import WindowOptions
from mortality_core.cache import cached
from mortality_core.causes import (
    METHODS,
    CauseBacktest,
    CauseSurfaces,
    Method,
    backtest_causes,
    cause_surfaces,
)
from mortality_core.errors import MortalityError
from mortality_core.tables import Table

CAUSES_HELP = "A range with its headings: year, age, cause, and deaths with exposure, or mx."
REMAINDER_HELP = "Keep what the causes leave of All causes as a cause of this name."
UNGROUP_HELP = "Split deaths and exposure into single ages before fitting."


def _methods(text: str) -> tuple[Method, ...]:
    if text.lower() == "all":
        return METHODS
    return tuple(dict.fromkeys(choice_of("reconcile", part.strip(), METHODS) for part in text.split(",")))


@dataclass(frozen=True)
class CauseBacktestOptions(WindowOptions):
    reconcile: tuple[Method, ...] = option(METHODS, "With causes: the methods to score.", parse=_methods)
    remainder: str | None = option(None, REMAINDER_HELP)
    ungroup: bool = option(False, f"With causes: {UNGROUP_HELP.lower()}")


@cached
def cause_populations(table: Table) -> dict[tuple[tuple[str, Any], ...], Table]:
    """The parts that differ in a key other than year and cause. They are the same objects each time."""
    return {_labels(part): part for part in table.split(["year", "cause"])}


def _labels(part: Table) -> tuple[tuple[str, Any], ...]:
    return tuple((key, label) for key, label in part.labels.items() if key not in ("year", "cause"))


def by_population(table: Table, compute: Callable[[Table], Result]) -> Result:
    """Run on each sex or country with all its years and causes, in a way that lets fits be cached."""
    return by_group(table, lambda part: compute(cause_populations(table)[_labels(part)]), ("year", "cause"))


@cached
def history_for(table: Table, source: str | None, remainder: str | None) -> CauseSurfaces:
    return cause_surfaces(table, source=source, remainder=remainder)


def other_sex_in(
    table: Table, part: Table, source: str | None, remainder: str | None
) -> CauseSurfaces | None:
    """The history of the part of the table that differs from this one only in its sex."""
    opposite = {"female": "male", "male": "female"}
    wanted = tuple((key, opposite.get(label) if key == "sex" else label) for key, label in _labels(part))
    other = cause_populations(table).get(wanted) if "sex" in part.keys else None
    # One that cannot be read is refused when its own turn comes.
    with suppress(MortalityError):
        return None if other is None else history_for(other, source, remainder)
    return None


@cached
def scores_for(
    history: CauseSurfaces,
    other_sex: CauseSurfaces | None,
    models: tuple[str, ...],
    options: CauseBacktestOptions,
) -> CauseBacktest:
    return backtest_causes(
        history,
        models,
        options.windows(history.total),
        methods=options.reconcile,
        fitting=options.fit_settings,
        forecasting=options.forecast_settings,
        level=options.level,
        ungroup=options.ungroup,
        other_sex=other_sex,
    )


def cause_backtest(table: Table, models: tuple[str, ...], options: CauseBacktestOptions) -> Result:
    """A row for each cause, model and method."""

    def scored(part: Table) -> Result:
        reading = options.from_, options.remainder
        backtest = scores_for(
            history_for(part, *reading), other_sex_in(table, part, *reading), models, options
        )
        return table_result(backtest._columns(), backtest.notes)

    return by_population(table, scored)
