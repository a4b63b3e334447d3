"""Laws of mortality: the catalogue, one fitter for all of them, and comparisons of fits."""

from mortality_core.laws.catalogue import LAWS, law_named
from mortality_core.laws.curve import LawCurve
from mortality_core.laws.fitting import fit_law
from mortality_core.laws.group_comparison import compare_groups
from mortality_core.laws.law import Law, Parameter
from mortality_core.laws.ranking import Ranking, rank_laws
from mortality_core.laws.result import LawFit

__all__ = [
    "LAWS",
    "Law",
    "LawCurve",
    "LawFit",
    "Parameter",
    "Ranking",
    "compare_groups",
    "fit_law",
    "law_named",
    "rank_laws",
]
