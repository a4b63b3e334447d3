"""Log rates that are linear in their coefficients: Whittaker-Henderson, P-splines and polynomials."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import factorial

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.cache import cached
from mortality_core.errors import MortalityError
from mortality_core.graduation.crude import Criterion, Crude, Smooth
from mortality_core.numerics.bsplines import bspline_basis, difference_matrix
from mortality_core.numerics.line_search import halve_step

_MOST_ROUNDS = 200
_HIGHEST_DEGREE_TRIED = 12
_LONGEST_STEP = 5.0


@dataclass(frozen=True, eq=False)
class _Model:
    """A basis turned so that the penalty is λ·Σ roughness·coefficient², which stays exact at any λ."""

    basis: Floats
    roughness: Floats


@dataclass(frozen=True, eq=False)
class _Fit:
    coefficients: Floats
    log_mx: Floats
    weights: Floats
    curvature: Floats
    objective: float
    converged: bool


def _turned(basis: Floats, differences: Floats) -> _Model:
    sizes, directions = _singular(differences.tobytes(), differences.shape)
    return _Model(basis @ directions.T, np.pad(sizes**2, (0, basis.shape[1] - len(sizes))))


@cached
def _singular(matrix: bytes, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    return np.linalg.svd(np.frombuffer(matrix).reshape(shape))[1:]


def _fitted(crude: Crude, basis: Floats, penalty: Floats, start: Floats | None = None) -> _Fit:
    """Newton's method on the deviance plus the penalty, which is convex."""

    def objective(coefficients: Floats) -> float:
        return crude.deviance(basis @ coefficients) + float(penalty @ coefficients**2)

    def moved(step: Floats) -> tuple[float, None]:
        return objective(coefficients + step), None

    if start is None:
        start = np.linalg.lstsq(basis, np.full(len(basis), crude.level), rcond=None)[0] * (penalty == 0)
    coefficients, current, converged = start, objective(start), False
    for _ in range(_MOST_ROUNDS):
        log_mx = basis @ coefficients
        weights = crude.weights(log_mx)
        curvature = (basis.T * weights) @ basis
        curvature.flat[:: len(penalty) + 1] += penalty + 1e-14 * weights.max()
        step = np.linalg.solve(curvature, basis.T @ crude.excess(log_mx, weights) - penalty * coefficients)
        reach = np.abs(basis @ step)[crude.known].max()
        if crude.exposure is None or reach < 1e-4:
            # What a step this short leaves is of the order of its square.
            coefficients, converged = coefficients + step, True
            break
        step *= min(1, _LONGEST_STEP / reach)
        trial = halve_step(moved, step, current + 1e-13 * weights.sum())
        coefficients, current = coefficients + trial.step, trial.loss
    return _Fit(coefficients, basis @ coefficients, weights, curvature, objective(coefficients), converged)


def _smooth_of(crude: Crude, basis: Floats, fit: _Fit) -> Smooth:
    spread = np.maximum((basis * np.linalg.solve(fit.curvature, basis.T).T).sum(axis=1), 0)
    leverage = np.minimum(spread * fit.weights, 1)
    variance = spread * crude.dispersion(fit.log_mx, float(leverage.sum()))
    return Smooth(fit.log_mx, leverage, variance, converged=fit.converged)


def _restricted_deviance(crude: Crude, model: _Model, fit: _Fit, smoothing: float) -> float:
    """-2 times the marginal likelihood of λ, by Laplace's method, less a constant."""
    rank = int((model.roughness > 0).sum())
    volume = float(np.linalg.slogdet(fit.curvature)[1] - rank * np.log(smoothing))
    if crude.exposure is not None:
        return fit.objective / crude.overdispersion + volume
    free = len(model.roughness) - rank
    return (crude.count - free) * float(np.log(max(fit.objective, 1e-20))) + volume


def _lowest(score: Callable[[float], float], low: float, high: float) -> float:
    """The minimum on a grid from the smooth end, since there may be several; then parabolas near it."""
    grid = np.linspace(high, low, max(int((high - low) / 2.3), 2) + 1).tolist()
    found: dict[float, float] = {}
    for point in grid:
        found[point] = score(point)
    for _ in range(12):
        points, best = sorted(found), min(found, key=found.__getitem__)
        if (place := points.index(best)) in (0, len(points) - 1):
            break
        left, right = points[place - 1] - best, points[place + 1] - best
        rises = found[points[place - 1]] - found[best], found[points[place + 1]] - found[best]
        bend = rises[0] * right - rises[1] * left
        move = (rises[0] * right**2 - rises[1] * left**2) / (2 * bend) if bend > 1e-12 else 0.0
        if abs(move) < 0.01:
            wider = max(left, right, key=abs)
            if abs(wider) < 0.05:
                return best + move
            move = 0.02 * np.sign(wider)
        found[best + move] = score(best + move)
    return min(found, key=found.__getitem__)


