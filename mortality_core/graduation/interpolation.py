"""Grouped counts split into single ages. Age is the last axis; any leading axes are split together."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.arrays import Floats, Integers, ratio
from mortality_core.errors import MortalityError, listed, require_choice, shown
from mortality_core.graduation.composite_link import composite_link
from mortality_core.limits import MAX_AGE

UngroupMethod = Literal["hyman", "sprague", "beers", "pclm"]
UNGROUP_METHODS: tuple[UngroupMethod, ...] = get_args(UngroupMethod)
_OLDEST_PERSON = 120

# The published multipliers, in ten-thousandths: five rows each for the first, the second and a middle
# group, against five neighbouring groups. The last two groups mirror the first two.
_MULTIPLIERS = {
    "sprague": [
        [3616, -2768, 1488, -336, 0], [2640, -960, 400, -80, 0], [1840, 400, -320, 80, 0],
        [1200, 1360, -720, 160, 0], [704, 1968, -848, 176, 0],
        [336, 2272, -752, 144, 0], [80, 2320, -480, 80, 0], [-80, 2160, -80, 0, 0],
        [-160, 1840, 400, -80, 0], [-176, 1408, 912, -144, 0],
        [-128, 848, 1504, -240, 16], [-16, 144, 2224, -416, 64], [64, -336, 2544, -336, 64],
        [64, -416, 2224, 144, -16], [16, -240, 1504, 848, -128],
    ],
    "beers": [
        [3333, -1636, -210, 796, -283], [2595, -780, 130, 100, -45], [1924, 64, 184, -256, 84],
        [1329, 844, 54, -356, 129], [819, 1508, -158, -284, 115],
        [404, 2000, -344, -128, 68], [93, 2268, -402, 28, 13], [-108, 2272, -248, 112, -28],
        [-198, 1992, 172, 72, -38], [-191, 1468, 822, -84, -15],
        [-117, 804, 1570, -284, 27], [-20, 160, 2200, -400, 60], [50, -280, 2460, -280, 50],
        [60, -400, 2200, 160, -20], [27, -284, 1570, 804, -117],
    ],
}  # fmt: skip


def ungroup_counts(
    breaks: ArrayLike, counts: ArrayLike, method: UngroupMethod = "hyman", smoothing: float | None = None
) -> Floats:
    """Counts at each single age from `breaks[0]` to `breaks[-1] - 1`, with every group's total kept.

    `breaks` are the whole ages that bound the closed groups, one more than the groups on the last axis
    of `counts`. `hyman` and `pclm` turn counts that are not negative into counts that are not negative.
    `smoothing` is the λ of `pclm`, chosen by BIC if None.
    """
    require_choice("method", method, UngroupMethod)
    edges, values = _checked(breaks, counts)
    if (np.diff(edges) == 1).all():
        return values.copy()
    if method in _MULTIPLIERS:
        return _by_multipliers(edges, values, method)
    if (values < 0).any():
        # Net migration has either sign: its gains and its losses are split apart.
        gains, losses = ungroup_counts(edges, np.maximum([values, -values], 0), method, smoothing)
        return gains - losses
    if method == "hyman":
        return _by_monotone_spline(edges, values)
    return _with_totals(edges, values, composite_link(edges, values, smoothing))


def ungroup_open_ended(
    starts: ArrayLike,
    counts: ArrayLike,
    method: UngroupMethod = "hyman",
    open_age: int | None = None,
    smoothing: float | None = None,
) -> Floats:
    """The same for groups that begin at `starts`, the last being open. The result's last value is open too.

    It is the count at `open_age` and over. By default that is the open group as it was; an older
    `open_age` spreads the open group over the ages up to it.
    """
    ages = np.asarray(starts, float)
    edges, values = _checked(np.append(ages, ages[-1:] + 1), counts)
    edges, start = edges[:-1], int(edges[-2])
    open_age = start if open_age is None else open_age
    if not start <= open_age <= MAX_AGE:
        raise MortalityError(
            f"open is {shown(open_age)}, but the open group starts at {start}. Give {start} to {MAX_AGE}."
        )
    if open_age == start and (method in _MULTIPLIERS or (np.diff(edges) == 1).all()):
        return np.concatenate([ungroup_counts(edges, values[..., :-1], method), values[..., -1:]], axis=-1)
    tail = _open_group_by_age(edges, values, max(_OLDEST_PERSON, open_age + 5))
    if method in _MULTIPLIERS:
        closed = ungroup_counts(edges, values[..., :-1], method)
    else:
        # A curve that stopped at the open group would swing in the last closed one.
        longer = np.concatenate([values[..., :-1], tail[..., :5]], axis=-1)
        closed = ungroup_counts(np.append(edges, start + np.arange(1, 6)), longer, method, smoothing)[
            ..., :-5
        ]
    last = values[..., -1:] if open_age == start else np.add.reduceat(tail, range(open_age - start + 1), -1)
    return np.concatenate([closed, last], axis=-1)


def _open_group_by_age(starts: Integers, counts: Floats, limit: int) -> Floats:
    """The composite link model on the older groups, told that nobody lives to `limit`."""
    older = min(max(int((starts >= starts[-1] - 30).sum()), 4), len(starts))
    edges = np.append(starts[-older:], [limit, limit + 15])
    sizes = np.concatenate([np.abs(counts[..., -older:]), np.zeros_like(counts[..., :1])], axis=-1)
    shape = composite_link(edges, sizes)[..., starts[-1] - edges[0] : limit - edges[0]]
    return _with_totals(edges[-3:-1], counts[..., -1:], shape)


def _checked(breaks: ArrayLike, counts: ArrayLike) -> tuple[Integers, Floats]:
    edges, values = np.asarray(breaks, float), np.atleast_1d(np.asarray(counts, float))
    if edges.shape != (values.shape[-1] + 1,):
        raise MortalityError(f"There are {values.shape[-1]} groups and {edges.size} breaks; give one more.")
    inside = (edges >= 0) & (edges <= 2 * MAX_AGE)
    if not inside.all() or (edges % 1).any() or (np.diff(edges) <= 0).any():
        raise MortalityError(
            f"The groups are bounded by {listed(edges.tolist(), 60)}; they must be rising whole ages."
        )
    if not np.isfinite(values).all():
        raise MortalityError("A count is blank or infinite. Put a number in every group.")
    return edges.astype(np.intp), values


def _with_totals(edges: Integers, counts: Floats, shape: Floats) -> Floats:
    """Each group's count shared out in proportion to `shape`, or evenly where that has no total."""
    widths = np.diff(edges)
    totals = np.repeat(np.add.reduceat(shape, edges[:-1] - edges[0], axis=-1), widths, axis=-1)
    shares = np.where(totals > 0, ratio(shape, totals), np.repeat(1 / widths, widths))
    return np.repeat(counts, widths, axis=-1) * shares


