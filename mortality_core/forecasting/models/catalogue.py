"""The catalogue. To add a model, add its declaration below."""

import numpy as np

from mortality_core.errors import MortalityError, bare_name, shown, suggestion
from mortality_core.forecasting.estimate import Model
from mortality_core.forecasting.fitting import Fit, fit_declared
from mortality_core.forecasting.models.ensemble import Blend
from mortality_core.forecasting.models.gapc import Structure
from mortality_core.forecasting.models.lee_carter_svd import Decomposition
from mortality_core.forecasting.models.psplines import Splines
from mortality_core.forecasting.settings import FitSettings
from mortality_core.forecasting.surface import Surface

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
        loadings=(np.ones_like, lambda x: -x, lambda x: np.maximum(-x, 0)),
        cohort_degree=2,
    ),
    Structure(
        name="plat-reduced",
        title="Reduced Plat",
        formula="log m = ax + kt1 + (xbar - x)*kt2 + gc",
        loadings=(np.ones_like, lambda x: -x),
        cohort_degree=2,
    ),
    Structure(
        name="cbd",
        title="Cairns-Blake-Dowd",
        formula="logit q = kt1 + (x - xbar)*kt2",
        loadings=(np.ones_like, lambda x: x),
        link="logit",
        static=False,
        youngest=40,
    ),
    Structure(
        name="m7",
        title="M7",
        formula="logit q = kt1 + (x - xbar)*kt2 + ((x - xbar)^2 - s2)*kt3 + gc",
        loadings=(np.ones_like, lambda x: x, lambda x: x**2 - np.mean(x**2)),
        link="logit",
        static=False,
        youngest=40,
        cohort_degree=2,
    ),
    Splines(name="pspline", title="P-splines", formula="log m = Byear * A * Bage'"),
    Splines(name="cps", title="Constrained P-splines", formula="log m = Byear * A * Bage'", constrained=True),
)

_BLENDED = ("lc", "rh", "apc", "plat", "cbd", "m7", "cps")
MODELS = (
    *_SINGLE,
    Blend(
        name="auto",
        title="A blend of models",
        formula="log m = weighted mean of the models' log m",
        members=tuple(model for model in _SINGLE if model.name in _BLENDED),
    ),
)


def model_named(name: str) -> Model:
    """A model by its name or title, whatever the case and hyphens."""
    for model in MODELS:
        if bare_name(name) in (bare_name(model.name), bare_name(model.title)):
            return model
    raise MortalityError(f"model is {shown(name)}. {suggestion(name, (model.name for model in MODELS))}")


def fit_model(surface: Surface, model: str | Model, settings: FitSettings | None = None) -> Fit:
    """Fit a model of the catalogue, by name, or a declaration of your own."""
    return fit_declared(
        surface, model_named(model) if isinstance(model, str) else model, settings or FitSettings()
    )
