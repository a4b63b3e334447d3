"""Populations: their structure, their projection by cohort components, and the stable population."""

from mortality_core.population.extrapolation import MortalityBasis
from mortality_core.population.projection import ProjectionSettings, project_population
from mortality_core.population.results import PopulationProjection
from mortality_core.population.stable import StablePopulation, stable_population
from mortality_core.population.structure import population_stats, pyramid
from mortality_core.population.uncertainty import Uncertainty

# The name in the first release.
Projection = PopulationProjection

__all__ = [
    "MortalityBasis",
    "PopulationProjection",
    "Projection",
    "ProjectionSettings",
    "StablePopulation",
    "Uncertainty",
    "population_stats",
    "project_population",
    "pyramid",
    "stable_population",
]
