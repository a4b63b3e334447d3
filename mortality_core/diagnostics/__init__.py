"""What laws and graduations share: the observations, the fitted rates, and the tests of a fit."""

from mortality_core.diagnostics.fitted import FittedRates
from mortality_core.diagnostics.observations import Observations, as_kind, as_mx, observations

__all__ = ["FittedRates", "Observations", "as_kind", "as_mx", "observations"]
