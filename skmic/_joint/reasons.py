"""Why each feature was selected or not."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Indices, Mask
from .explaining import Findings
from .problem import Problem
from .search import Request

# Pickles hold the places in this tuple, so a new reason goes last.
REASONS = ("picked", "kept", "would add", "redundant", "weak", "constant", "identifier")
PICKED, KEPT, WOULD_ADD, REDUNDANT, WEAK, CONSTANT, IDENTIFIER = range(len(REASONS))

# Shares of a feature's gain. Above the first, the picks do not cover it. Below the second they do,
# even if what is left is beyond chance, as nearly anything is on a tall table.
_NOT_COVERED_ABOVE = 0.5
_COVERED_BELOW = 0.1


class Explanation(NamedTuple):
    """By feature."""

    gains: Floats  # Its share of what its group would add to all the picks
    is_relevant: Mask
    reasons: Indices
    covered_by: Indices  # The group that covers a redundant feature, and else -1


def explain(
    problem: Problem, request: Request, picked: Indices, alone: Mask, findings: Findings
) -> Explanation:
    """Combine which features are significant ``alone`` with the findings on their groups."""
    of_feature = request.feature_groups.of_feature
    is_varying = problem.candidates.table.n_bins > 1
    # Of a group that matters only whole, or only beside the picks, every feature counts.
    has_one_alone = np.bincount(of_feature, alone) > 0
    is_relevant = alone | (is_varying & (findings.is_significant & ~has_one_alone)[of_feature])

    can_be_covered = findings.covered_by >= 0
    adds_much = findings.share_left > _NOT_COVERED_ABOVE
    adds_clearly = findings.would_add & (findings.share_left > _COVERED_BELOW)
    of_group = np.where(adds_much | adds_clearly | ~can_be_covered, WOULD_ADD, REDUNDANT)
    if len(picked) < request.most:  # The test ended the search, so nothing adds enough.
        of_group = np.where(can_be_covered, REDUNDANT, WEAK)

    reasons = np.where(is_relevant, of_group[of_feature], WEAK)
    reasons[~is_varying] = CONSTANT
    reasons[problem.left_out.is_identifier] = IDENTIFIER
    reasons[problem.left_out.has_too_few_rows] = WEAK
    reasons[np.isin(of_feature, picked)] = PICKED
    reasons[np.isin(of_feature, request.keep)] = KEPT
    return Explanation(
        gains=(findings.gains / np.bincount(of_feature))[of_feature] / len(problem.is_varying),
        is_relevant=is_relevant,
        reasons=reasons,
        covered_by=np.where(reasons == REDUNDANT, findings.covered_by[of_feature], -1),
    )
