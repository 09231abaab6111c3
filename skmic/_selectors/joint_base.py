"""What JointSelector and JointSelectorCV share: their inputs, and what they report."""

from typing import Any, ClassVar

import numpy as np

from .._common.options import Options, check_options
from .._input.lazy.arguments import in_step
from .._input.lazy.opening import open_features
from .._input.rows import check_class_weight, read_groups, read_weights, warn_if_few_rows_outweigh
from .._input.targets import read_outcomes
from .._joint.selection import Problem, Selection
from .base import TableSelector


def _check_interactions(interactions: Any) -> bool | None:
    if isinstance(interactions, (bool, np.bool_)):
        return bool(interactions)
    if not (isinstance(interactions, str) and interactions == "auto"):
        raise ValueError(f"interactions must be True, False or 'auto'; got {interactions!r}.")
    return None


class JointBase(TableSelector):
    """A selector of the columns that predict best together."""

    interactions: Any
    target: Any
    class_weight: Any

    # With metadata routing on, a pipeline may pass these to its other steps and not say so here.
    __metadata_request__fit: ClassVar = {"sample_weight": False, "groups": False}

    def _read_problem(
        self, X: Any, y: Any, sample_weight: Any, groups: Any
    ) -> tuple[Problem, dict[str, Any], bool | None, Options]:
        """Check the options and the data; also return the rows' data, and whether to seek pairs."""
        interactions = _check_interactions(self.interactions)
        check_class_weight(self.class_weight)
        is_survival = isinstance(self.target, str) and self.target == "survival"
        options = check_options(
            self.get_params(False), target="auto" if is_survival else self.target
        )
        given = {"X": X, "y": y, "sample_weight": sample_weight, "groups": groups}
        X, y, sample_weight, groups = settled = in_step(given, bytes_a_cell=1)
        features = open_features(X, options)
        given = dict(zip(given, settled, strict=True))
        rows = features.table.n_rows
        outcomes = read_outcomes(y, rows, is_survival, options)
        self._check_features(X, features)
        if self.class_weight is not None and outcomes[0].events is not None:
            raise ValueError("class_weight needs classes, but y holds survival times.")
        weights = read_weights(sample_weight, rows)
        codes = read_groups(groups, rows)
        problem = Problem(features, outcomes, weights, self.class_weight, codes)
        for outcome in outcomes if self.class_weight else outcomes[:1]:
            classes = outcome.column if self.class_weight else None
            if warn_if_few_rows_outweigh(problem.weights_for(outcome), classes, outcome.codes):
                break
        return problem, given, interactions, options

    def _note_selection(self, X: Any, selection: Selection) -> None:
        self._note_features(X)
        self.selection_order_, self.target_gains_, self.serves_, self.scores_ = selection[:4]
        self.gains_ = selection.gains.mean(axis=1)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags
