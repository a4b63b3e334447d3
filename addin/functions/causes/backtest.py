"""BACKTEST on a table by cause, and what it shares with the other functions of causes."""

from collections.abc import Callable
from dataclasses import dataclass

from addin.framework.options import choice_of, option
from addin.framework.results import Result, by_group, columns_of, table_result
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
from mortality_core.tables import Table

CAUSES_HELP = "A range with its headings: year, age, cause, and deaths with exposure, or mx."
REMAINDER_HELP = "Keep what the causes leave of All causes as a cause of this name."
UNGROUP_HELP = "Split deaths and exposure into single ages before fitting."
_LEADING = ("rmse", "mpe", "mape", "theil_u", "e0_rmse", "edagger_rmse")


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
def cause_populations(table: Table) -> dict[tuple[object, ...], Table]:
    """The parts that differ in a key other than year and cause. They are the same objects each time."""
    return {_labels(part): part for part in table.split(["year", "cause"])}


def _labels(part: Table) -> tuple[object, ...]:
    return tuple(label for key, label in part.labels.items() if key not in ("year", "cause"))


def by_population(table: Table, compute: Callable[[Table], Result]) -> Result:
    """Run on each sex or country with all its years and causes, in a way that lets fits be cached."""
    return by_group(table, lambda part: compute(cause_populations(table)[_labels(part)]), ("year", "cause"))


@cached
def history_for(table: Table, source: str | None, remainder: str | None) -> CauseSurfaces:
    return cause_surfaces(table, source=source, remainder=remainder)


@cached
def scores_for(
    history: CauseSurfaces, models: tuple[str, ...], options: CauseBacktestOptions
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
    )


def cause_backtest(table: Table, models: tuple[str, ...], options: CauseBacktestOptions) -> Result:
    """A row for each cause, model and method."""

    def scored(part: Table) -> Result:
        backtest = scores_for(history_for(part, options.from_, options.remainder), models, options)
        rows = [
            {
                "model": score.model,
                "reconcile": score.reconcile,
                "cause": score.cause,
                **{name: score.errors[name] for name in _LEADING},
                "coverage": score.coverage,
                "rank": score.rank,
                **score.errors,
            }
            for score in backtest.scores
        ]
        return table_result(columns_of(rows), backtest.notes)

    return by_population(table, scored)
