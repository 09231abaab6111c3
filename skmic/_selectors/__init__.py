"""The scikit-learn selectors. Released pickles look for them here."""

from .joint import JointSelector
from .joint_cv import JointSelectorCV
from .mrmr import MRMRSelector
from .univariate import MICSelector

__all__ = ["JointSelector", "JointSelectorCV", "MICSelector", "MRMRSelector"]
