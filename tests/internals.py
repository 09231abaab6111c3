"""Fixtures that reach into the package, so that other tests need only its public names.

They lower the sizes from which a large table takes another path, so that a small one takes it too.
"""

import pytest


@pytest.fixture
def small_blocks(monkeypatch):
    """Read a lazy table of more than 1,000 cells a block at a time."""
    monkeypatch.setattr("skmic._engine.executor.FEWEST_BLOCK_CELLS", 1000)
