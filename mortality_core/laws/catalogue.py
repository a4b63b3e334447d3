"""The laws. To add one, write one `register(Law(...))` block here: nothing else changes."""

from collections.abc import Sequence
from math import sqrt

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, advice, bare_name, shown, suggestion
from mortality_core.laws.automatic_differentiation import Dual, exp, log, logistic
from mortality_core.laws.law import Law, Parameter
from mortality_core.laws.start_values import (
    as_growth_factors,
    childhood_starts,
    frailty_starts,
    hp4_starts,
    hp_childhood_starts,
    hp_starts,
)
from mortality_core.limits import MAX_AGE, MAX_VALUE

LAWS: dict[str, Law] = {}
CHILDHOOD, HUMP, AGEING = "childhood term", "hump", "old-age term"
HUMP_AGE = "age of the hump"
_OLDEST_HUMP = 100
_OTHER_NAMES = {"hp": "hp2", "heligmanpollard": "hp2", "gompertzmakeham": "makeham", "oppermann": "opperman"}


def register(law: Law) -> Law:
    LAWS[law.name] = law
    return law


def law_named(name: str) -> Law:
    """The law of that name, whatever its case and hyphens."""
    wanted = _OTHER_NAMES.get(bare_name(name), bare_name(name))
    for law in LAWS.values():
        if bare_name(law.name) == wanted:
            return law
    listing = advice(cells="MORTALITY_LAWS()", python="LAWS")
    raise MortalityError(f"There is no law {shown(name)}. {suggestion(name, LAWS)} {listing} lists them.")


def law_columns(laws: Sequence[Law]) -> dict[str, list[str] | list[int]]:
    """Some laws as a table: each with its formula, the ages that it suits and its parameters' bounds."""
    return {
        "law": [law.name for law in laws],
        "formula": [law.formula for law in laws],
        "parameters": [len(law.parameters) for law in laws],
        "suits": [f"ages {law.suits}" for law in laws],
        "bounds": ["; ".join(f"{p.name} {p.lower:g} to {p.upper:g}" for p in law.parameters) for law in laws],
    }


def _level(name: str, term: str = "") -> Parameter:
    """A rate at age 0, which is tiny where the rise is steep."""
    return Parameter(name, 1e-100, 1000, term=term)


def _slope(name: str, term: str = "") -> Parameter:
    """The yearly rise of log rates."""
    return Parameter(name, 1e-6, 1, "linear", term)


def _from_zero(name: str, upper: float = 1000, term: str = "") -> Parameter:
    return Parameter(name, 0, upper, "linear", term)


register(
    Law(
        name="gompertz",
        formula="mu(x) = B*C^x",
        parameters=(_level("B"), Parameter("C", 1, 3)),
        curve=lambda x, b, c: b * c**x,
        starts=lambda rates: as_growth_factors([rates.line(), rates.line(0.45)]),
        suits="40-90",
    )
)

MAKEHAM = register(
    Law(
        name="makeham",
        formula="mu(x) = A + B*C^x",
        parameters=(_from_zero("A"), _level("B"), Parameter("C", 1, 3)),
        curve=lambda x, a, b, c: a + b * c**x,
        starts=lambda rates: [
            (0, *as_growth_factors([rates.line()])[0]),
            *((0.7 * rates.lowest, *line) for line in as_growth_factors(rates.ageing)),
        ],
        suits="20-90",
    )
)

_HP_CHILDHOOD = (
    Parameter("A", 1e-12, 0.5, "loglog", CHILDHOOD),
    Parameter("B", 1e-12, 10, term=CHILDHOOD),
    Parameter("C", 0, 2, "linear", CHILDHOOD),
)
_HP_HUMP = (
    Parameter("D", 1e-12, 10, term=HUMP),
    Parameter("E", 0.01, 200, term=HUMP),
    Parameter("F", 1, _OLDEST_HUMP, term=HUMP_AGE),
)
_HP_AGEING = (_level("G", AGEING), Parameter("H", 1, 3, term=AGEING))
_HP_YOUNG = "A^((x+B)^C) + D*EXP(-E*LN(x/F)^2)"


