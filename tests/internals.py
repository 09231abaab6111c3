"""All that reaches into the package for tests of its behaviour, which then need only public names.

Some fixtures lower the size from which a large table takes another path, so that a small one takes
it too. Others count work, which stands in for time.
"""

import pytest

from skmic._null import permuters
from skmic._null.whole_nulls import cache_slot


def forget_nulls():
    """Make the next call draw the null distributions that an earlier one left."""
    cache_slot.cache_clear()


@pytest.fixture
def small_blocks(monkeypatch):
    """Read a lazy table of more than 1,000 cells a block at a time."""
    monkeypatch.setattr("skmic._engine.executor.FEWEST_BLOCK_CELLS", 1000)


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
