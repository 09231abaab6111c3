"""The user's features, each paired with the target."""

from collections.abc import Callable
from contextlib import ExitStack
from contextvars import ContextVar
from functools import wraps
from typing import Any, NamedTuple, ParamSpec

import numpy as np

from .. import _dataset
from .._common.exceptions import SelectionWarning
from .._common.messages import warn
from .._common.options import Options
from .._core.entries.batch import BUDGET
from .._core.entries.restricted import Design
from .._dataset import open_dataset
from .._engine.executor import Result
from .._input.design import read_design
from .._input.errors import warn_of_few_rows
from .._input.reading import Features
from .._tables.base import Table
from .._tables.pairs import Pairs
from .kernels import check_scratch
from .scores import Scored, score_pairs

Given = ParamSpec("Given")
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


_stack: ContextVar[ExitStack] = ContextVar("stack")


def with_store(function: Callable[Given, Result]) -> Callable[Given, Result]:
    """Close the datasets that a function opens when it ends."""

    @wraps(function)
    def call(*arguments: Given.args, **keywords: Given.kwargs) -> Result:
        with ExitStack() as stack:
            token = _stack.set(stack)
            try:
                return function(*arguments, **keywords)
            finally:
                _stack.reset(token)

    return call


def held_open(context: Any) -> Any:
    """Enter a context until the running function ends."""
    return _stack.get(ExitStack()).enter_context(context)


def read_dataset(
    X: Any, y: Any, options: Options, strata: Any = None, groups: Any = None
) -> Dataset:
    """Check the data and pair each feature with the target."""
    data = held_open(
        open_dataset(X, y, options.reading, options.executor, strata=strata, groups=groups)
    )
    check_scratch(data.n_rows, options.for_rows(data.n_rows).settings)
    design = None
    if strata is not None or groups is not None:
        design = read_design(data.strata, data.groups, data.pairs.y)
    return Dataset(data.features, data.y_column, data.pairs, design)


def read_one_pair(x: Any, y: Any, options: Options) -> Dataset:
    """Check data that must be a single pair of variables."""
    pair = _dataset.read_one_pair(x, y, options.reading)
    check_scratch(pair.n_rows, options.for_rows(pair.n_rows).settings)
    return Dataset(
        Features(pair.x, None, True), pair.y, Pairs.against(pair.x, pair.y.ranks()), None
    )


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
