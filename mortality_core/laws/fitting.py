"""The one fitter, for every law and every loss."""

from dataclasses import dataclass, replace
from math import isclose
from typing import Literal

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.diagnostics import FittedRates, Observations, observations
from mortality_core.errors import MortalityError, advice, listed, require_choice
from mortality_core.laws.catalogue import CHILDHOOD, HUMP_AGE, MAKEHAM, law_named
from mortality_core.laws.cautions import remarks_on
from mortality_core.laws.curve import END_OF_CHILDHOOD, LawCurve
from mortality_core.laws.intervals import At
from mortality_core.laws.joining import REGRESSION, joined
from mortality_core.laws.law import Law
from mortality_core.laws.losses import LIKELIHOODS, LossName
from mortality_core.laws.objective import Problem, sample_of, usable_rows
from mortality_core.laws.result import FORCES, LawFit
from mortality_core.laws.standard_errors import precision_of
from mortality_core.laws.three_groups import three_groups
from mortality_core.notes import caution
from mortality_core.tables import Span, Table
from mortality_core.tables.headings import measure_named
from mortality_core.tables.rates import SOURCES, counts, source_column
from mortality_core.tables.sources import TableLike, as_table

Method = Literal["optimum", "three-groups"]


@dataclass(frozen=True)
class _Estimate:
    """`equations` weight the residuals into the sums that were set to 0, unless it is a plain optimum."""

    problem: Problem
    working: Floats
    converged: bool
    equations: Floats | None = None
    notes: tuple[str, ...] = ()


def fit_law(
    table: TableLike,
    law: str | Law,
    *,
    loss: LossName | None = None,
    source: str | None = None,
    at: At = "middle",
    method: Method = "optimum",
    join: float | None = None,
    hump: tuple[float, float] | None = None,
) -> LawFit:
    """Fit a law of mortality to a table with one group. It needs no start values.

    Parameters
    ----------
    table : DataFrame, path or Table
        Age, with deaths and exposure, or with mx, qx, lx, dx or mux.
    law : str or Law
        A name in `LAWS`, such as "makeham" or "hp2".
    loss : {"poisson", "binomial", "log", "relative", "squares"}, optional
        What is minimised. The default is "poisson" with deaths and exposure, and "log" with rates alone.
    source : str, optional
        The column to fit, if the table has several.
    at : {"middle", "start", "whole"}
        Where a law of the force meets a central rate within its interval.
    method : {"optimum", "three-groups"}
        "three-groups" is the classical direct solution of Makeham's law.
    join : float, optional
        Fit the law from this age, and a regression below it.
    hump : (float, float), optional
        The youngest and oldest age for the accident hump.

    Returns
    -------
    LawFit
        The `parameters`, their `std_errors`, the `fitted` rates and the `notes`.

    Examples
    --------
    >>> import mortality_core as mc
    >>> fit = mc.fit_law(mc.bundled_table("Kenya assured male"), "gompertz")
    >>> round(fit.parameters["C"], 2)
    1.09
    """
    table = as_table(table).single("A fit")
    law = law_named(law) if isinstance(law, str) else law
    require_choice("at", at, At)
    require_choice("method", method, Method)
    if method == "three-groups" and law is not MAKEHAM:
        raise MortalityError(f"method=three-groups solves Makeham's law, not {law.name}. Leave it out.")
    law = law if hump is None else with_hump(law, Span(*hump))
    if at != "middle" and law.models != "mu":
        raise MortalityError(f"at={at} is for a law of the force, but {law.name} is a law of qx. Remove it.")
    gives_forces = _gives_forces(table, source)
    if gives_forces:
        table, source = _forces_as_rates(table, law), "mx"
    at_exact_ages = gives_forces or (at == "middle" and _has_middle_ages(table, law, source))
    if at_exact_ages:
        table, at = _without_open_group(table), "start"
    seen = observations(table, source)
    if at == "whole" and seen.kind == "qx":
        raise MortalityError("at=whole is for mx. A qx always covers its whole interval, so remove at=.")
    loss = chosen_loss(seen, loss)
    rows, notes = usable_rows(seen, loss)
    whole = law if join is None else joined(law, join)
    adult = rows if join is None else rows & (seen.age >= join)
    _require_enough(seen, adult, len(law.parameters), law.name + ("" if join is None else f" from {join:g}"))
    with np.errstate(all="ignore"):
        estimate = _estimate(Problem(law, sample_of([(seen, adult)]), loss, at), method)
        if join is not None:
            _require_enough(seen, rows & ~adult, len(REGRESSION), f"The regression below join={join:g}")
            problem = Problem(whole, sample_of([(seen, rows)]), loss, at)
            estimate = _with_regression(estimate, problem, adult[rows])
        fit = _described(estimate, seen, rows, loss if method == "optimum" else method)
    if at_exact_ages:
        fit = replace(fit, curve=replace(fit.curve, fitted_to="mux"))
        notes.append(
            _forces_shown() if gives_forces else "The ages were taken as the middles of their groups."
        )
    elif at == "middle" and (seen.age % 1 == 0.5).all():
        text = "each age was taken as the start of its interval. If these are middle ages, add at=start."
        notes.append(caution(text, "half ages"))
    remarks = (*remarks_on(fit), *estimate.notes, *notes)
    return replace(fit, fitted=replace(fit.fitted, notes=remarks))


