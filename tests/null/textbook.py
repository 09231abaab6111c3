"""The corrections for multiple testing, as their papers state them."""

import numpy as np
from scipy.stats import false_discovery_control


def _holm(pvalues):
    corrected = np.empty(len(pvalues))
    highest = 0
    for place, index in enumerate(np.argsort(pvalues)):
        highest = max(highest, (len(pvalues) - place) * pvalues[index])
        corrected[index] = highest
    return corrected


def _storey(pvalues):
    share_of_nulls = 2 * (np.sum(pvalues > 0.5) + 1) / len(pvalues)
    corrected = min(share_of_nulls, 1) * false_discovery_control(pvalues)
    # A p-value that counted as a true null is not made smaller.
    return np.where(pvalues > 0.5, np.maximum(corrected, pvalues), corrected)


CORRECTIONS = {
    "fdr_bh": false_discovery_control,
    "fdr_by": lambda pvalues: false_discovery_control(pvalues, method="by"),
    "fdr_storey": _storey,
    "holm": _holm,
    "bonferroni": lambda pvalues: len(pvalues) * pvalues,
    None: lambda pvalues: pvalues,
}


def correct(pvalues, correction):
    return np.minimum(CORRECTIONS[correction](pvalues), 1)
