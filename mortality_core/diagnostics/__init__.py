"""What laws and graduations share: the observations, the fitted rates, and the tests of a fit."""

from mortality_core.diagnostics.fitted import FittedRates
from mortality_core.diagnostics.fitted_tables import read_fitted
from mortality_core.diagnostics.goodness_of_fit import graduation_tests, notes_on_tests
from mortality_core.diagnostics.observations import Observations, as_kind, as_mx, observations
from mortality_core.diagnostics.verdicts import Diagnostic

# The name in the first release.
Finding = Diagnostic

__all__ = [
    "Diagnostic",
    "Finding",
    "FittedRates",
    "Observations",
    "as_kind",
    "as_mx",
    "graduation_tests",
    "notes_on_tests",
    "observations",
    "read_fitted",
]