def _gives_forces(table: Table, source: str | None) -> bool:
    if source is not None:
        return measure_named(source) == "mux"
    return "mux" in table and not any(name in table for name in SOURCES)


def _forces_as_rates(table: Table, law: Law) -> Table:
    """Forces at exact ages meet a law as central rates do with at=start."""
    if law.models != "mu":
        raise MortalityError(f"{law.name} is a law of qx and cannot be fitted to mux. Give qx, mx or lx.")
    return replace(table, columns={"age": table.age, "n": table.n, "mx": counts(table, "mux")}, faults={})


def _forces_shown() -> str:
    remedy = advice(cells="LAW_RATES", python="the fit's rates()")
    text = (
        f"mx here is mux at exact ages, which is lower than the death rate. For a life table, use {remedy}."
    )
    return caution(text, FORCES, serious=True)


def _has_middle_ages(table: Table, law: Law, source: str | None) -> bool:
    """Whether central rates stand at ages such as 32.5 and 37.5, which can only be the middles of groups."""
    if len(table) < 3 or not ((table.age % 5 == 2.5).all() and (np.diff(table.age) == 5).all()):
        return False
    if law.models != "mu" or source_column(table, source) not in ("mx", "deaths"):
        raise MortalityError(
            f"The ages {table.age[0]:g}, {table.age[1]:g}, … look like the middles of groups. Give the first "
            f"age of each group, as in {table.age[0] - 2.5:g}."
        )
    return True


def _without_open_group(table: Table) -> Table:
    """A rate at an exact age has no interval that could be open."""
    return replace(table, columns={**table.columns, "n": np.where(np.isinf(table.n), 1, table.n)})


def chosen_loss(seen: Observations, loss: LossName | None) -> LossName:
    """The loss asked for, if the data allow it, or else the default for these data."""
    if loss is None:
        return "poisson" if seen.has_counts else "log"
    require_choice("loss", loss, LossName)
    if loss in LIKELIHOODS and not seen.has_counts:
        raise MortalityError(
            f"loss={loss} needs deaths and exposure, but these are rates alone. Add them, or use loss=log."
        )
    return loss


def with_hump(law: Law, ages: Span) -> Law:
    """The law with the age of its hump held within a span."""
    own = next((parameter for parameter in law.parameters if parameter.term == HUMP_AGE), None)
    if own is None:
        raise MortalityError(f"hump={ages} places a hump, but {law.name} has none. Leave it out.")
    held = replace(own, lower=max(ages.low, own.lower), upper=min(ages.high, own.upper))
    if not held.lower <= held.upper:
        raise MortalityError(f"hump is {ages}; it must lie within ages 1 to 100, as in hump=15-45.")
    return replace(law, parameters=tuple(held if p is own else p for p in law.parameters))


