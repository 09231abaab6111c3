import pytest

from skmic._null import permutation
from skmic._null.sources import cache_slot


@pytest.fixture
def permutations(monkeypatch):
    """Count the permutations that are scored in full, from an empty cache."""
    counts, simulate_runs = [], permutation._simulate_runs

    def counting(pairs, runs, options):
        counts.append(runs[1].sum())
        return simulate_runs(pairs, runs, options)

    cache_slot.cache_clear()
    monkeypatch.setattr(permutation, "_simulate_runs", counting)
    return counts
