"""JointSelector's criterion, written to be read. ``derivatives``: gradients, then hessians."""

import numpy as np
from scipy.stats import chi2, f, norm, rankdata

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
    """Return the statistic and its null mean for each grid that a column tries."""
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


def gain(statistics, scale, is_ordered):
    ratios = [(q - m - m * np.log(q / m)) / 2 / scale if q > m else 0 for q, m in statistics]
    return max([ratios[0], *(steps - 4 * is_ordered for steps in ratios[1:])]) - 0.13


def term(bins, functions, runs, derivatives, dispersion, ridge=1):
    """Return each row's fit, in stages that each shrink by the share that chance explains."""
    g, h = np.hsplit(derivatives, 2)
    fitted = np.zeros_like(g)
    for function, count in zip(functions, runs, strict=True):
        basis = np.eye(count)[bins * count // len(function)] * function[bins, None]
        sums, weights = basis.T @ (g - h * fitted), (basis**2).T @ h
        statistic = np.sum(sums**2 / (weights + ridge))
        null_mean = np.sum(dispersion * weights / (weights + ridge))
        fitted += max(1 - null_mean / (statistic + 1e-12), 0) * basis @ (sums / (weights + ridge))
    return fitted


def interaction(a, b, classes):
    """Return how far the covariance of two halves differs between classes, as a chi-squared."""
    sizes = np.bincount(classes)
    within = [np.cov(a[classes == c], b[classes == c], ddof=0)[0, 1] for c in range(len(sizes))]
    return sizes @ (within - np.average(within, weights=sizes)) ** 2 / a.var() / b.var()


def _jump(values):
    variance = np.mean(values**2)
    excess = np.mean(values**4) / variance - 3 * variance
    return max(abs(np.mean(values**3)) / variance, np.sqrt(max(excess, 0)))


def _two_tests(fitted, g, h, groups, df, picks, tolerance, dispersion):
    """Return the larger p-value: by permutation moments, or allowing unequal noise."""
    members = np.eye(groups.max() + 1)[groups].T
    average = members / members.sum(axis=1, keepdims=True)
    count, shares = len(members), average.sum(axis=0)
    a, b = average @ fitted, average @ g
    parts = [(a - a.mean(), b - b.mean(), count - 1 - picks)]
    if count < len(g):
        parts.append((fitted - a[groups], shares * (g - b[groups]), len(g) - count))
    variances = [np.sum(u**2) * np.sum(v**2) / left for u, v, left in parts]
    bound = np.average([_jump(u) * _jump(v) for u, v, _ in parts], weights=variances)
    terms = average @ ((fitted - a.mean()) * (g - b.mean()))
    total, variance = terms.sum(), sum(variances)
    if total <= 0:
        return 1.0

    def bennett(variance):
        u = max(bound * total / variance, 1e-4)
        exponent = 2 * total**2 / variance * ((1 + u) * np.log1p(u) - u) / u**2
        return chi2.sf(tolerance * exponent, df)

    leverages = average @ ((fitted - a.mean()) ** 2 * h)
    by_model = bennett(dispersion * leverages.sum()) if dispersion else 1
    sandwich = np.sum((terms - total * leverages / leverages.sum()) ** 2) * count / (count - 1)
    ratio = total**2 / sandwich / df
    return max(bennett(variance), min(by_model, f.sf(tolerance * ratio, df, count - 1)))


def stopping_pvalue(bins, orthogonal, g, h, groups, picks, knows_variance):
    """Return a column's p-value against one output, after Bonferroni over its grids."""
    shares, count = 1 / np.bincount(groups)[groups], bins.max() + 1
    dispersion = knows_variance * max(np.sum(g**2) / h.sum(), 1)
    g = g - h * (shares @ g) / (shares @ h)
    variance, found = np.mean((shares * g) ** 2), []
    if orthogonal is not None:
        total, left = (shares * g) @ orthogonal, np.mean(orthogonal**2)
        fitted = orthogonal * total / ((shares * h) @ orthogonal**2 + 1)
        score_test = chi2.sf(total**2 / variance / np.sum(orthogonal**2), 1)
        robust = _two_tests(
            fitted, g, h, groups, 1, picks, min(1.02 * left / (left + 0.02), 1), dispersion
        )
        found.append(max(score_test, robust) * (2 if count > 2 else 1))
    grids = [count] if orthogonal is None else {min(runs, count) for runs in (4, 16, 64)}
    for runs in grids if count > 2 else ():
        cells = np.eye(runs)[bins * runs // count].T
        sums = cells @ (shares * g)
        fitted = sums / (cells @ (shares * h) + 1) @ cells
        score_test = chi2.sf(np.sum(sums**2 / cells.sum(axis=1)) / variance, runs - 1)
        robust = _two_tests(fitted, g, h, groups, runs - 1, 0, 1, dispersion)
        found.append(max(score_test, robust) * (1 if orthogonal is None else 2 * len(grids)))
    return min(found)


def cox_loss(prediction, times, events, weights):
    """Return the negative log partial likelihood, by Breslow's rule for ties."""
    at_risk = (times[None, :] >= times[:, None]) @ (weights * np.exp(prediction))
    return -np.sum(weights * events * (prediction - np.log(at_risk)))


def design_effect(cells, groups):
    """Return the null mean of the cells' statistic if a group shares its gradient, over its df."""
    indicators = cells[:, None] == np.unique(cells)
    centred = indicators - indicators.mean(axis=0)
    totals = (groups == np.unique(groups)[:, None]) @ centred
    return np.sum(totals**2 / indicators.sum(axis=0)) / (indicators.shape[1] - 1)
