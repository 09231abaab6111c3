"""The equitability and power experiments of Reshef et al., for any measure of dependence."""

from ._analysis import EquitabilityResult, PowerResult, equitability_analysis, power_analysis
from ._functions import FUNCTIONS, Function
from ._measures import MEASURES
from ._sampling import sample

__all__ = [
    "FUNCTIONS",
    "MEASURES",
    "EquitabilityResult",
    "Function",
    "PowerResult",
    "equitability_analysis",
    "power_analysis",
    "sample",
]