def _hp_young(x: Floats, a: Dual, b: Dual, c: Dual, d: Dual, e: Dual, f: Dual) -> Dual:
    return a ** ((x + b) ** c) + d * exp(-e * (np.log(x) - log(f)) ** 2)


register(
    Law(
        name="hp1",
        formula=f"q(x)/(1 - q(x)) = {_HP_YOUNG} + G*H^x",
        parameters=(*_HP_CHILDHOOD, *_HP_HUMP, *_HP_AGEING),
        curve=lambda x, a, b, c, d, e, f, g, h: _hp_young(x, a, b, c, d, e, f) + g * h**x,
        starts=hp_starts,
        suits="0-100",
        models="odds",
    )
)

register(
    Law(
        name="hp2",
        formula=f"q(x) = {_HP_YOUNG} + G*H^x/(1 + G*H^x)",
        parameters=(*_HP_CHILDHOOD, *_HP_HUMP, *_HP_AGEING),
        curve=lambda x, a, b, c, d, e, f, g, h: (
            _hp_young(x, a, b, c, d, e, f) + logistic(log(g) + log(h) * x)
        ),
        starts=hp_starts,
        suits="0-100",
        models="qx",
    )
)

register(
    Law(
        name="hp3",
        formula=f"q(x) = {_HP_YOUNG} + G*H^x/(1 + K*G*H^x)",
        parameters=(*_HP_CHILDHOOD, *_HP_HUMP, *_HP_AGEING, _from_zero("K", term=AGEING)),
        curve=lambda x, a, b, c, d, e, f, g, h, k: (
            _hp_young(x, a, b, c, d, e, f) + 1 / (k + exp(-log(g) - log(h) * x))
        ),
        starts=lambda rates: [(*start, 1) for start in hp_starts(rates)],
        suits="0-100",
        models="qx",
    )
)

register(
    Law(
        name="hp4",
        formula=f"q(x) = {_HP_YOUNG} + G*H^(x^K)/(1 + G*H^(x^K))",
        parameters=(
            *_HP_CHILDHOOD,
            *_HP_HUMP,
            _level("G", AGEING),
            Parameter("H", 1 + 1e-9, MAX_VALUE / 10, "loglog", AGEING),
            Parameter("K", 0.05, 5, "linear", AGEING),
        ),
        curve=lambda x, a, b, c, d, e, f, g, h, k: (
            _hp_young(x, a, b, c, d, e, f) + logistic(log(g) + log(h) * x**k)
        ),
        starts=hp4_starts,
        suits="0-100",
        models="qx",
    )
)

register(
    Law(
        name="hp5",
        formula="q(x) = A^((x+B)^C) + G*H^x/(1 + G*H^x)",
        parameters=(*_HP_CHILDHOOD, *_HP_AGEING),
        curve=lambda x, a, b, c, g, h: a ** ((x + b) ** c) + logistic(log(g) + log(h) * x),
        starts=lambda rates: [
            (*child, *line)
            for child in hp_childhood_starts(rates)
            for line in as_growth_factors(rates.ageing)
        ],
        suits="0-100",
        models="qx",
    )
)

register(
    Law(
        name="opperman",
        formula="mu(x) = A/SQRT(x + 0.5) - B + C*SQRT(x + 0.5)",
        parameters=(_from_zero("A"), Parameter("B", -1000, 1000, "linear"), _from_zero("C")),
        curve=lambda x, a, b, c: a / np.sqrt(x + 0.5) - b + c * np.sqrt(x + 0.5),
        # A valley with its floor at the lowest rates, at each of several ages.
        starts=lambda rates: [
            (depth * sqrt(age), 2 * depth - rates.lowest, depth / sqrt(age))
            for depth in (rates.lowest, rates.at(0), rates.at(MAX_AGE))
            for age in (3, 10, 30)
        ],
        suits="0-25",
    )
)

