"""Mortality where deaths are not all registered, and ages are not all well reported."""

from mortality_core.deficient.age_smoothing import smooth_ages
from mortality_core.deficient.brass import ChildMortality, child_mortality
from mortality_core.deficient.censuses import read_censuses
from mortality_core.deficient.children import read_children
from mortality_core.deficient.completeness import Completeness, death_completeness
from mortality_core.deficient.heaping import AgeQuality, age_quality
from mortality_core.deficient.made_up import made_up_censuses, made_up_children
from mortality_core.deficient.model_tables import ModelLifeTable, model_life_table

__all__ = [
    "AgeQuality",
    "ChildMortality",
    "Completeness",
    "ModelLifeTable",
    "age_quality",
    "child_mortality",
    "death_completeness",
    "made_up_censuses",
    "made_up_children",
    "model_life_table",
    "read_censuses",
    "read_children",
    "smooth_ages",
]
