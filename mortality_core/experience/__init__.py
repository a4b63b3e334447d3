"""Preparing data: deaths and exposure from records or from yearly counts, and Cox regression."""

from mortality_core.experience.cox import CoxFit, fit_cox
from mortality_core.experience.exposure import deaths_and_exposure, experience
from mortality_core.experience.extinct import extinct_cohort
from mortality_core.experience.lexis import lexis_exposure
from mortality_core.experience.reading import read_records
from mortality_core.experience.records import Records

__all__ = [
    "CoxFit",
    "Records",
    "deaths_and_exposure",
    "experience",
    "extinct_cohort",
    "fit_cox",
    "lexis_exposure",
    "read_records",
]
