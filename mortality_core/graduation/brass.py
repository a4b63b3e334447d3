"""Brass's relational model: the logit of survivors is a straight line in that of a standard table."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.diagnostics import observations
from mortality_core.errors import MortalityError, require_choice
from mortality_core.graduation.crude import Crude, Smooth
from mortality_core.graduation.missing_ages import with_every_age
from mortality_core.graduation.result import Graduation
from mortality_core.graduation.rows import Rows
from mortality_core.graduation.standard_table import Curve, Standard
from mortality_core.lifetables import life_table
from mortality_core.lifetables.building import DEFAULT_RADIX
from mortality_core.notes import cautions
from mortality_core.tables import Table
from mortality_core.tables.sources import TableLike, as_table

BrassLoss = Literal["logit", "poisson", "log"]
_PARAMETERS = {"alpha": (0, -20, 20), "beta": (1, 0.01, 20)}
_FITTED_BY = {
    "logit": "least squares on the logits, whose errors accumulate, so the standard errors are too small",
    "poisson": "Poisson likelihood of the deaths; loss=logit gives Brass's own regression",
    "log": "least squares on log rates",
}


@dataclass(frozen=True, eq=False)
class _Model:
    """Survival is counted from the age `first`, in the table and the standard alike."""

    standard: Standard
    first: float

    def logits(self, age: Floats) -> Floats:
        curve = self.standard.curve
        return _logit(curve.survivors(age) / curve.survivors(self.first))

    def hazard(self, logits: Floats, alpha: float, beta: float) -> Floats:
        """-ln l(x)."""
        return np.logaddexp(0, 2 * (alpha + beta * logits))

    def curve(self, start: Floats, n: Floats, central: bool) -> Curve:
        ends = np.array([self.logits(start), self.logits(start + n)])
        # A central rate differs from the mean force as the standard's does.
        shape = self.standard.rates(start, n, central) / self.standard.rates(start, n, False)
        return Curve(
            lambda a, b: np.log(shape * np.diff(self.hazard(ends, a, b), axis=0)[0] / n), _PARAMETERS
        )


@dataclass(frozen=True, eq=False, repr=False)
class BrassFit(Graduation):
    """`loss` names what was minimised."""

    loss: BrassLoss
    _model: _Model

    @property
    def alpha(self) -> float:
        return self.figures["alpha"]

    @property
    def beta(self) -> float:
        return self.figures["beta"]

    def model_table(self) -> Table:
        """`lx` at all the standard's ages from the table's first, which extends a short table."""
        ages = self._model.standard.life.age
        age = np.append(self._model.first, ages[ages > self._model.first])
        lx = DEFAULT_RADIX * np.exp(-self._model.hazard(self._model.logits(age), self.alpha, self.beta))
        n = np.append(np.diff(age), self._model.standard.life.n[-1])
        notes = (*cautions(self.notes), *_about(self._model, self.figures, self.loss))
        return Table({"age": age, "n": n, "lx": lx}, sex=self.fitted.observed.table.sex, notes=notes)


def _logit(survivors: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return 0.5 * (np.log1p(-np.minimum(survivors, 1)) - np.log(survivors))


def fit_brass(
    table: TableLike, standard: TableLike, *, loss: BrassLoss | None = None, source: str | None = None
) -> BrassFit:
    """α and β of Brass's model, ½·ln((1 - l)/l) = α + β·(the same of the standard), for one group.

    Parameters
    ----------
    table, standard : DataFrame, path or Table
        Age, with deaths and exposure, or with mx, qx, lx or dx.
    loss : {"logit", "poisson", "log"}, optional
        The default is "poisson" with deaths and exposure. With rates alone it is least squares on the
        logits, or on log rates if some are blank.
    source : str, optional
        The column of `table` to fit, if it has several.

    Examples
    --------
    >>> import mortality_core as mc
    >>> fit = mc.fit_brass(mc.bundled_table("Kenya assured male"), mc.bundled_table("ELT15 male"))
    >>> round(fit.alpha, 2), round(fit.beta, 2)
    (0.23, 0.99)
    """
    table, standard = as_table(table), as_table(standard)
    if loss is not None:
        require_choice("loss", loss, BrassLoss)
    seen = with_every_age(observations(table, source))
    if loss == "poisson" and not seen.has_counts:
        raise MortalityError("loss=poisson needs deaths and exposure. Add those columns, or use loss=logit.")
    rows = Rows(replace(seen, deaths=None, exposure=None) if loss == "log" else seen, False, fewest=2)
    unbroken = bool(rows.used[: rows.inside.stop].all())
    loss = loss or ("poisson" if seen.has_counts else "logit" if unbroken else "log")
    crude, model = rows.crude(), _Model(Standard(standard), float(seen.age[0]))
    notes = model.standard.require_covers(seen.age[: rows.inside.stop], seen.n[: rows.inside.stop])
    if crude.telling < 2:
        raise MortalityError(
            "Only one age has deaths, which is too few for alpha and beta. Add ages or years."
        )
    with np.errstate(all="ignore"):
        curve = model.curve(seen.age[rows.inside], crude.n, seen.kind == "mx")
        if not np.isfinite(curve.log_mx(0, 1)).all():
            raise MortalityError("The standard has a rate of 0 at these ages. Graduate it first.")
        smooth = _on_logits(table, source, model, curve, crude) if loss == "logit" else curve.fitted(crude)
    about = _about(model, smooth.figures, loss)
    whole = rows.graduation("brass", replace(smooth, notes=(*about, *smooth.notes, *notes)))
    return BrassFit(**vars(whole), loss=loss, _model=model)


def _about(model: _Model, figures: Mapping[str, float], loss: BrassLoss) -> tuple[str, str]:
    return (
        f"Brass's logit, 0.5*LN((1 - l)/l), is alpha + beta times that of {model.standard.name}; l is the "
        f"share surviving from age {model.first:g} in both.",
        f"alpha = {figures['alpha']:.6g} and beta = {figures['beta']:.6g}, by {_FITTED_BY[loss]}.",
    )


def _on_logits(table: Table, source: str | None, model: _Model, curve: Curve, crude: Crude) -> Smooth:
    life = life_table(table, source=source, close="truncate")
    observed, standard = _logit(life["lx"] / life["lx"][0]), model.logits(life.age)
    usable = np.isfinite(observed) & np.isfinite(standard)
    if usable.sum() < 2 or np.ptp(observed[usable]) < 1e-12:
        raise MortalityError("Brass's line needs survivors that fall at two ages after the first. Add ages.")
    design = np.column_stack([np.ones(usable.sum()), standard[usable]])
    values = np.linalg.lstsq(design, observed[usable], rcond=None)[0]
    variance = (
        ((observed[usable] - design @ values) ** 2).sum() / (usable.sum() - 2) if usable.sum() > 2 else np.nan
    )
    errors = np.sqrt(variance * np.linalg.pinv(design.T @ design).diagonal())
    return replace(
        curve.described(crude, values, True), errors=dict(zip(_PARAMETERS, errors.tolist(), strict=True))
    )
