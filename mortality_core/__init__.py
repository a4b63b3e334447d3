"""Life tables, graduation, mortality forecasts, population projection and actuarial values.

>>> import mortality_core as mc
>>> life = mc.life_table(mc.bundled_table("ELT15 male"))
>>> round(float(life["ex"][65]), 2)
14.27

Every public name of every subject is here. A subject is imported when it is first needed.
"""

from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING, Any

from mortality_core.errors import MortalityError

if TYPE_CHECKING:
    # For editors and type checkers, which cannot follow a lazy import.
    from mortality_core.audit import audit_table, complete_table
    from mortality_core.bundled import bundled_table, search_tables
    from mortality_core.causes import backtest_causes, forecast_causes, group_causes, reconcile
    from mortality_core.deficient import (
        age_quality,
        child_mortality,
        death_completeness,
        model_life_table,
        smooth_ages,
    )
    from mortality_core.diagnostics import graduation_tests
    from mortality_core.experience import (
        deaths_and_exposure,
        extinct_cohort,
        fit_cox,
        lexis_exposure,
        read_records,
    )
    from mortality_core.forecasting import (
        backtest_models,
        cohort_expectancy,
        fit_model,
        fit_populations,
        forecast_fit,
        period_expectancy,
    )
    from mortality_core.graduation import fit_brass, graduate, ungroup_ages
    from mortality_core.laws import compare_groups, fit_law, rank_laws
    from mortality_core.lifetables import (
        SurvivalCurve,
        compare_life_tables,
        death_rates,
        decrement_table,
        life_table,
        lifespan_stats,
    )
    from mortality_core.population import population_stats, project_population, stable_population
    from mortality_core.tables import join_tables, read_table, select
    from mortality_core.valuation import (
        actual_expected,
        adjust_table,
        annuity_forecast,
        improve_table,
        joint_life,
        life_annuity,
        life_assurance,
        policy_values,
        select_table,
    )

__all__ = [
    "MortalityError",
    "SurvivalCurve",
    "actual_expected",
    "adjust_table",
    "age_quality",
    "annuity_forecast",
    "audit_table",
    "backtest_causes",
    "backtest_models",
    "bundled_table",
    "child_mortality",
    "cohort_expectancy",
    "compare_groups",
    "compare_life_tables",
    "complete_table",
    "death_completeness",
    "death_rates",
    "deaths_and_exposure",
    "decrement_table",
    "extinct_cohort",
    "fit_brass",
    "fit_cox",
    "fit_law",
    "fit_model",
    "fit_populations",
    "forecast_causes",
    "forecast_fit",
    "graduate",
    "graduation_tests",
    "group_causes",
    "improve_table",
    "join_tables",
    "joint_life",
    "lexis_exposure",
    "life_annuity",
    "life_assurance",
    "life_table",
    "lifespan_stats",
    "model_life_table",
    "period_expectancy",
    "policy_values",
    "population_stats",
    "project_population",
    "rank_laws",
    "read_records",
    "read_table",
    "reconcile",
    "search_tables",
    "select",
    "select_table",
    "smooth_ages",
    "stable_population",
    "ungroup_ages",
]

# Each subject imports only those before it, so a search in this order loads little that is not needed.
_SUBJECTS = (
    *("tables", "bundled", "lifetables", "audit", "diagnostics", "laws", "graduation"),
    *("experience", "deficient", "forecasting", "causes", "population", "valuation"),
)


def _subjects() -> Iterator[ModuleType]:
    return (import_module(f"{__name__}.{subject}") for subject in _SUBJECTS)


def __getattr__(name: str) -> Any:
    if name in _SUBJECTS:
        return import_module(f"{__name__}.{name}")
    if not name.startswith("_") and not find_spec(f"{__name__}.{name}"):
        for subject in _subjects():
            if name in subject.__all__:
                return getattr(subject, name)
    raise AttributeError(f"mortality_core has no {name!r}. dir(mortality_core) lists what it has.")


def __dir__() -> list[str]:
    return sorted({"MortalityError", *_SUBJECTS, *(name for one in _subjects() for name in one.__all__)})
