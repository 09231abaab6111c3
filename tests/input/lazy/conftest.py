import pytest


@pytest.fixture(autouse=True)
def blocks_of_three_columns(monkeypatch):
    monkeypatch.setattr("skmic._engine.opening.FEWEST_BLOCK_CELLS", 1000)
