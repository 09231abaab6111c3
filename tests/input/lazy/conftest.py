import pytest


@pytest.fixture(autouse=True)
def _in_blocks(small_blocks):
    """Read the small tables of these tests as large ones are read."""