register(
    Law(
        name="thiele",
        formula="mu(x) = A*EXP(-B*x) + C*EXP(-0.5*D*(x - E)^2) + F*EXP(G*x)",
        parameters=(
            Parameter("A", 1e-12, 1000, term=CHILDHOOD),
            _from_zero("B", 20, CHILDHOOD),
            Parameter("C", 1e-12, 10, term=HUMP),
            Parameter("D", 1e-5, 1, term=HUMP),
            Parameter("E", 1, _OLDEST_HUMP, "linear", HUMP_AGE),
            _level("F", AGEING),
            _slope("G", AGEING),
        ),
        curve=lambda x, a, b, c, d, e, f, g: (
            a * exp(-b * x) + c * exp(-0.5 * d * (x - e) ** 2) + f * exp(g * x)
        ),
        starts=lambda rates: [
            (*child, height, 1 / (spread * age) ** 2, age, *line)
            for age, height in rates.humps
            for child in childhood_starts(rates)
            for spread, line in zip((0.15, 0.4), rates.ageing, strict=True)
        ],
        suits="0-100",
    )
)


register(
    Law(
        name="beard",
        formula="mu(x) = A*EXP(B*x)/(1 + K*A*EXP(B*x))",
        parameters=(_level("A"), _slope("B"), _from_zero("K", 1e6)),
        curve=lambda x, a, b, k: 1 / (k + exp(-log(a) - b * x)),
        starts=lambda rates: [(*rates.line(), 0), (*rates.ageing[1], 0.5 / rates.rate.max())],
        suits="60-110",
    )
)

register(
    Law(
        name="barnett",
        formula="q(x)/(1 - q(x)) = A - H*x + B*C^x",
        parameters=(_from_zero("A"), _from_zero("H"), _level("B"), Parameter("C", 1, 3)),
        curve=lambda x, a, h, b, c: a - h * x + b * c**x,
        starts=lambda rates: [
            (share * rates.lowest, 0, *line) for share in (0, 0.7) for line in as_growth_factors(rates.ageing)
        ],
        suits="17-90",
        models="odds",
    )
)

register(
    Law(
        name="kannisto",
        formula="mu(x) = A*EXP(B*x)/(1 + A*EXP(B*x))",
        parameters=(_level("A"), _slope("B")),
        curve=lambda x, a, b: logistic(log(a) + b * x),
        starts=lambda rates: [rates.line(), *rates.ageing],
        suits="80-110",
    )
)

register(
    Law(
        name="siler",
        formula="mu(x) = A*EXP(-B*x) + C + D*EXP(E*x)",
        parameters=(
            Parameter("A", 1e-12, 1000, term=CHILDHOOD),
            _from_zero("B", 20, CHILDHOOD),
            _from_zero("C"),
            _level("D", AGEING),
            _slope("E", AGEING),
        ),
        curve=lambda x, a, b, c, d, e: a * exp(-b * x) + c + d * exp(e * x),
        starts=lambda rates: [
            (*child, share * rates.lowest, *line)
            for child in childhood_starts(rates)
            for share in (0, 0.7)
            for line in rates.ageing
        ],
        suits="0-100",
    )
)


register(
    Law(
        name="gamma-gompertz",
        formula="mu(x) = A*EXP(B*x)/(1 + V*A/B*(EXP(B*x) - 1))",
        parameters=(_level("A"), _slope("B"), _from_zero("V")),
        curve=lambda x, a, b, v: a * exp(b * x) / (1 + v * a / b * (exp(b * x) - 1)),
        starts=frailty_starts,
        suits="50-110",
    )
)

register(
    Law(
        name="noncentral-gamma-gompertz",
        formula="mu(x) = A*EXP(B*x)/(1 + 0.5*V*A/B*(EXP(B*x) - 1))^2",
        parameters=(_level("A"), _slope("B"), _from_zero("V")),
        curve=lambda x, a, b, v: a * exp(b * x) / (1 + 0.5 * v * a / b * (exp(b * x) - 1)) ** 2,
        starts=frailty_starts,
        suits="50-110",
    )
)
