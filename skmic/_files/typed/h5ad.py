"""AnnData's files, whose annotations of the samples serve as a sample sheet."""

import io
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._common.messages import few, import_extra
from ..interface import Hints, Read
from ..names import distinct_names
from .sparse import sparse_frame

_HDF5_MAGIC = b"\x89HDF"
_RAW = "raw"


def is_h5ad(content: bytes, name: str) -> bool:
    """Tell it from other HDF5 files. Old versions of the library did not write its name."""
    return content.startswith(_HDF5_MAGIC) and (name.endswith(".h5ad") or b"anndata" in content)


def _load(content: bytes, name: str) -> Any:
    anndata = import_extra("anndata", "anndata", f"Reading {name}")
    try:
        with warnings.catch_warnings(action="ignore"):  # They are of repeated names and versions.
            return anndata.read_h5ad(io.BytesIO(content))
    except MemoryError:
        raise
    except Exception as error:  # The library lets those of h5py and pandas through.
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise ValueError(
            f"{name} is damaged, or is AnnData that skmic cannot read: {cause}."
        ) from None


def _matrices(data: Any) -> dict[str | None, tuple[Any, Any]]:
    """Return each matrix with the names of its columns, by what --layer calls it."""
    matrices: dict[str | None, tuple[Any, Any]] = {}
    if data.X is not None:
        matrices[None] = (data.X, data.var_names)
    if data.raw is not None:
        matrices[_RAW] = (data.raw.X, data.raw.var_names)
    return matrices | {name: (layer, data.var_names) for name, layer in data.layers.items()}


def read_h5ad(content: bytes, name: str, hints: Hints) -> Read:
    """Return X, or the matrix that --layer names. A sparse one stays sparse."""
    if hints.variables_in_rows:
        raise ValueError(f"--variables-in-rows does not apply to {name} (AnnData). Leave it out.")
    data = _load(content, name)
    matrices = _matrices(data)
    layers = [layer for layer in matrices if layer is not None]
    if hints.layer not in matrices:
        lacking = "X" if hints.layer is None else f"layer {hints.layer!r}"
        advice = f"--layer takes {few(layers)}." if layers else "It has no layers."
        raise ValueError(f"{name} has no {lacking}. {advice}")
    matrix, variables = matrices[hints.layer]
    if not min(matrix.shape):
        raise ValueError(f"{name} is AnnData with no rows of data.")

    names = distinct_names(list(map(str, variables)))
    if sparse.issparse(matrix):
        matrix = sparse.csc_array(matrix)
        matrix.sum_duplicates()
        frame = sparse_frame(matrix, names)
    else:
        frame = pd.DataFrame(np.asarray(matrix), columns=names, copy=False)
    notes = ["AnnData"]
    if layers and hints.layer is None:
        notes.append(f"took X; --layer takes {few(layers)}")
    annotations = data.obs.reset_index(drop=True)
    annotations.columns = distinct_names(list(map(str, annotations.columns)))
    labels = pd.Series(data.obs_names.tolist(), name=data.obs_names.name or "ID")
    return Read(name, frame, notes, labels=labels, flags="layer", annotations=annotations)
