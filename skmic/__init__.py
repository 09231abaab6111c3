"""Feature selection by the maximal information coefficient, for scikit-learn."""

from importlib import import_module
from typing import TYPE_CHECKING

# The names are imported on first use, so that the command line can answer --help at once.
if TYPE_CHECKING:
    from ._common.exceptions import (
        DataWarning,
        DependentSamplesWarning,
        PowerWarning,
        SelectionWarning,
        SkmicWarning,
        UsageWarning,
    )
    from ._grid import Grid, best_grid
    from ._matrix import CharacteristicMatrix, characteristic_matrix
    from ._null.distribution import NullDistribution
    from ._pairwise import pairwise_mic, top_pairs
    from ._precompile import precompile
    from ._ranking import rank_features
    from ._scores import mic, mic_classif, mic_regression, tic
    from ._selectors import JointSelector, JointSelectorCV, MICSelector, MRMRSelector
    from ._significance import SignificanceResult, mic_cutoff, mic_test, null_distribution, tic_test
    from ._smooth_significance import smooth_test
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'skmic' has no attribute {name!r}")
        modules = (import_module(home, __name__) for home in _HOMES)
        module = next(module for module in modules if hasattr(module, name))
        globals()[name] = getattr(module, name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


# The quickest to import come first.
_HOMES = (
    "._common.exceptions",
    "._scores",
    "._significance",
    "._smooth_significance",
    "._ranking",
    "._matrix",
    "._grid",
    "._pairwise",
    "._selectors",
    "._precompile",
)

__version__ = "0.4.0"

__all__ = [
    "CharacteristicMatrix",
    "DataWarning",
    "DependentSamplesWarning",
    "Grid",
    "JointSelector",
    "JointSelectorCV",
    "MICSelector",
    "MRMRSelector",
    "NullDistribution",
    "PowerWarning",
    "SelectionWarning",
    "SignificanceResult",
    "SkmicWarning",
    "UsageWarning",
    "best_grid",
    "characteristic_matrix",
    "mic",
    "mic_classif",
    "mic_cutoff",
    "mic_regression",
    "mic_test",
    "null_distribution",
    "pairwise_mic",
    "precompile",
    "rank_features",
    "smooth_test",
    "tic",
    "tic_test",
    "top_pairs",
]
