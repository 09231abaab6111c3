"""A heat map of all pairs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import pdist, squareform

from .._common.docstrings import fill_docstring
from ._style import MOST_LABELS, check_names, get_axes, label_ticks, room_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _cluster_order(distances: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(leaves_list(linkage(distances, "average")) if len(distances) else [0])


@fill_docstring
def plot_pairwise(
    matrix: Any,
    feature_names: Sequence[Any] | None = None,
    *,
    cluster: bool = True,
    ax: "Axes | None" = None,
) -> Any:
    """Draw the result of ``pairwise_mic`` as a heat map, with related features side by side.

    ``feature_names`` names the rows, and the columns too if the matrix is symmetric. A pandas
    frame brings its own names.

    See Also
    --------
    skmic.pairwise_mic : The matrix of all pairs.

    References
    ----------
    {cite Reshef2011}
    """
    values = np.asarray(matrix, float)
    if values.ndim != 2 or not values.size or not (np.isfinite(values).all() and values.max() <= 1):
        raise ValueError("matrix must be a matrix of scores, as pairwise_mic returns.")
    symmetric = np.array_equal(values, values.T)
    own_names = hasattr(matrix, "columns") and hasattr(matrix, "index")
    if feature_names is None and own_names:
        feature_names = matrix.index
    row_names = check_names(feature_names, len(values))
    column_names = (
        row_names
        if symmetric
        else check_names(matrix.columns if own_names else None, values.shape[1])
    )
    rows, columns = (np.arange(size) for size in values.shape)
    if cluster and symmetric:
        rows = columns = _cluster_order(1 - squareform(values, checks=False))
    elif cluster:
        rows = _cluster_order(pdist(values))
        columns = _cluster_order(pdist(values.T))
    side = 3.5 + 0.09 * min(max(values.shape), MOST_LABELS) + room_for(row_names)
    axes = get_axes(ax, side + 1, side)
    image = axes.imshow(
        values[np.ix_(rows, columns)], vmin=0, vmax=1, cmap="viridis", aspect="auto"
    )
    label_ticks(axes.yaxis, [row_names[i] for i in rows], fontsize="small")
    label_ticks(axes.xaxis, [column_names[j] for j in columns], fontsize="small", rotation=90)
    axes.figure.colorbar(image, ax=axes, label="MIC")
    return axes
