"""Line up the rows of a call's arguments, which may be lazy.

A query need not give its rows in the same order twice. Such queries are run once, and together,
into temporary files that end with the call.
"""

import errno
import os
import re
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ..._common.memory import check_fits_in_memory
from ..._engine.cluster import find_cluster
from ..._tables.source import OutOfStepError, Source, reading, warn_of_order
from ..annotated import is_anndata
from ..frames import warn_if_reordered
from .libraries import DaskArray, as_source, shuffles
from .store import writer_for

_TABLES = ("X", "Y")  # The arguments that may stay lazy
_BYTES_A_ROW = 32  # To read and rank one column
_DISK_IS_FULL = re.compile("No space left|quota exceeded|File too large|not enough space", re.I)


def _check_size(source: Source, bytes_a_cell: int) -> None:
    n_rows, n_columns = source.shape
    advice = "Take a sample of the rows."
    check_fits_in_memory(_BYTES_A_ROW * n_rows, f"A column of {n_rows:,} rows", advice)
    what = f"Holding {n_rows:,} x {n_columns:,} cells"
    check_fits_in_memory(bytes_a_cell * n_rows * n_columns, what, advice)


def _remove(folder: str) -> None:
    for _ in range(2):  # After Ctrl-C, a library's thread may add a last file.
        shutil.rmtree(folder, ignore_errors=True)


def _new_folder(names: str) -> str:
    place = os.environ.get("SKMIC_TEMP_FOLDER") or None
    try:
        return tempfile.mkdtemp(prefix="skmic-", dir=place)
    except OSError as error:
        raise OSError(
            error.errno,
            f"A temporary copy of {names} cannot be made in {place or 'the usual folder'}: "
            f"{error.strerror}. Set SKMIC_TEMP_FOLDER to a folder that can be written.",
        ) from None


def _refuse_separate_shuffles(sources: dict[str, Source]) -> None:
    """Refuse Dask collections that each run a shuffle of their own, whose orders never agree."""
    if "X" not in sources or not sources["X"].is_graph:
        return
    X = sources["X"]
    for name, other in sources.items():
        has_array = isinstance(X, DaskArray) or isinstance(other, DaskArray)
        if name != "X" and other.is_graph and has_array and shuffles(X) != shuffles(other):
            raise OutOfStepError(
                f"X and {name} do not share one run of a merge or a shuffle, so their rows would "
                "be out of step. Each call of .values or to_dask_array() gets a run of its own. "
                "Pass the columns of the frame as they are, or persist() it first."
            )


def _store(sources: dict[str, Source], cleanup: ExitStack) -> dict[str, Source]:
    """Run the sources of one library together."""
    write = writer_for(next(iter(sources.values())))
    names = " or ".join(sources)
    folder = _new_folder(names)
    cleanup.callback(_remove, folder)
    paths = [Path(folder, name).absolute() for name in sources]
    try:
        with reading(names):
            stored = write([*sources.values()], paths, find_cluster(takes_any_client=True))
    except ValueError as error:
        if _DISK_IS_FULL.search(str(error.__cause__)):
            advice = "Set SKMIC_TEMP_FOLDER to a folder with more room."
            message = f"The disk is too full for a temporary copy of {names} in {folder}. {advice}"
            raise OSError(errno.ENOSPC, message) from None
        raise
    for source in stored:
        source.can_travel = source.is_graph  # The files are this machine's.
    return dict(zip(sources, stored, strict=True))


def _warn_of_order(arguments: dict[str, Any], unsure_steps: dict[str, set[str]]) -> None:
    X = arguments.get("X")
    others = [name for name in arguments if name != "X"]
    if is_anndata(X):
        X = arguments["X"].obs  # It has the samples' labels.
    if isinstance(X, Source) and any(hasattr(arguments[name], "iloc") for name in others):
        with reading("X"):
            if hasattr(X.empty(), "iloc"):  # One column brings its index labels.
                X = X.read(np.arange(min(X.shape[1], 1)))
    for name in others:
        warn_if_reordered(X, arguments[name], name)
    for name in others:
        if unsure_steps.get(name, set()) != unsure_steps.get("X", set()):
            warn_of_order(name)
            return


def line_up(arguments: dict[str, Any], cleanup: ExitStack, bytes_a_cell: int) -> dict[str, Any]:
    """Return a lazy X or Y as a source whose rows are fixed, and the other arguments in memory.

    The caller will hold so many bytes for each cell of X.
    """
    found = {name: as_source(data, name) for name, data in arguments.items()}
    sources = {name: source for name, source in found.items() if source is not None}
    with reading(" or ".join(sources)):
        unsure_steps = {name: source.unsure_steps() for name, source in sources.items()}
        queries = {name: source for name, source in sources.items() if not source.is_fixed()}
        _refuse_separate_shuffles(queries)
    X = queries.get("X")
    if isinstance(X, DaskArray) and not np.isnan(X.data.size):  # Its size is known before it runs.
        _check_size(X, bytes_a_cell)
    for writer in dict.fromkeys(map(writer_for, queries.values())):
        of_library = {name: each for name, each in queries.items() if writer_for(each) is writer}
        sources |= _store(of_library, cleanup)

    lined_up = dict(arguments)
    for name, source in sources.items():
        with reading(name):
            _, n_columns = source.shape
        _check_size(source, bytes_a_cell if name == "X" else 0)
        is_column = getattr(arguments[name], "ndim", 2) == 1
        if name in _TABLES and not is_column:
            lined_up[name] = source
            continue
        with reading(name):
            whole = source.read(np.arange(n_columns))
        lined_up[name] = getattr(whole, "iloc", whole)[:, 0] if is_column else whole
    _warn_of_order(lined_up, unsure_steps)
    return lined_up
