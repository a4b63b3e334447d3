"""When an estimate of completeness should not be believed."""

from mortality_core.arrays import Booleans, Floats
from mortality_core.deficient.death_distribution import change_of_slope, drift
from mortality_core.notes import Note, caution

# Past the first of each pair there is a caution, and past the second it is serious.
_BEND, _LARGE_BEND = 1.15, 1.3
_DRIFT, _LARGE_DRIFT = 0.1, 0.2
_ABOVE_ONE, _FAR_ABOVE_ONE = 1.05, 1.2
_LEAST_RELIABLE = 0.6
_COVERAGE_CHANGE, _LARGE_COVERAGE_CHANGE = 1.1, 1.25


def bent_line(x: Floats, y: Floats) -> list[Note]:
    change = change_of_slope(x, y)
    if 1 / _BEND <= change <= _BEND:
        return []
    text = (
        "the growth balance points are not on a straight line. Migration, misreported ages or completeness "
        "that varies with age can bend it. See output=points."
    )
    return [caution(text, "bent line", serious=not 1 / _LARGE_BEND <= change <= _LARGE_BEND)]


def sloping_ratios(age: Floats, ratios: Floats, used: Booleans) -> list[Note]:
    change = drift(age, ratios, used)
    if abs(change) <= _DRIFT:
        return []
    text = (
        f"completeness {'rises' if change > 0 else 'falls'} by {abs(change):.0%} over the ages used, but "
        "should be level. Unequal censuses, migration or misreported ages can do that. See output=points."
    )
    return [caution(text, "sloping points", serious=abs(change) > _LARGE_DRIFT)]


def unlikely_coverage(ratio: float) -> list[Note]:
    change = max(ratio, 1 / ratio)
    if change <= _COVERAGE_CHANGE:
        return []
    text = (
        f"the first census appears {ratio:.2f} times as complete as the second. Check their order, dates and "
        "boundaries, and for migration."
    )
    return [caution(text, "census coverage", serious=change > _LARGE_COVERAGE_CHANGE)]


def unlikely_completeness(share: float, years: float) -> list[Note]:
    if share > _ABOVE_ONE:
        text = (
            f"completeness is {share:.2f}, which is more than all deaths. Check for people whom the censuses "
            "missed, for immigration, and for deaths of other years."
        )
        return [caution(text, "above 1", serious=share > _FAR_ABOVE_ONE)]
    if share < _LEAST_RELIABLE:
        yearly = " If the deaths are those of one year, add deaths=yearly." * (share * years < _FAR_ABOVE_ONE)
        text = f"with only {share:.0%} of deaths registered, their ages may not be typical of all deaths."
        return [caution(text + yearly, "low completeness")]
    return []