def _penalised(crude: Crude, model: _Model, smoothing: float | None, criterion: Criterion) -> Smooth:
    latest: Floats | None = None

    def score(log_smoothing: float) -> float:
        nonlocal latest
        value = float(np.exp(log_smoothing))
        fit = _fitted(crude, model.basis, value * model.roughness, latest)
        latest = fit.coefficients
        if criterion == "reml":
            return _restricted_deviance(crude, model, fit, value)
        return crude.score(fit.log_mx, float(_smooth_of(crude, model.basis, fit).leverage.sum()), criterion)

    how = "as given"
    if smoothing is None:
        weight = 1.0 if crude.exposure is None else crude.values.sum() / crude.count
        stiffest = np.log(1e3 * weight / model.roughness[model.roughness > 0].min())
        loosest = np.log(1e-2 if crude.exposure is None else min(weight, 30) / 30)
        chosen = _lowest(score, float(loosest), float(stiffest))
        smoothing, how = float(np.exp(chosen)), f"chosen by {criterion.upper()}"
        how += ", at the smooth end of the search: a polynomial" * bool(chosen >= stiffest)
        how += ", at the rough end of the search" * bool(chosen <= loosest)
    smooth = _smooth_of(crude, model.basis, _fitted(crude, model.basis, smoothing * model.roughness, latest))
    return replace(smooth, figures={"lambda": smoothing}, notes=(f"lambda is {smoothing:.6g}, {how}.",))


def _require_rows(crude: Crude, parameters: int, setting: str) -> None:
    if crude.telling < parameters or crude.count <= parameters:
        raise MortalityError(
            f"{setting} needs more than {parameters} ages, {parameters} of them with deaths; there are "
            f"{crude.count} and {crude.telling}. Lower it, or add ages."
        )


def _divided_differences(x: Floats, order: int) -> Floats:
    """The plain differences if the ages are evenly spaced; otherwise their equivalent at the usual step."""
    steps = x / np.median(np.diff(x))
    matrix = np.eye(len(x))
    for level in range(1, order + 1):
        matrix = np.diff(matrix, axis=0) / (steps[level:] - steps[:-level])[:, None]
    return matrix * factorial(order)


def whittaker(crude: Crude, smoothing: float | None, order: int, criterion: Criterion) -> Smooth:
    """A log rate for each age, held together by its differences."""
    _require_rows(crude, order, f"order={order}")
    model = _turned(np.eye(len(crude.x)), _divided_differences(crude.x, order))
    smooth = _penalised(crude, model, smoothing, criterion)
    about = f"Whittaker-Henderson on log rates, with differences of order {order}; {smooth.notes[0]}"
    return replace(smooth, figures={**smooth.figures, "order": order}, notes=(about,))


def pspline(
    crude: Crude, smoothing: float | None, order: int, criterion: Criterion, segments: int | None
) -> Smooth:
    """Cubic B-splines with a segment for every five rows, or for every five years if the rows are groups."""
    _require_rows(crude, order, f"order={order}")
    rows = len(crude.x)
    segments = segments or max(rows // 5, min(int(np.ptp(crude.x) // 5), rows - 3), 1)
    segments = max(segments, order - 2)
    model = _turned(bspline_basis(crude.x, segments), difference_matrix(segments + 3, order))
    smooth = _penalised(crude, model, smoothing, criterion)
    about = f"Cubic P-splines on {segments} segments, with differences of order {order}; {smooth.notes[0]}"
    return replace(smooth, figures={**smooth.figures, "order": order, "segments": segments}, notes=(about,))


def polynomial(crude: Crude, degree: int | None, criterion: Criterion = "bic") -> Smooth:
    """Poisson regression of the deaths, or least squares of the log rates, on powers of age."""
    if degree is None:
        highest = max(min(_HIGHEST_DEGREE_TRIED, crude.telling // 3), 1)
        best = crude.best_of(range(1, highest + 1), lambda tried: polynomial(crude, tried), criterion)
        return replace(
            best, notes=(*best.notes, f"The degree was chosen by {criterion.upper()}, from 1 to {highest}.")
        )
    _require_rows(crude, degree + 1, f"degree={degree}")
    centre, half = (crude.x[0] + crude.x[-1]) / 2, (crude.x[-1] - crude.x[0]) / 2
    basis, triangle = np.linalg.qr(np.vander((crude.x - centre) / half, degree + 1, increasing=True))
    fit = _fitted(crude, basis, np.zeros(degree + 1))
    to_powers = np.linalg.inv(triangle)
    covariance = to_powers @ np.linalg.solve(fit.curvature, to_powers.T)
    errors = np.sqrt(np.abs(covariance.diagonal()) * crude.dispersion(fit.log_mx, degree + 1))
    names = [f"b{power}" for power in range(degree + 1)]
    kind = "Least squares" if crude.exposure is None else "Poisson regression"
    return replace(
        _smooth_of(crude, basis, fit),
        figures={"degree": degree, **dict(zip(names, to_powers @ fit.coefficients, strict=True))},
        errors=dict(zip(names, errors, strict=True)),
        notes=(
            f"{kind}: LN(mx) is a polynomial of degree {degree}, b0 + b1*t + …, in "
            f"t = (middle age - {centre:g})/{half:g}.",
        ),
    )