def _require_enough(seen: Observations, rows: Booleans, count: int, what: str) -> None:
    """A curve through fewer rates above 0 than it has parameters is not determined."""
    found = rows & (seen.values > 0)
    if found.sum() < count:
        ages = f"only {found.sum()} ({listed(seen.age[found].tolist(), 40)})" if found.any() else "none"
        raise MortalityError(
            f"{what} has {count} parameters and needs as many ages with a rate above 0 in a closed interval, "
            f"but finds {ages}. Give more ages, or fit fewer parameters."
        )


def _estimate(problem: Problem, method: Method) -> _Estimate:
    if method == "optimum":
        best = problem.solve()
        return _Estimate(problem, best.working, best.converged)
    direct = three_groups(problem)
    _, _, weight = problem.loss.terms(problem.rates(direct.working[None])[0][0])
    return _Estimate(problem, direct.working, True, direct.groups / weight, direct.notes)


def _with_regression(adults: _Estimate, problem: Problem, is_adult: Booleans) -> _Estimate:
    """Fit the young ages with the law's own parameters held, so that they are those of the adults alone."""
    count = len(adults.working)
    start = np.append(adults.working, np.zeros(len(REGRESSION)))
    best = problem.solve(start[None], held=np.arange(len(start)) < count)
    jacobian = problem.evaluate(best.working[None])[2][0]
    own = adults.problem.equations(adults.working) if adults.equations is None else adults.equations
    padded = np.zeros((len(own), len(is_adult)))
    padded[:, is_adult] = own
    equations = np.vstack([padded, jacobian[count:]])
    return _Estimate(problem, best.working, adults.converged and best.converged, equations, adults.notes)


def _described(estimate: _Estimate, seen: Observations, rows: Booleans, method: str) -> LawFit:
    problem, working = estimate.problem, estimate.working
    law, sample = problem.law, problem.sample
    precision = precision_of(problem, working, estimate.equations)
    values, errors = {}, {}
    for parameter, value, variance in zip(
        law.parameters, working, precision.covariance.diagonal(), strict=True
    ):
        natural, slope = parameter.natural(value)
        # A bound comes back from its logarithm with a rounding error.
        bounds = (end for end in (parameter.lower, parameter.upper) if isclose(natural, end, rel_tol=1e-13))
        values[parameter.name] = float(next(bounds, natural))
        errors[parameter.name] = float(abs(slope) * np.sqrt(variance))
    span = float(sample.age[0]), float(sample.age[-1] + max(sample.n[-1] - 1, 0))
    curve = LawCurve(law, values, problem.at, span, sample.kind)
    fitted = curve.of_intervals(seen.age, np.where(seen._is_open, np.inf, seen.n), seen.kind)
    leverage = np.full(len(rows), np.nan)
    leverage[rows] = precision.leverage
    unseen = [p.term == CHILDHOOD and span[0] >= END_OF_CHILDHOOD for p in law.parameters]
    mx, names = problem.rates(working[None])[0][0], np.array(law.names)
    return LawFit(
        curve=curve,
        std_errors=errors | dict.fromkeys(names[unseen].tolist(), np.nan),
        fitted=FittedRates(seen, np.where(np.isinf(fitted), np.nan, fitted), leverage),
        method=method,
        loss_name=problem.loss_name,
        converged=estimate.converged,
        n=len(mx),
        loss=max(float(problem.loss.terms(mx)[0]), 0.0),
        loglik=problem.loss.loglik(mx),
        on_bound=tuple(names[precision.on_bound].tolist()),
        undetermined=tuple(names[precision.undetermined | unseen].tolist()),
    )
