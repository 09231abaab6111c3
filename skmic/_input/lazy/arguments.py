"""Bring a call's lazy arguments in step, in temporary folders that end with the call."""

import errno
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec

import numpy as np

from ..._common.memory import check_fits_in_memory
from ..._engine.cluster import find_cluster
from ..._engine.executor import Result
from ..._tables.source import Source, reading, warn_of_order
from ..frames import warn_if_reordered
from .libraries import DaskArray, as_source
from .store import writer_for

Given = ParamSpec("Given")

_BYTES_A_ROW = 32  # To read and rank one column
_FULL = re.compile("No space left|quota exceeded|File too large|not enough space", re.I)
_folders: ContextVar[list[str]] = ContextVar("folders")


def with_store(function: Callable[Given, Result]) -> Callable[Given, Result]:
    """Remove what a function stores when it ends, in whatever way."""

    @wraps(function)
    def call(*arguments: Given.args, **keywords: Given.kwargs) -> Result:
        folders = list[str]()
        token = _folders.set(folders)
        try:
            return function(*arguments, **keywords)
        finally:
            _folders.reset(token)
            for folder in folders * 2:  # After Ctrl-C, a library's thread may add a last file.
                shutil.rmtree(folder, ignore_errors=True)

    return call


def _check_size(source: Source, bytes_a_cell: int) -> None:
    (rows, columns) = source.shape
    advice = "Take a sample of the rows."
    check_fits_in_memory(_BYTES_A_ROW * rows, f"A column of {rows:,} rows", advice)
    what = f"Holding {rows:,} x {columns:,} cells"
    check_fits_in_memory(bytes_a_cell * rows * columns, what, advice)


def _store(sources: dict[str, Source]) -> dict[str, Source]:
    """Run the sources of one library together."""
    writer = writer_for(next(iter(sources.values())))
    names = " or ".join(sources)
    folder = tempfile.mkdtemp(prefix="skmic-", dir=os.environ.get("SKMIC_TEMP_FOLDER") or None)
    _folders.get().append(folder)
    try:
        with reading(names):
            paths = [Path(folder, name).absolute() for name in sources]
            stored = writer([*sources.values()], paths, find_cluster(takes_any_client=True))
    except ValueError as error:
        if _FULL.search(str(error.__cause__)):
            advice = "Set SKMIC_TEMP_FOLDER to a folder with more room."
            message = f"The disk is too full for a temporary copy of {names} in {folder}. {advice}"
            raise OSError(errno.ENOSPC, message) from None
        raise
    for each in stored:
        each.can_travel = each.is_graph  # The files are this machine's.
    return dict(zip(sources, stored, strict=True))


def _warn_of_order(given: dict[str, Any], unsure: dict[str, set[str]]) -> None:
    X = given.get("X")
    others = [name for name in given if name != "X"]
    if isinstance(X, Source) and any(hasattr(given[name], "iloc") for name in others):
        with reading("X"):  # For its index labels
            X = X.read(np.arange(min(X.shape[1], 1))) if hasattr(X.empty(), "iloc") else X
    for name in others:
        warn_if_reordered(X, given[name], name)
    apart = [name for name in others if unsure.get(name, set()) != unsure.get("X", set())]
    if apart:
        warn_of_order(apart[0])


def in_step(tables: dict[str, Any], bytes_a_cell: int = 0) -> list[Any]:
    """Return X, and any Y, as sources whose rows are fixed, and other lazy arguments in memory.

    The caller, which runs ``with_store``, will hold so many bytes for each cell of X.
    """
    given = {name: data for name, data in tables.items() if data is not None}
    lazy = {name: source for name, data in given.items() if (source := as_source(data, name))}
    with reading(" or ".join(lazy)):
        unsure = {name: source.unsure_steps() for name, source in lazy.items()}
        loose = {name: source for name, source in lazy.items() if not source.is_fixed()}
    X = loose.get("X")
    if isinstance(X, DaskArray) and not np.isnan(X.data.size):
        _check_size(X, bytes_a_cell)
    for writer in dict.fromkeys(map(writer_for, loose.values())):
        lazy |= _store({name: each for name, each in loose.items() if writer_for(each) is writer})
    for name, source in lazy.items():
        with reading(name):
            is_column = getattr(given[name], "ndim", 2) == 1
            (_, width) = source.shape
        _check_size(source, bytes_a_cell * (name == "X"))
        given[name] = source
        if is_column or name not in ("X", "Y"):
            with reading(name):
                whole = source.read(np.arange(width))
            given[name] = getattr(whole, "iloc", whole)[:, 0] if is_column else whole
    _warn_of_order(given, unsure)
    return [given.get(name) for name in tables]
