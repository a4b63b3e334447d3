"""Damped Gauss-Newton (Fisher scoring for a likelihood) within bounds, from many starts at once."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from mortality_core.arrays import Booleans, Floats, Integers

# For rows of parameters: the losses, the residuals, and the Jacobians as parameters × residuals.
Evaluate = Callable[[Floats], tuple[Floats, Floats, Floats]]

# After so many steps, only so many of the best starts go on.
_SURVIVORS = {12: 24, 24: 12, 40: 6, 70: 3, 150: 2, 300: 1}
_MOST_STEPS = 1000
# Gauss-Newton crawls where the law misses the data badly, so a slow search takes Newton steps in turn.
_NEWTON_AFTER = 70
_TOLERANCE = 1e-10
# Along a ridge the parameters may drift for ever while the loss stands still.
_RIDGE_STEPS, _RIDGE_GAIN = 20, 1e-7
_LEAST_DAMPING = 1e-13
_LONGEST_LOG_STEP = 2.0


@dataclass(frozen=True)
class Optimum:
    """`converged` means that the search came to rest where no parameter can lower the loss."""

    working: Floats
    loss: float
    converged: bool


@dataclass
class _Points:
    """Where each start has got to. `pull` is minus half the gradient, `curvature` half the Hessian."""

    working: Floats
    loss: Floats
    pull: Floats
    curvature: Floats

    def take(self, rows: Integers | Booleans) -> "_Points":
        return _Points(*(getattr(self, field.name)[rows] for field in fields(self)))

    def move(self, rows: Booleans, to: "_Points") -> None:
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(to, field.name)[rows]

    @property
    def diagonal(self) -> Floats:
        return self.curvature.diagonal(axis1=1, axis2=2)

    def free(self, lower: Floats, upper: Floats) -> Booleans:
        """The parameters that are not pressed against a bound."""
        return np.where(self.pull < 0, self.working > lower, self.working < upper)


def _points(evaluate: Evaluate, working: Floats) -> _Points:
    loss, residual, jacobian = evaluate(working)
    pull, curvature = (jacobian @ residual[..., None])[..., 0], jacobian @ jacobian.transpose(0, 2, 1)
    sound = np.isfinite(loss + pull.sum(axis=1) + curvature.sum(axis=(1, 2)))
    return _Points(working, np.where(sound, loss, np.inf), pull, curvature)


def _with_hessian(evaluate: Evaluate, here: _Points, scale: Floats, bounds: tuple[Floats, Floats]) -> _Points:
    """The true curvature, from differences of the exact gradient, with its eigenvalues made positive."""
    sets, count = here.working.shape
    unit, free = 1 / np.sqrt(scale), here.free(*bounds)
    nudge = 1e-7 * np.sqrt(here.loss)[:, None]
    near = _points(
        evaluate, (here.working[:, None] + (nudge * unit)[..., None] * np.eye(count)).reshape(-1, count)
    )
    scaled = (here.pull[:, None] - near.pull.reshape(sets, count, count)) * (unit / nudge)[:, None]
    scaled = np.where(free[:, None] & free[..., None], scaled + scaled.transpose(0, 2, 1), 0) / 2
    if not np.isfinite(scaled).all():
        return here
    sizes, directions = np.linalg.eigh(scaled)
    positive = (directions * np.abs(sizes)[:, None]) @ directions.transpose(0, 2, 1)
    return replace(here, curvature=positive / (unit[:, None] * unit[..., None]))


def _step(here: _Points, ridge: Floats, lower: Floats, upper: Floats) -> Floats:
    """The damped step. A parameter that it would take past a bound stops there, and the rest adapt."""
    identity = np.eye(len(lower))
    size = np.sqrt(here.diagonal + ridge)
    matrix = (here.curvature + ridge[:, None] * identity) / (size[:, None] * size[..., None])

    def solved(free: Booleans, held: Floats | float) -> Floats:
        system = np.where(free[..., None], matrix, identity)
        target = np.where(free, here.pull / size, held * size)
        return np.where(free, np.linalg.solve(system, target[..., None])[..., 0] / size, held)

    free = here.free(lower, upper)
    aim = here.working + solved(free, 0.0)
    reached = np.clip(aim, lower, upper)
    if (stopped := reached != aim).any():
        aim = here.working + solved(free & ~stopped, np.where(stopped, reached - here.working, 0))
        reached = np.where(stopped, reached, np.clip(aim, lower, upper))
    return reached


def minimise(
    evaluate: Evaluate, starts: Floats, bounds: tuple[Floats, Floats], logged: Booleans, noise: float
) -> Optimum | None:
    """The lowest loss found from the rows of `starts`; None if it is finite at none of them.

    `logged` marks the parameters on a log scale, and `noise` is the rounding error of the loss.
    """
    here = _points(evaluate, starts)
    here = here.take(np.isfinite(here.loss))
    best: Optimum | None = None
    damping, growth = np.full(len(here.loss), 1e-3), np.full(len(here.loss), 2.0)
    scale, earlier = _scale(here, logged), here.loss.copy()
    for count in range(1, _MOST_STEPS + 1):
        if not len(here.loss):
            break
        scale = np.maximum(scale / 2, _scale(here, logged))
        newton = count > _NEWTON_AFTER and (count - _NEWTON_AFTER) % 30 < 15
        model = _with_hessian(evaluate, here, scale, bounds) if newton else here
        trial = _points(evaluate, _step(model, damping[:, None] * scale, *bounds))
        step = trial.working - here.working
        promised = (step * (2 * here.pull - (model.curvature @ step[..., None])[..., 0])).sum(axis=1)
        gained = here.loss - trial.loss
        better = gained > 0
        resting = (np.abs(promised) <= _TOLERANCE * here.loss + noise) & (~better | (damping < 1e-6))
        here.move(better, trial)
        # Nielsen's rule: damp less the better the quadratic model foretold the gain.
        easing = np.maximum(0.1, 1 - (2 * np.clip(gained / promised, 0, 1) - 1) ** 3)
        damping = np.maximum(damping * np.where(better, easing, growth), _LEAST_DAMPING)
        growth = np.where(better, 2, 2 * growth)
        if count % _RIDGE_STEPS == 0:
            resting |= earlier - here.loss <= _RIDGE_GAIN * here.loss
            earlier = here.loss.copy()
        ended = resting | (damping > 1e15) | (count == _MOST_STEPS)
        if not ended.any() and count not in _SURVIVORS:
            continue
        row = int(np.where(ended, here.loss, np.inf).argmin())
        if ended[row] and (best is None or here.loss[row] < best.loss):
            level = resting[row] and _is_level(here.take(np.array([row])), scale[row], bounds, noise)
            best = Optimum(here.working[row].copy(), max(float(here.loss[row]), 0), bool(level))
        going: Integers = np.flatnonzero(~ended)
        if count in _SURVIVORS:
            going = _most_promising(here.loss, going, _SURVIVORS[count])
        here, damping, growth = here.take(going), damping[going], growth[going]
        scale, earlier = scale[going], earlier[going]
    return best


def _scale(here: _Points, logged: Booleans) -> Floats:
    """What each parameter is damped by. A log that hardly matters must still not take huge steps."""
    floor = np.where(logged, here.loss[:, None] / _LONGEST_LOG_STEP**2, 0)
    return np.maximum(np.maximum(here.diagonal, floor), 1e-200)


def _most_promising(loss: Floats, rows: Integers, count: int) -> Integers:
    """The lowest, counting starts that have run together as one."""
    rows = rows[np.argsort(loss[rows], kind="stable")]
    distinct = np.diff(loss[rows], prepend=-np.inf) > 1e-5 * loss[rows]
    return rows[distinct][:count]


def _is_level(point: _Points, scale: Floats, bounds: tuple[Floats, Floats], noise: float) -> bool:
    """Whether moving any one parameter would gain next to nothing, as it would not against a wall."""
    gain = point.free(*bounds) * point.pull**2 / scale
    return bool(gain.max() <= 1e-6 * point.loss[0] + 100 * noise)
