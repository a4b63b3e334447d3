"""Graduation: smooth rates from crude ones, and single ages from grouped counts."""

from mortality_core.graduation.brass import BrassFit, fit_brass
from mortality_core.graduation.interpolation import UngroupMethod, ungroup_counts, ungroup_open_ended
from mortality_core.graduation.methods import graduate
from mortality_core.graduation.ranking import Candidate, Contest, rank_graduations
from mortality_core.graduation.result import Graduation
from mortality_core.graduation.ungrouping import ungroup_ages

__all__ = [
    "BrassFit",
    "Candidate",
    "Contest",
    "Graduation",
    "UngroupMethod",
    "fit_brass",
    "graduate",
    "rank_graduations",
    "ungroup_ages",
    "ungroup_counts",
    "ungroup_open_ended",
]
