"""A regression for the young ages, joined to a law that holds from an adult age."""

from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, shown
from mortality_core.laws.automatic_differentiation import Dual, exp
from mortality_core.laws.catalogue import LAWS
from mortality_core.laws.law import Law, Parameter

REGRESSION = tuple(Parameter(name, -1e4, 1e4, "linear", "regression") for name in ("Y1", "Y2", "Y3"))
LOWEST_JOIN, HIGHEST_JOIN = 5, 60


def joined(law: Law, join: float) -> Law:
    """The law from age `join`. Below it, log rates are linear in 1/(x+1), ln(x+1) and x, and meet the law."""
    if not LOWEST_JOIN <= join <= HIGHEST_JOIN:
        raise MortalityError(f"join is {shown(join)}; it must be an age from 5 to 60, as in join=20.")

    def curve(x: Floats, *parameters: Dual) -> Dual:
        *own, y1, y2, y3 = parameters
        young = np.minimum(x, join)
        regression = (
            y1 * (1 / (young + 1) - 1 / (join + 1))
            + y2 * np.log((young + 1) / (join + 1))
            + y3 * (young - join)
        )
        return law.curve(np.maximum(x, join), *own) * exp(regression)

    after = f"{join + 1:g}"
    below = f"EXP(Y1*(1/(x+1) - 1/{after}) + Y2*LN((x+1)/{after}) + Y3*(x - {join:g}))"
    formula = f"{law.formula} from age {join:g}; below it, the value at {join:g} times {below}"
    return replace(law, formula=formula, parameters=(*law.parameters, *REGRESSION), curve=curve, join=join)


def restored_law(name: str, parameters: tuple[Parameter, ...], join: float | None) -> Law:
    """A law of the catalogue as it was pickled, with any other bounds and any regression."""
    law = LAWS[name] if join is None else joined(LAWS[name], join)
    return law if law.parameters == parameters else replace(law, parameters=parameters)
