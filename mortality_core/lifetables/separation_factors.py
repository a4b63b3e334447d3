"""ax: the years lived in an interval by those who die in it."""

from typing import Literal

import numpy as np

from mortality_core.arrays import Floats, ratio

AxRule = Literal["andreev-kingkade", "coale-demeny", "greville", "constant", "midpoint"]

# The slope of adult log mortality, for a group that has no neighbours to measure it by.
_USUAL_SLOPE = 0.095
_STEEPEST_RISE = 1.2


def constant_force_share(hazard: Floats) -> Floats:
    """The share of an interval lived by those who die in it, when the force is level and sums to `hazard`."""
    z = np.clip(hazard, 1e-4, None)
    return np.where(hazard < 1e-4, 0.5 - hazard / 12, 1 / z - 1 / np.expm1(np.minimum(z, 700)))


def separation_factors(age: Floats, n: Floats, mx: Floats, male: Floats | float, rule: AxRule) -> Floats:
    """ax of closed intervals. `male` is 1, 0, or 0.5 for the mean of both sexes, for each leading index."""
    if rule == "constant":
        return n * constant_force_share(n * mx)
    ax = np.broadcast_to(n / 2, mx.shape).copy()
    if rule == "midpoint" or not len(age):
        return ax
    wide = n > (0 if rule == "greville" else 1)
    if wide.any():
        ax = np.where(wide, _greville(age, n, mx), ax)
    if age[0] == 0 and n[0] == 1:
        ax[..., 0] = _infant(mx[..., 0], male, rule)
        if len(age) > 1 and n[1] == 4:
            ax[..., 1] = _ages_one_to_four(mx[..., 0], ax[..., 0], male, rule)
    elif age[0] == 0 and n[0] > 1:
        ax[..., 0] = _from_birth(n[0], mx[..., 0], male, rule)
    elif age[0] == 1 and n[0] == 4:
        ax[..., 0] = _ages_one_to_four(np.zeros(()), np.zeros(()), male, rule)
    return ax


def _infant(m0: Floats, male: Floats | float, rule: AxRule) -> Floats:
    if rule == "coale-demeny":
        boys = np.where(m0 < 0.107, 0.045 + 2.684 * m0, 0.33)
        girls = np.where(m0 < 0.107, 0.053 + 2.8 * m0, 0.35)
    else:
        boys = np.where(m0 < 0.023, 0.14929 - 1.99545 * m0, 0.02832 + 3.26021 * m0)
        girls = np.where(m0 < 0.01724, 0.14903 - 2.05527 * m0, 0.04667 + 3.88089 * m0)
        boys, girls = np.where(m0 < 0.08307, boys, 0.29915), np.where(m0 < 0.06891, girls, 0.31411)
    return male * boys + (1 - male) * girls


def _ages_one_to_four(m0: Floats, a0: Floats, male: Floats | float, rule: AxRule) -> Floats:
    """Coale and Demeny's West model, by m0 as Preston gives it or by q0 as the UN uses it."""
    if rule == "coale-demeny":
        boys = np.where(m0 < 0.107, 1.651 - 2.816 * m0, 1.352)
        girls = np.where(m0 < 0.107, 1.522 - 1.518 * m0, 1.361)
    else:
        q0 = np.minimum(m0 / (1 + (1 - a0) * m0), 0.1)
        boys, girls = 1.653 - 3.013 * q0, 1.524 - 1.627 * q0
    return male * boys + (1 - male) * girls


def _from_birth(width: float, mx: Floats, male: Floats | float, rule: AxRule) -> Floats:
    """A first group such as 0-4: infants are taken as 85% of its deaths if those are rare, 55% if common."""
    hazard = width * mx
    infants = np.clip(0.85 - 1.2 * hazard, 0.55, 0.85)
    a0 = _infant(infants * hazard, male, rule)
    later = 1 + (width - 1) * 0.38
    return np.minimum(infants * a0 + (1 - infants) * later, width * constant_force_share(hazard))


def _greville(age: Floats, n: Floats, mx: Floats) -> Floats:
    """n/2 - n²/12·(m - k), with k the slope of log rates, held within what the rate allows."""
    position = np.arange(len(age))
    before = np.maximum(position - 1, 0)
    after = np.minimum(position + 1, len(age) - 1)
    middle = age + n / 2
    known = (mx[..., before] > 0) & (mx[..., after] > 0)
    logs = np.log(np.where(mx > 0, mx, 1))
    slope = ratio(logs[..., after] - logs[..., before], middle[after] - middle[before], _USUAL_SLOPE)
    rise = np.clip(np.where(known, n * slope, 0), -_STEEPEST_RISE, _STEEPEST_RISE)
    hazard = n * mx
    level = constant_force_share(hazard)
    # Greville's line goes below 0, or past 1/m, at high rates; these bounds bend it without a jump.
    floor = level * (1 + np.minimum(rise, 0) / 5)
    ceiling = (level + 1 / np.maximum(hazard, 1e-9)) / 2
    return n * np.clip(0.5 - (hazard - rise) / 12, floor, ceiling)
