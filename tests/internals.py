"""All that reaches into the package for tests of its behaviour, which then need only public names.

Some fixtures lower the size from which a large table takes another path, so that a small one takes
it too. Others count work, which stands in for time.
"""

from contextlib import ExitStack, contextmanager
from unittest import mock

import pytest

from skmic._null import permuters
from skmic._null.whole_nulls import cache_slot
from skmic._selectors import mrmr

_LIMITS = {
    "block_cells": "skmic._engine.executor.FEWEST_BLOCK_CELLS",
    "pairs_a_tile": "skmic._engine.tiles._MOST_PAIRS_A_TILE",
    "held_permutations": "skmic._null.permutations._HELD_AT_ONCE",
    "permuted_cells": "skmic._null.permutations.CHUNK_CELLS",
    "seconds_for_workers": "skmic._joint.binning._WORTH_WORKERS_SECONDS",
    "rows_to_bin_by_value": "skmic._joint.quantiles.FEWEST_ROWS_TO_SORT",
    "exact_picks": "skmic._joint.search.EXACT_PICKS",
    "bytes_of_kept_folds": "skmic._cv.paths._MOST_BYTES",
    "large_file_bytes": "skmic._files.from_text.LARGE_FROM_BYTES",
    "sample_cells": "skmic._files.from_text._SAMPLE_CELLS",
    "fewest_block_bytes": "skmic._files.text.delimited._FEWEST_BYTES",
    "most_block_bytes": "skmic._files.text.delimited._MOST_BYTES",
    "dense_correlation_cells": "skmic._scoring.correlation._MOST_CELLS_TO_FILL",
    "parquet_cells": "skmic._files.typed.parquet.MOST_CELLS_AT_ONCE",
}


@contextmanager
def limits(**values):
    """Set some of the sizes at which work is split, or takes another path."""
    with ExitStack() as stack:
        for name, value in values.items():
            stack.enter_context(mock.patch(_LIMITS[name], value))
        yield


@pytest.fixture
def set_limits():
    """Give a function that sets ``limits`` for the rest of the test."""
    with ExitStack() as stack:
        yield lambda **values: stack.enter_context(limits(**values))


def forget_nulls():
    """Make the next call draw the null distributions that an earlier one left."""
    cache_slot.cache_clear()


@pytest.fixture
def small_blocks(set_limits):
    """Read a lazy table of more than 1,000 cells a block at a time."""
    set_limits(block_cells=1000)


@pytest.fixture
def permutations(monkeypatch):
    """List the number of permutations that each task scores."""
    counts = []
    run = permuters._run

    def counting(*arguments):
        scores = run(*arguments)
        counts.append(len(scores))
        return scores

    forget_nulls()
    monkeypatch.setattr(permuters, "_run", counting)
    return counts


@pytest.fixture
def pairs_scored_by_mrmr(monkeypatch):
    """List the number of pairs that each step of mRMR scores."""
    counts = []
    score_pairs = mrmr.score_pairs

    def counting(pairs, *others):
        counts.append(len(pairs))
        return score_pairs(pairs, *others)

    monkeypatch.setattr(mrmr, "score_pairs", counting)
    return counts