def _by_monotone_spline(edges: Integers, counts: Floats) -> Floats:
    """A cubic spline through the running totals, with Hyman's limits on its slopes."""
    widths = np.diff(edges)
    density = counts / widths
    padded = np.concatenate([density[..., :1], density, density[..., -1:]], axis=-1)
    slopes = np.clip(density @ _slope_weights(edges), 0, 3 * np.minimum(padded[..., :-1], padded[..., 1:]))
    group = np.repeat(np.arange(len(widths)), widths)
    offset = np.arange(edges[0], edges[-1]) - edges[group]
    # The Hermite cubics at the start and the end of each single age.
    t = np.array([offset, offset + 1]) / widths[group]
    rise, left, right = (np.diff(h, axis=0)[0] for h in (t**2 * (3 - 2 * t), t * (1 - t) ** 2, t**3 - t**2))
    bends = slopes[..., group] * left + slopes[..., group + 1] * right
    return np.maximum(counts[..., group] * rise + widths[group] * bends, 0)


def _slope_weights(edges: Integers) -> Floats:
    """The slopes at the breaks, as weights on the groups' densities (Forsythe, Malcolm and Moler's ends)."""
    h = np.diff(edges).astype(float)
    groups = len(h)
    if groups == 1:
        return np.ones((1, 2))
    secants = np.eye(groups)
    curvature = np.diff(secants, axis=0) / (h[:-1] + h[1:])[:, None]
    system, right = np.zeros((groups + 1, groups + 1)), np.zeros((groups + 1, groups))
    inner = np.arange(1, groups)
    system[inner, inner - 1], system[inner, inner + 1] = h[:-1], h[1:]
    system[inner, inner], right[inner] = 2 * (h[:-1] + h[1:]), 6 * np.diff(secants, axis=0)
    system[0, :2] = system[-1, -2:] = -1, 1
    if groups > 2:
        # Each end has the third derivative of the cubic through its four points.
        right[0] = 6 * h[0] * (curvature[1] - curvature[0]) / h[:3].sum()
        right[-1] = 6 * h[-1] * (curvature[-1] - curvature[-2]) / h[-3:].sum()
    second = np.linalg.solve(system, right)
    starts = secants - h[:, None] * (2 * second[:-1] + second[1:]) / 6
    end = secants[-1] + h[-1] * (second[-2] + 2 * second[-1]) / 6
    return np.vstack([starts, end]).T


def _by_multipliers(edges: Integers, counts: Floats, method: str) -> Floats:
    fives = np.arange(edges[0], edges[-1] + 1, 5)
    if len(fives) < 6 or fives[-1] != edges[-1] or not np.isin(fives, edges).all():
        raise MortalityError(
            f"{method} needs at least five closed groups of five years, but the groups start at "
            f"{listed(edges[:-1].tolist(), 50)}. Use hyman or pclm, which take any groups."
        )
    panels = np.array(_MULTIPLIERS[method]) / 10_000
    groups = len(fives) - 1
    weights = np.zeros((5 * groups, groups))
    weights[:10, :5], weights[-10:, -5:] = panels[:10], panels[9::-1, ::-1]
    for group in range(2, groups - 2):
        weights[5 * group : 5 * group + 5, group - 2 : group + 3] = panels[10:]
    single = np.add.reduceat(counts, np.searchsorted(edges, fives[:-1]), axis=-1) @ weights.T
    # Finer groups, such as 0 and 1-4, were merged for the multipliers and get their own totals back.
    finer = np.repeat(np.diff(edges) < 5, np.diff(edges))
    return np.where(finer, _with_totals(edges, counts, np.maximum(single, 0)), single)
