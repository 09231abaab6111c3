"""The user's features, each paired with the target."""

from typing import Any, NamedTuple

import numpy as np

from .._common.exceptions import SelectionWarning
from .._common.messages import warn
from .._common.options import Options
from .._core.entries.batch import BUDGET
from .._core.entries.restricted import Design
from .._core.settings import MISSING
from .._input.design import read_design
from .._input.errors import FEWEST_COMPLETE_ROWS, warn_of_few_rows
from .._input.lazy.arguments import in_step, with_store
from .._input.lazy.opening import open_features
from .._input.reading import Features, read_target
from .._tables.base import Table
from .._tables.pairs import Pairs
from .kernels import check_scratch
from .scores import Scored, score_pairs

_CELLS_A_RARE_ROW = 3  # Four isolate every one, and a few of them are neighbours anyway.
_SHARE_OF_ALL = 0.25
_HEAD_OF_RANKING = 10
_SHARE_OF_HEAD = 0.5


class Dataset(NamedTuple):
    """Features and their target."""

    features: Features
    target: Table
    pairs: Pairs
    design: Design | None

    def settle(self, options: Options) -> Options:
        """Return the options for these rows and this design."""
        return options.for_rows(self.target.n_rows)._replace(design=self.design)


def read_dataset(
    X: Any, y: Any, options: Options, strata: Any = None, groups: Any = None
) -> Dataset:
    """Check the data and pair each feature with the target."""
    X, y, strata, groups = in_step({"X": X, "y": y, "strata": strata, "groups": groups})
    features = open_features(X, options)
    target = read_target(y, features.table.n_rows, options)
    check_scratch(target.n_rows, options.for_rows(target.n_rows).settings)
    ranks = target.ranks()
    design = None
    if strata is not None or groups is not None:
        design = read_design(strata, groups, ranks)
    return Dataset(features, target, Pairs.against(features.table, ranks), design)


@with_store
def read_one_pair(x: Any, y: Any, options: Options) -> Dataset:
    """Check data that must be a single pair of variables."""
    dataset = read_dataset(x, y, options)
    count = dataset.features.table.n_columns
    if count > 1:
        raise ValueError(f"x must be one variable, but has {count} columns.")
    table = dataset.features.table.with_numbers().in_memory()  # Any store ends with this call.
    features = dataset.features._replace(table=table)
    dataset = dataset._replace(features=features, pairs=Pairs.against(table, dataset.pairs.y))
    if options.omit_missing:
        pair = dataset.pairs
        complete = (pair.x.ranks().codes != MISSING) & (pair.y.ranks().codes != MISSING)
        if complete.sum() < min(FEWEST_COMPLETE_ROWS, pair.x.n_rows):
            raise ValueError(f"x and y have fewer than {FEWEST_COMPLETE_ROWS} complete rows.")
    return dataset


def _warn_if_saturated(scored: Scored, options: Options) -> None:
    """Warn if so many scores are at a ceiling that chance reaches that the ranking is arbitrary."""
    rare_rows = scored.rare_rows.min(axis=1)
    can_isolate = scored.facts[:, BUDGET] >= _CELLS_A_RARE_ROW * rare_rows
    if options.settings.max_cells or not can_isolate.any():
        return
    can_isolate &= (scored.groups.max(axis=1) > 4 * rare_rows) & (scored.facts[:, BUDGET] > 4)
    is_saturated = can_isolate & scored.is_at_ceiling
    if np.count_nonzero(is_saturated) < 2:  # It takes two to tie.
        return
    top = np.argsort(-scored.scores, kind="stable")[:_HEAD_OF_RANKING]
    if is_saturated.mean() >= _SHARE_OF_ALL or is_saturated[top].mean() >= _SHARE_OF_HEAD:
        warn(
            f"{is_saturated.sum():,} of the {len(is_saturated):,} features score the highest "
            "value that their ties allow, which noise can reach too: a grid has enough cells to "
            "isolate each sample of a rare class or a sparse feature. Pass max_cells='auto', or "
            "use JointSelector.",
            SelectionWarning,
        )


def score_dataset(dataset: Dataset, options: Options) -> Scored:
    """Score each feature against the target."""
    scored = score_pairs(dataset.pairs, options.settings, options.executor)
    count = int(np.count_nonzero(scored.too_few_rows))
    if count:
        columns = dataset.features.identify(np.flatnonzero(scored.too_few_rows))
        warn_of_few_rows("columns", columns.tolist(), count)
    _warn_if_saturated(scored, options)
    return scored
