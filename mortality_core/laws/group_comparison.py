"""Whether groups, such as men and women, follow a law with the same parameters."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.diagnostics import Diagnostic
from mortality_core.diagnostics.verdicts import not_made
from mortality_core.errors import MortalityError
from mortality_core.laws.losses import LIKELIHOODS
from mortality_core.laws.objective import Problem, sample_of
from mortality_core.laws.result import LawFit
from mortality_core.levels import require_level
from mortality_core.limits import require_at_most
from mortality_core.numerics.p_values import chi_square_above, f_above

MOST_GROUPS = 50


def compare_groups(fits: Mapping[str, LawFit], level: float = 0.95) -> tuple[Diagnostic, ...]:
    """Tests of one set of parameters for all the named groups, then of each parameter, then the gaps.

    Parameters
    ----------
    fits : dict of LawFit
        A fit for each group, by its name. The groups must be independent, and fitted in the same way.
    level : float
        The groups are said to differ if a p-value is below 1 - `level`.

    Examples
    --------
    >>> import mortality_core as mc
    >>> tables = {sex: mc.bundled_table(f"Kenya assured {sex}") for sex in ("female", "male")}
    >>> tests = mc.compare_groups({sex: mc.fit_law(table, "makeham") for sex, table in tables.items()})
    >>> tests[0].test, tests[0].passed
    ('F', False)
    """
    require_level(level)
    each = list(fits.values())
    _require_alike(each)
    first, separate = each[0], sum(fit.loss for fit in each)
    counted, count = first.loss_name in LIKELIHOODS, len(first.parameters)
    extra, spare = count * (len(each) - 1), sum(fit.n - count for fit in each)
    common, noise = _common_loss(each)
    gain = max(common - separate, 0.0)

    def judged(test: str, statistic: float, p_value: float, what: str, remark: str) -> Diagnostic:
        verdict = f"The groups differ{what}" if p_value < 1 - level else f"No difference is shown{what}"
        return Diagnostic(test, statistic, p_value, f"{verdict}{remark}.", not p_value < 1 - level)

    findings = []
    if counted:
        remark = f" ({extra} degrees of freedom), if the deaths vary by chance alone"
        findings.append(judged("likelihood ratio", gain, chi_square_above(gain, extra), "", remark))
    if spare > 0:
        statistic = gain / extra / (max(separate, 1e4 * noise) / spare)
        remark = f" ({extra} and {spare} degrees of freedom), going by the scatter about their own curves"
        findings.append(judged("F", statistic, f_above(statistic, extra, spare), "", remark))
    else:
        findings.append(not_made("F", "there are no more ages than parameters"))
    dispersion = max(separate / spare, 1) if counted and spare > 0 else 1
    for name, statistic in _wald_statistics(each):
        if np.isnan(statistic):
            findings.append(not_made(f"same {name}", "in some group it is on a bound, or is not determined"))
        else:
            p_value = chi_square_above(statistic / dispersion, len(each) - 1)
            findings.append(judged(f"same {name}", statistic / dispersion, p_value, f" in {name}", " (Wald)"))
    return (*findings, *_gaps(fits))


def _require_alike(fits: Sequence[LawFit]) -> None:
    if len(fits) < 2:
        raise MortalityError(
            "A comparison needs two groups or more, but there is one. Add a column such as sex."
        )
    require_at_most(len(fits), MOST_GROUPS, "The number of groups to compare", "Pick fewer.")
    if len({(fit.law.formula, fit.method, fit.curve.at, fit.fitted.observed.kind) for fit in fits}) > 1:
        raise MortalityError(
            "The groups have different columns, or were fitted in different ways. Give each the same "
            "columns, or state from= and loss=."
        )
    if fits[0].method != fits[0].loss_name or fits[0].law.join is not None:
        raise MortalityError(
            "A comparison needs each group's best fit of the law alone. Leave out method= and join=, and "
            "keep the ages of the law, as in ages=20-."
        )
    if not all(fit.converged for fit in fits):
        raise MortalityError(
            "A group's fit did not converge, so it cannot be compared. Try other ages or laws."
        )


def _working(fit: LawFit) -> Floats:
    return fit.law.working(np.array(list(fit.parameters.values())))


def _common_loss(fits: Sequence[LawFit]) -> tuple[float, float]:
    """The least loss with one set of parameters for all, and its rounding error."""
    first = fits[0]
    sample = sample_of([(fit.fitted.observed, np.isfinite(fit.fitted.leverage)) for fit in fits])
    problem = Problem(first.law, sample, first.loss_name, first.curve.at)
    with np.errstate(all="ignore"):
        starts = np.vstack([*map(_working, fits), problem.starts()])
    return problem.solve(starts).loss, problem.loss.noise


def _wald_statistics(fits: Sequence[LawFit]) -> Iterator[tuple[str, float]]:
    """The spread of each parameter about its weighted mean, on the scale where it is nearest normal."""
    working = np.array([_working(fit) for fit in fits])
    for parameter, values in zip(fits[0].law.parameters, working.T, strict=True):
        errors = np.array([fit.std_errors[parameter.name] for fit in fits])
        if not (errors > 0).all() or any(parameter.name in fit.undetermined for fit in fits):
            yield parameter.name, np.nan
            continue
        weight = (parameter.natural(values)[1] / errors) ** 2
        yield parameter.name, float(weight @ (values - weight @ values / weight.sum()) ** 2)


def _gaps(fits: Mapping[str, LawFit]) -> Iterator[Diagnostic]:
    """Each group's fitted rates over the first's, at the single ages that both cover."""
    (base_name, base), *others = fits.items()
    for name, fit in others:
        spans = np.array([base.curve.span, fit.curve.span], float)
        age = np.arange(spans[:, 0].max(), spans[:, 1].min() + 0.5)
        test = f"ratio of {name} to {base_name}"
        with np.errstate(all="ignore"):
            logs = np.log(fit.curve.force(age + 0.5) / base.curve.force(age + 0.5))
        if not len(age) or not np.isfinite(logs).all():
            yield not_made(test, "the two do not both have rates over a span of ages")
            continue
        mean, least, most = np.exp([logs.mean(), logs.min(), logs.max()])
        yield Diagnostic(
            test,
            float(mean),
            np.nan,
            f"The fitted rates are {mean:.3g} times as high on average, from {least:.3g} at age "
            f"{age[logs.argmin()]:g} to {most:.3g} at {age[logs.argmax()]:g}.",
        )
