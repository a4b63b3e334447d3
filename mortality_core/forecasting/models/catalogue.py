"""The catalogue. To add a model, add its declaration below."""

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.errors import MortalityError, bare_name, shown, suggestion
from mortality_core.forecasting.estimate import Model
from mortality_core.forecasting.models.blend import Blend
from mortality_core.forecasting.models.functional import Functional
from mortality_core.forecasting.models.gapc import Structure
from mortality_core.forecasting.models.lee_carter_svd import Decomposition
from mortality_core.forecasting.models.li_lee import LiLee
from mortality_core.forecasting.models.pooled_trend import PooledTrend
from mortality_core.forecasting.models.psplines import Splines


def _years_below(x: Floats) -> Floats:
    return np.maximum(-x, 0)


def _centred_square(x: Floats) -> Floats:
    return x**2 - np.mean(x**2)


_SINGLE: tuple[Model, ...] = (
    Structure(name="lc", title="Lee-Carter", formula="log m = ax + bx*kt", loadings="free"),
    Decomposition(name="lc-svd", title="Classic Lee-Carter", formula="log m = ax + bx*kt"),
    Structure(
        name="rh",
        title="Renshaw-Haberman",
        formula="log m = ax + bx*kt + gc",
        loadings="free",
        cohort_degree=0,
        cohort_index="arima(1,1,0)",
    ),
    Structure(
        name="apc",
        title="Age-period-cohort",
        formula="log m = ax + kt + gc",
        loadings=(np.ones_like,),
        cohort_degree=1,
        cohort_index="arima(1,1,0)",
    ),
    Structure(
        name="plat",
        title="Plat",
        formula="log m = ax + kt1 + (xbar - x)*kt2 + max(xbar - x, 0)*kt3 + gc",
        loadings=(np.ones_like, np.negative, _years_below),
        cohort_degree=2,
    ),
    Structure(
        name="plat-reduced",
        title="Reduced Plat",
        formula="log m = ax + kt1 + (xbar - x)*kt2 + gc",
        loadings=(np.ones_like, np.negative),
        cohort_degree=2,
    ),
    Structure(
        name="cbd",
        title="Cairns-Blake-Dowd",
        formula="logit q = kt1 + (x - xbar)*kt2",
        loadings=(np.ones_like, np.positive),
        link="logit",
        static=False,
        youngest=40,
    ),
    Structure(
        name="m7",
        title="M7",
        formula="logit q = kt1 + (x - xbar)*kt2 + ((x - xbar)^2 - s2)*kt3 + gc",
        loadings=(np.ones_like, np.positive, _centred_square),
        link="logit",
        static=False,
        youngest=40,
        cohort_degree=2,
    ),
    Splines(name="pspline", title="P-splines", formula="log m = Byear * A * Bage'"),
    Splines(name="cps", title="Constrained P-splines", formula="log m = Byear * A * Bage'", constrained=True),
)

_BLENDED = ("lc", "rh", "apc", "plat", "cbd", "m7", "cps")
_BLEND = Blend(
    name="blend",
    title="A blend of models",
    formula="log m = weighted mean of the models' log m",
    members=tuple(model for model in _SINGLE if model.name in _BLENDED),
)
MODELS = (
    *_SINGLE,
    PooledTrend(
        name="auto",
        title="Own and pooled trends",
        formula="log m = smoothed level - sum of yearly paces, which fade from its own to the pooled",
        otherwise=_BLEND,
    ),
    LiLee(name="li-lee", title="Li-Lee", formula="log m = ax + bx1*kt1 + bx2*kt2"),
    Functional(name="fdm", title="Hyndman-Ullah", formula="log m = ax + bx1*kt1 + bx2*kt2 + ..."),
    _BLEND,
)


def model_named(name: str) -> Model:
    """A model by its name or title, whatever the case and hyphens."""
    for model in MODELS:
        if bare_name(name) in (bare_name(model.name), bare_name(model.title)):
            return model
    raise MortalityError(f"model is {shown(name)}. {suggestion(name, (model.name for model in MODELS))}")
