"""Cox's proportional hazards with late entry, on statsmodels' partial likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.errors import MortalityError, listed, require_choice, shown
from mortality_core.experience.covariates import design_of
from mortality_core.experience.reading import as_records
from mortality_core.experience.records import Records
from mortality_core.levels import normal_margin
from mortality_core.limits import require_at_most
from mortality_core.notes import NOT_CONVERGED, caution
from mortality_core.numerics.information_criteria import aic
from mortality_core.numerics.line_search import halve_step
from mortality_core.numerics.p_values import chi_square_above, normal_beyond
from mortality_core.presentation import Presentable, frame_of, labelled_axes
from mortality_core.progress import progress
from mortality_core.tables.sources import TableLike

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Ties = Literal["efron", "breslow"]
TimeScale = Literal["age", "duration"]
_MOST_ROUNDS = 30
_MOST_RECORDS, _MOST_DEATHS = 2_000_000, 100_000


@dataclass(frozen=True, eq=False, repr=False)
class CoxFit(Presentable):
    """Each term's coefficient is the logarithm of its hazard ratio. `null_loglik` is with none."""

    terms: tuple[str, ...]
    coefficients: Floats
    std_errors: Floats
    loglik: float
    null_loglik: float
    n: int
    deaths: int
    converged: bool
    notes: tuple[str, ...]

    @property
    def hazard_ratios(self) -> Floats:
        return _exp(self.coefficients)

    @property
    def p_values(self) -> Floats:
        """Wald's test of each coefficient against 0."""
        return np.array([normal_beyond(z) for z in self.coefficients / self.std_errors])

    @property
    def likelihood_ratio(self) -> float:
        return max(2 * (self.loglik - self.null_loglik), 0)

    @property
    def p_value(self) -> float:
        """The likelihood ratio test of all the terms together."""
        return chi_square_above(self.likelihood_ratio, len(self.terms))

    @property
    def aic(self) -> float:
        return aic(-2 * self.loglik, len(self.terms))

    def ratio_limits(self, level: float = 0.95) -> tuple[Floats, Floats]:
        margin = normal_margin(level) * self.std_errors
        return _exp(self.coefficients - margin), _exp(self.coefficients + margin)

    def _headline(self) -> str:
        return f"{len(self.terms)} term(s) on {self.n:,} records with {self.deaths:,} deaths"

    def _columns(self, level: float) -> dict[str, Any]:
        lower, upper = self.ratio_limits(level)
        estimates = {"term": self.terms, "coefficient": self.coefficients, "std_error": self.std_errors}
        ratios = {"hazard_ratio": self.hazard_ratios, "lower": lower, "upper": upper}
        return {**estimates, **ratios, "p_value": self.p_values}

    def to_frame(self, level: float = 0.95) -> "pd.DataFrame":
        """A row for each term, with its hazard ratio and that ratio's confidence interval."""
        return frame_of(self._columns(level), self.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The hazard ratios with their 95% confidence intervals."""
        ax = labelled_axes(ax, "Term", "Hazard ratio", log=True)
        margins = np.abs(np.array(self.ratio_limits()) - self.hazard_ratios)
        ax.errorbar(self.terms, self.hazard_ratios, margins, fmt="o")
        ax.axhline(1, color="grey", linewidth=1)
        return ax


def _exp(values: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.exp(values)


def fit_cox(
    records: Records | TableLike,
    covariates: Sequence[str] | None = None,
    *,
    time: TimeScale = "age",
    ties: Ties = "efron",
    strata: str | None = None,
) -> CoxFit:
    """Proportional hazards on `covariates`, by default every other column that can be one.

    Parameters
    ----------
    records
        The result of `read_records`, or a DataFrame or path for it to read.
    covariates
        The headings of the columns to use.
    time
        "age", on which a life is at risk only after its age at entry, or the "duration" since entry.
    ties
        The rule for deaths at the same time, "efron" or "breslow".
    strata
        A column whose values each have their own baseline.

    Examples
    --------
    >>> import mortality_core as mc
    >>> lives = {"time": [1, 2, 3, 4, 5, 6], "died": [1, 1, 1, 1, 1, 0], "smoker": [1, 0, 1, 1, 0, 0]}
    >>> mc.fit_cox(lives).hazard_ratios.round(2).tolist()
    [4.03]
    """
    require_choice("time", time, TimeScale)
    require_choice("ties", ties, Ties)
    records, covariates = as_records(records), [covariates] if isinstance(covariates, str) else covariates
    require_at_most(len(records), _MOST_RECORDS, "The number of records", "Pick some with where=.")
    require_at_most(records.died.sum(), _MOST_DEATHS, "The number of deaths", "Pick some with where=.")
    stratum = records.column_called(strata) if strata else None
    design = design_of(records, covariates, stratum)
    low, high = records.ages()
    if by_duration := time == "duration" or not records.has_ages:
        days = records.birthdays is not None
        low, high = np.zeros(len(low)), records.exit - records.entry if days else np.round(high - low, 10)
    used = design.complete & ((high > low) | by_duration)
    died = records.died[used]
    if not died.any():
        raise MortalityError("The records have no deaths to fit. Check the status, or name it with died=.")
    terms, values, notes = design.independent(used)
    spread = values.std(axis=0)
    groups = records.labels(stratum)[0][used] if stratum else None
    entry = None if by_duration else low[used]
    model = _model(high[used], died, (values - values.mean(axis=0)) / spread, entry, groups, ties)
    with np.errstate(all="ignore"):
        null = float(model.loglike(np.zeros(len(terms))))
        estimate, errors, loglik, moving = _maximised(model, terms, null)
    notes.insert(0, "Time is the duration since entry." if by_duration else "Time is age, with late entry.")
    notes.insert(1, f"A coefficient is the logarithm of a hazard ratio. Ties follow {ties.title()}.")
    if (empty := design.complete & ~used).any():
        notes.append(f"Records that end as they begin were left out: {empty.sum():,}.")
    if stratum:
        notes.append(f"Each {stratum} has its own baseline.")
    if moving.any():
        note = (
            f"No finite estimate for {listed(np.array(terms)[moving], 80)}: all or none of the deaths "
            "fall on one side of it. Merge its categories, or leave it out with covariates=."
        )
        notes.append(caution(note, NOT_CONVERGED, serious=True))
    figures = (estimate / spread, errors / spread, loglik, null, int(used.sum()), int(died.sum()))
    return CoxFit(tuple(terms), *figures, not moving.any(), (*notes, *records.notes))


def _model(
    exit: Floats, died: Booleans, values: Floats, entry: Floats | None, strata: Any, ties: Ties
) -> Any:
    from statsmodels.duration.hazard_regression import PHReg

    # statsmodels counts a life as at risk at the moment of its entry; it is so only afterwards.
    after = None if entry is None else np.nextafter(entry, np.inf)
    return PHReg(exit, values, status=died.astype(int), entry=after, strata=strata, ties=ties)


def _maximised(model: Any, terms: list[str], loglik: float) -> tuple[Floats, Floats, float, Booleans]:
    """Newton's method with halved steps. Also says which terms were still on the move."""

    def moved(step: Floats) -> tuple[float, None]:
        # A partial log-likelihood above 0 comes only from overflow.
        reached = float(model.loglike(estimate + step))
        return -reached if reached <= 0 else np.inf, None

    estimate = np.zeros(len(terms))
    for turn in range(_MOST_ROUNDS):
        progress("Cox regression", turn, _MOST_ROUNDS)
        information = -model.hessian(estimate)
        if turn == 0 and np.linalg.eigvalsh(information)[0] < 1e-8:
            flat = terms[int(np.abs(np.linalg.eigh(information)[1][:, 0]).argmax())]
            raise MortalityError(
                f"{shown(flat)} does not vary among the lives at risk at any death, so it has no estimate. "
                "Name the other columns in covariates=."
            )
        covariance = np.linalg.inv(information + 1e-12 * np.eye(len(terms)))
        score = model.score(estimate)
        step = covariance @ score
        if step @ score < 1e-7:
            break
        trial = halve_step(moved, step, -loglik, tries=12)
        if not trial.accepted:
            break
        estimate, loglik = estimate + trial.step, -trial.loss
    moving = ~(np.abs(step) < 0.01)
    return np.where(moving, estimate, estimate + step), np.sqrt(np.abs(np.diag(covariance))), loglik, moving
