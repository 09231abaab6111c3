"""Feature selection by the maximal information coefficient, for scikit-learn."""

from ._grid import Grid, best_grid
from ._matrix import CharacteristicMatrix, characteristic_matrix
from ._null.distribution import NullDistribution
from ._pairwise import pairwise_mic, top_pairs
from ._ranking import rank_features
from ._scores import mic, mic_classif, mic_regression, tic
from ._selectors import JointSelector, MICSelector, MRMRSelector
from ._significance import SignificanceResult, mic_cutoff, mic_test, null_distribution, tic_test

__version__ = "0.1.0"

__all__ = [
    "CharacteristicMatrix",
    "Grid",
    "JointSelector",
    "MICSelector",
    "MRMRSelector",
    "NullDistribution",
    "SignificanceResult",
    "best_grid",
    "characteristic_matrix",
    "mic",
    "mic_classif",
    "mic_cutoff",
    "mic_regression",
    "mic_test",
    "null_distribution",
    "pairwise_mic",
    "rank_features",
    "tic",
    "tic_test",
    "top_pairs",
]
