"""The rules of MIC, slow and obvious: the oracle for every kernel."""

from itertools import combinations, pairwise
from math import floor, log

import numpy as np
from scipy.special import xlogy


def budget(n, alpha=0.6, max_cells=None):
    return max(n**alpha if max_cells is None else min(max_cells, n), 4)


def equipartition(sizes, bins):
    """Return the bin of each of these consecutive groups."""
    left, held, current, assigned = sum(sizes), 0, 0, []
    target = left / bins
    for size in sizes:
        if held > 0 and abs(held + size - target) >= abs(held - target):
            current, held = current + 1, 0
            target = left / (bins - current)
        assigned.append(current)
        held, left = held + size, left - size
    return np.array(assigned)


def equipartition_points(values, bins):
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return equipartition(sizes.tolist(), bins)[group]


def information(counts):
    """Return the mutual information of a table of counts, in nats."""
    joint = counts / counts.sum()
    x, y = joint.sum(axis=1), joint.sum(axis=0)
    return xlogy(joint, joint).sum() - xlogy(x, x).sum() - xlogy(y, y).sum()


def crosstab(a, b):
    a, b = (np.unique(values, return_inverse=True)[1] for values in (a, b))
    counts = np.zeros((a.max() + 1, b.max() + 1))
    np.add.at(counts, (a, b), 1)
    return counts


def sweep_information(rows, other, levels, c):
    """Return the most nats with at most l columns, for l from 2 to ``levels``."""
    clumps, previous_row = [], None
    for group in crosstab(other, rows):
        row = group.argmax() if np.count_nonzero(group) == 1 else None
        if row is not None and row == previous_row:
            clumps[-1] = clumps[-1] + group
        else:
            clumps.append(group)
        previous_row = row
    clumps, most = np.array(clumps), max(floor(c * levels), 1)
    if len(clumps) > most:
        merged = equipartition(clumps.sum(axis=1).tolist(), most)
        clumps = np.array([clumps[merged == k].sum(axis=0) for k in range(merged.max() + 1)])
    before = np.vstack([np.zeros(clumps.shape[1]), clumps.cumsum(axis=0)])
    column = np.maximum(before[None] - before[:, None], 0)
    cost = xlogy(column, column).sum(axis=2) - xlogy(column.sum(axis=2), column.sum(axis=2))
    cost[np.tril_indices(len(cost), -1)] = -np.inf
    best, nats = cost[0], {}
    for level in range(2, levels + 1):
        best = (best[:, None] + cost).max(axis=0)
        nats[level] = (best[-1] - cost[0, -1]) / len(rows)
    return nats


def sweep(rows, other, levels, c):
    obtained = len(np.unique(rows))
    return {
        level: nats / log(min(level, obtained)) if obtained > 1 else 0.0
        for level, nats in sweep_information(rows, other, levels, c).items()
    }


def _row_choices(values, bins, method):
    yield equipartition_points(values, bins)
    if method == "exhaustive" and bins <= 3:
        fine = equipartition_points(values, 20)
        for edges in combinations(range(1, fine.max() + 1), bins - 1):
            yield np.digitize(fine, edges)


def matrix(x, y, *, method="approx", alpha=0.6, c=15, max_cells=None):
    cells = budget(len(x), alpha, max_cells)
    side = floor(cells / 2) - 1
    values = np.full((side, side), np.nan)
    for bins in range(2, side + 2):
        for rows_on_x, (cut, other) in ((True, (x, y)), (False, (y, x))):
            for rows in _row_choices(cut, bins, method):
                for level, score in sweep(rows, other, floor(cells / bins), c).items():
                    if method != "equi" or level < bins or (level == bins and rows_on_x):
                        place = (bins - 2, level - 2) if rows_on_x else (level - 2, bins - 2)
                        values[place] = np.fmax(values[place], score)
    return values


def pool_rare(labels, cells):
    _, codes, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    return np.where(sizes[codes] < 5, -1, codes) if len(sizes) > max(2, cells // 2) else codes


def nominal_scores(labels, ordered, c=15):
    """Return the entries for three or more categories against an ordered variable."""
    levels = max(2, floor(budget(len(labels)) / len(np.unique(labels))))
    return list(sweep(labels, ordered, levels, c).values())


def categories_score(a, b):
    counts = crosstab(a, b)
    return information(counts) / log(min(counts.shape))


def grid_score(x, y, x_edges, y_edges):
    """Return the counts of a grid and its normalised mutual information."""
    x_bins, y_bins = ([-np.inf, *edges, np.inf] for edges in (x_edges, y_edges))
    counts = np.array(
        [
            [np.sum((a < x) & (x < b) & (c < y) & (y < d)) for c, d in pairwise(y_bins)]
            for a, b in pairwise(x_bins)
        ]
    )
    return counts, information(counts) / log(max(min(counts.shape), 2))
