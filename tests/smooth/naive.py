"""The smooth test of one feature against two classes, with every residual written out."""

import numpy as np
from scipy import optimize, stats

SETS = (1, 2, 4, 8, 16)


def _residuals(columns, design):
    return columns - design @ np.linalg.lstsq(design, columns, rcond=None)[0]


def _orthonormal_terms(x, design, n_terms, units, spread):
    """Return terms whose sums by unit are orthonormal; 0 for one that adds little."""
    u = (stats.rankdata(x) - 0.5) / len(x)
    waves = [np.sqrt(2) * np.cos(j * np.pi * u) for j in range(2, n_terms + 1)]
    kept = []
    for term in _residuals(np.transpose([stats.norm.ppf(u), *waves]), design).T:
        for earlier in kept:
            term = term - earlier * (np.bincount(units, earlier) @ np.bincount(units, term))
        length = np.linalg.norm(np.bincount(units, term))
        kept.append(
            term / length if (spread * length) ** 2 > (0.45 if kept else 1e-9) else 0 * term
        )
    return np.transpose(kept)


def _share_left(z, skewness, kurtosis):
    """Maximise t z - K(t) numerically."""
    skewness = max(skewness, 0)
    jump = max(np.sqrt(max(kurtosis, skewness**2)), 1e-4)

    def loss(t):
        step = jump * t
        return (
            2 * np.sinh(step / 2) ** 2 + skewness / jump * (np.sinh(step) - step)
        ) / jump**2 - t * z

    best = optimize.minimize_scalar(loss, bounds=(0, 2 * z), options={"xatol": 1e-10})
    return min(-2 * best.fun / z**2, 1)


def _for_independent_rows(a, v, design, df):
    n = len(v)
    second, third, fourth = (v**k - _residuals(v**k, design) for k in (2, 3, 4))
    excess = fourth - 3 * second**2
    variance = max(a**2 @ second, 1)
    r = a @ v / np.sqrt(n)
    skewness = a**3 @ third * (n / df / variance) ** 1.5
    kurtosis = (a**4 @ excess - 3 * excess.mean() / (n + 2)) * (n / df / variance) ** 2
    kurtosis *= 1 + r**2
    return r**2 / variance * _share_left(r * np.sqrt(df / variance), skewness, kurtosis)


def _for_groups(a, v, groups):
    """Take a target that is constant within each group."""
    sums = np.bincount(groups, a)
    v_of_group = np.bincount(groups, v) / np.bincount(groups)
    sandwich = np.sum((sums * v_of_group) ** 2)
    exchangeable = np.sum(sums**2) * np.mean(v_of_group**2)
    return (a @ v) ** 2 / max(sandwich, exchangeable) / len(sums)


def smooth_pvalue(x, y, strata, groups=None):
    design = 1.0 * (strata[:, None] == np.unique(strata))
    n_units = len(x) if groups is None else groups.max() + 1
    df = n_units - design.shape[1]
    v = _residuals(1.0 * y, design)
    v /= v.std()
    n_terms = min(16, n_units // 6, df // 3)
    units = np.arange(len(x)) if groups is None else groups
    spread = np.sqrt(np.mean((np.bincount(units, v) / np.bincount(units)) ** 2))
    terms = _orthonormal_terms(x, design, n_terms, units, spread)

    pvalues = []
    for count in sorted({min(count, n_terms) for count in SETS}):
        n_kept = np.count_nonzero(terms[:, :count].any(axis=0))
        fitted = terms[:, :count] @ (v @ terms[:, :count])
        r2 = fitted @ fitted / len(x)
        direction = fitted / np.linalg.norm(fitted)
        if groups is not None:
            r2 = _for_groups(direction, v, groups)
        elif df * r2 > n_kept + np.sqrt(2 * n_kept):
            r2 = _for_independent_rows(direction, v, design, df)
        pvalues.append(stats.f.sf(r2 / n_kept / (1 - r2) * (df - n_kept), n_kept, df - n_kept))
    weights = [0.6] + [0.4 / (len(pvalues) - 1)] * (len(pvalues) - 1)
    quantiles = 1 / np.tan(np.pi * np.minimum(pvalues, 0.98))
    return np.arctan2(1, weights @ quantiles) / np.pi
