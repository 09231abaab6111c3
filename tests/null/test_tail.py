import numpy as np

from skmic._null.tail import fit_tail


def test_an_exponential_tail_is_seldom_understated(rng):
    score = -np.log(1e-7)
    tails = [fit_tail(np.sort(rng.exponential(size=2000)), 100, False) for _ in range(200)]
    pvalues = np.array([p * np.exp((start - score) / scale) for start, p, scale in tails])
    assert np.mean(pvalues >= 1e-7) > 0.95
    assert np.median(pvalues) < 1e-4
