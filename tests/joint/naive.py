"""JointSelector's criterion, written to be read. ``by_row`` holds residuals, then weights."""

import numpy as np
from scipy.stats import norm, rankdata

CUTS = (1 - np.cos(np.linspace(0, np.pi, 65))) / 2


def bins(x):
    """Keep up to 64 values apart; else cut the middle ranks."""
    if len(np.unique(x)) > 64:
        x = np.searchsorted(CUTS * len(x), rankdata(x) - 0.5, "right")
    return rankdata(x, "dense") - 1


def normal_scores(bins):
    """Return each row's mean of a normal variable over its bin's share of the ranks."""
    edges = np.append(0, np.cumsum(np.bincount(bins))) / len(bins)
    scores = (-np.diff(norm.pdf(norm.ppf(edges))) / np.diff(edges))[bins]
    return scores / scores.std()


def statistics(bins, scores, derivatives, dispersion, tolerance):
    """Return the statistic and its mean under chance for each grid that a column tries."""
    g, h = np.hsplit(derivatives, 2)
    total = h.sum(axis=0) + 1e-12
    g, count, found = g - h * g.sum(axis=0) / total, bins.max() + 1, []
    if scores is not None:
        spread = scores**2 @ h - (scores @ h) ** 2 / total
        spread = np.minimum(spread, tolerance * np.maximum(spread, total))
        ridged = spread + np.abs(scores).max() ** 2 / 4
        found.append([np.sum((scores @ g) ** 2 / ridged), np.sum(dispersion * spread / ridged)])
    tried = [runs for runs, fewest in ((4, 2), (16, 4), (64, 16)) if count > fewest]
    for runs in [count] if scores is None else tried:
        cells = np.eye(runs)[bins * runs // count].T
        sums, weights = cells @ g, cells @ h
        null_mean = dispersion * weights * (1 - weights / total) / (weights + 1)
        found.append([np.sum(sums**2 / (weights + 1)), null_mean.sum()])
    return found


def gain(statistics, scale):
    best = max((q - m - m * np.log(q / m)) / 2 if q > m else 0 for q, m in statistics)
    return best / scale - 0.13 * len(statistics)


def term(bins, functions, runs, derivatives, dispersion):
    """Return each row's fit, in stages that each shrink by the share that chance explains."""
    g, h = np.hsplit(derivatives, 2)
    fitted = np.zeros_like(g)
    for function, count in zip(functions, runs, strict=True):
        basis = np.eye(count)[bins * count // len(function)] * function[bins, None]
        sums, weights = basis.T @ (g - h * fitted), (basis**2).T @ h
        statistic, null_mean = (
            np.sum(sums**2 / (weights + 1)),
            np.sum(dispersion * weights / (weights + 1)),
        )
        fitted += max(1 - null_mean / (statistic + 1e-12), 0) * basis @ (sums / (weights + 1))
    return fitted


def interaction(a, b, classes):
    """Return how far the covariance of two halves differs between classes, as a chi-squared."""
    sizes = np.bincount(classes)
    within = [np.cov(a[classes == c], b[classes == c], ddof=0)[0, 1] for c in range(len(sizes))]
    return sizes @ (within - np.average(within, weights=sizes)) ** 2 / a.var() / b.var()
