"""The slip of the hand that would turn the expected figure into the printed one."""

from collections.abc import Iterator
from math import log, log10

import numpy as np

from mortality_core.audit.findings import figure

_LEAST_TOLERANCE = 0.03
# Some digit can nearly always be changed to fit, so that is offered only where the fit must be close.
_TOLERANCE_FOR_A_DIGIT = 0.06


def likely_slip(printed: float, expected: float, roughness: float) -> str:
    """A sentence that names the slip, or nothing. `roughness` is the relative scatter of the rates nearby."""
    if not (printed > 0 and expected > 0):
        return "A blank may have been read as 0." if printed == 0 else ""
    miss = abs(log(printed / expected))
    tolerance = min(max(3 * roughness, _LEAST_TOLERANCE, 0.15 * (miss > 1.5)), miss / 4)
    power = round(log10(printed / expected))
    slips = [
        ("The decimal point may have slipped", [printed / 10**power]),
        ("It may be the probability of surviving", [1 - printed] * (printed > 0.5)),
        ("Two digits may have changed places", list(_with_digits_swapped(printed))),
        (
            "One digit may be wrong",
            list(_with_another_digit(printed)) * (roughness < _TOLERANCE_FOR_A_DIGIT / 3),
        ),
    ]
    for words, values in slips:
        nearest = min((v for v in values if v > 0), key=lambda v: abs(log(v / expected)), default=0)
        if nearest and abs(log(nearest / expected)) <= tolerance:
            return f"{words}: {figure(nearest)} would fit."
    return ""


def _with_digits_swapped(value: float) -> Iterator[float]:
    text = np.format_float_positional(value, precision=10, trim="-")
    for place in range(len(text) - 1):
        if text[place : place + 2].isdigit():
            yield float(text[:place] + text[place + 1] + text[place] + text[place + 2 :])


def _with_another_digit(value: float) -> Iterator[float]:
    text = np.format_float_positional(value, precision=10, trim="-")
    for place in (place for place, character in enumerate(text) if character.isdigit()):
        yield from (float(f"{text[:place]}{digit}{text[place + 1 :]}") for digit in range(10))
