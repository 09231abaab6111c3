"""The file format of a saved null distribution, which docs/pvalues.md describes."""

import io
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from .._common.atomic import save_arrays
from .tail import Tail

FORMAT = "skmic null distribution"
VERSION = 1

_ARRAYS = ("knots", "survival")
_HEADER_TYPES = {
    "statistic": str,
    "n_samples": int,
    "options": dict,
    "n_permutations": int,
    "mean": float,
    "least_pvalue": float,
    "highest_score": float,
}


def write(path: str | os.PathLike[str], fields: dict[str, Any]) -> None:
    """Write a distribution's fields."""
    header = {"format": FORMAT, "version": VERSION} | {name: fields[name] for name in _HEADER_TYPES}
    arrays = {name: fields[name] for name in _ARRAYS}
    save_arrays(path, {"header": json.dumps(header), "tail": fields["tail"], **arrays})


def _parse(archive: Any, header: dict[str, Any]) -> dict[str, Any]:
    for name, kind in _HEADER_TYPES.items():
        if not isinstance(header[name], kind):
            raise ValueError(f"{name} is no {kind.__name__}")
    knots, survival = (np.asarray(archive[name], np.float64) for name in _ARRAYS)
    tail = Tail(*map(float, archive["tail"]))
    if not (
        knots.ndim == 1
        and survival.shape == (len(knots) + 1,)
        and np.isfinite(knots).all()
        and (np.diff(knots) >= 0).all()
        and (np.diff(survival) <= 0).all()
        and survival[0] == 1 > survival[-1] > 0
        and np.isfinite(tail.start)
        and tail.probability > 0
        and tail.scale > 0
    ):
        raise ValueError("its numbers do not form a distribution")
    return header | {"knots": knots, "survival": survival, "tail": tail}


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read and check a distribution's fields."""
    content = Path(path).read_bytes()
    try:
        if not content.startswith(b"PK"):
            raise ValueError("it is no .npz archive")
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            header = json.loads(str(archive["header"]))
            if header["format"] != FORMAT or header["version"] < 1:
                raise ValueError("its header names another format")
            if header["version"] <= VERSION:
                return _parse(archive, header)
    except Exception as error:  # Damage surfaces as any of a dozen types from zipfile and NumPy.
        raise ValueError(f"{path} is damaged, or is no saved null distribution: {error}") from error
    raise ValueError(
        f"{path} is in the newer format version {header['version']}, and this skmic reads up to "
        f"version {VERSION}. Upgrade skmic to open it."
    )
