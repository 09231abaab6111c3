"""The scikit-learn selectors. Released pickles look for them here."""

from .mrmr import MRMRSelector
from .univariate import MICSelector

__all__ = ["MICSelector", "MRMRSelector"]
