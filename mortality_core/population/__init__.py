"""Populations: their structure, their projection by cohort components, and the stable population."""

from mortality_core.population.extrapolation import MortalityBasis
from mortality_core.population.projection import ProjectionSettings, project_population
from mortality_core.population.results import Projection
from mortality_core.population.stable import StablePopulation, stable_population
from mortality_core.population.structure import population_stats, pyramid
from mortality_core.population.uncertainty import Uncertainty

__all__ = [
    "MortalityBasis",
    "Projection",
    "ProjectionSettings",
    "StablePopulation",
    "Uncertainty",
    "population_stats",
    "project_population",
    "pyramid",
    "stable_population",
]
