"""JointSelector's gains, slow and obvious: the oracle for its kernels."""

from itertools import combinations

import numpy as np
from scipy.special import ndtri, xlogy
from scipy.stats import hypergeom, rankdata

from tests.naive import crosstab, equipartition_points, information


def equal_bins(values, bins):
    distinct, codes = np.unique(values, return_inverse=True)
    return codes if len(distinct) <= bins else equipartition_points(values, bins)


def best_information(fine, labels, columns):
    """Return the most information of so many columns, cut between 30 superclumps."""
    clumps = equal_bins(fine, 30)
    cuts = combinations(range(1, clumps.max() + 1), min(columns - 1, clumps.max()))
    return max(information(crosstab(np.digitize(clumps, cut), labels)) for cut in cuts)


def line_excess(labels, chosen):
    """Return the chosen rows' sum of k log k over the classes, less its hypergeometric mean."""
    excess, drawn = 0.0, chosen.sum()
    k = np.arange(drawn + 1)
    for label in np.unique(labels):
        count = np.sum(chosen & (labels == label))
        chances = hypergeom.pmf(k, len(labels), np.sum(labels == label), drawn)
        excess += xlogy(count, count) - chances @ xlogy(k, k)
    return excess


def gain(bins, present, labels, strata):
    total = 0.0
    for stratum in np.unique(strata):
        inside = strata == stratum
        lines = [(bins == each) & present for each in np.unique(bins[present])]
        total += sum(line_excess(labels[inside], line[inside]) for line in lines)
        total -= line_excess(labels[inside], present[inside])
    return total


def residual_gain(bins, present, residuals):
    errors, variances = np.hsplit(residuals.by_row[present], 2)
    bins, total = bins[present], 0.0
    for each in np.unique(bins):
        variance = variances[bins == each].sum(axis=0)
        share = variance / np.maximum(variances.sum(axis=0), 1e-12)
        excess = errors[bins == each].sum(axis=0) - share * errors.sum(axis=0)
        total += np.sum((excess**2 - variance * (1 - share)) / (variance + residuals.ridge))
    return residuals.nats * total


def normal_scores(bins, present):
    scores = np.zeros(len(bins))
    scores[present] = ndtri((rankdata(bins[present]) - 0.5) / present.sum())
    scores[present] -= scores[present].mean()
    return scores


def partial_correlation(x, y, given):
    design = np.c_[np.ones(len(x)), *given]
    x, y = (v - design @ np.linalg.lstsq(design, v, rcond=None)[0] for v in (x, y))
    return x @ y / np.sqrt((x @ x) * (y @ y))
