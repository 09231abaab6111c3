"""AnnData, the table of single-cell studies. Its library is never imported here."""

import sys
from typing import Any

import numpy as np
from scipy import sparse


def is_anndata(data: Any) -> bool:
    """Tell whether this is an AnnData. Only a program that imported the library can have one."""
    library = sys.modules.get("anndata")
    return library is not None and isinstance(data, library.AnnData)


def matrix_of(data: Any) -> Any:
    """Return an AnnData's X in memory, dense or sparse as it is stored."""
    matrix = data.X
    if matrix is None:
        raise ValueError(
            "This AnnData has no X. To score one of its layers, set adata.X = adata.layers[name]."
        )
    if hasattr(matrix, "to_memory"):  # It is sparse, and backed by a file.
        matrix = matrix.to_memory()
    if hasattr(matrix, "compute"):
        matrix = matrix.compute()
    return sparse.csc_array(matrix) if sparse.issparse(matrix) else np.asarray(matrix)


def without_rows(data: Any) -> Any:
    """Return a frame with an AnnData's features as its columns."""
    return sys.modules["pandas"].DataFrame(np.empty((0, data.n_vars)), columns=data.var_names)


def take_features(data: Any, columns: Any) -> Any:
    """Return a new AnnData in memory with these features, and their annotations."""
    view = data[:, columns]
    return view.to_memory() if data.isbacked else view.copy()
