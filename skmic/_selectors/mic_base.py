"""What the selectors by MIC share: their options, and the scores and p-values of the features."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from .._common.parameters import (
    Correction,
    GridOptions,
    PermutationOptions,
    ReadingOptions,
    SignificanceOptions,
    Statistic,
    Test,
)
from .._dataset import Dataset, open_dataset
from .._engine.executor import Executor
from .._null.assessment import Assessment, assess, significance_for
from .base import TableSelector


class MICBase(TableSelector):
    """A selector that starts from each feature's own score."""

    method: Any
    alpha: Any
    c: Any
    max_cells: Any
    adjusted: Any
    n_permutations: Any
    random_state: Any
    # For the selectors that were pickled before they had these parameters
    level: float | None = None
    correction: Correction = "fdr_bh"
    test: Test = "same"

    # With metadata routing on, a pipeline may pass these to its other steps and not say so here.
    __metadata_request__fit: ClassVar = {"strata": False, "groups": False}

    @contextmanager
    def _open(
        self, X: Any, y: Any, statistic: Statistic, **for_dataset: Any
    ) -> Iterator[tuple[Dataset, Callable[[], Assessment]]]:
        """Check the options; yield the checked data, and a call that does the work."""
        self._check_k()
        grid = GridOptions(
            statistic=statistic,
            method=self.method,
            alpha=self.alpha,
            c=self.c,
            max_cells=self.max_cells,
        )
        reading = ReadingOptions(
            target=self.target,
            categorical_features=self.categorical_features,
            nan_policy=self.nan_policy,
        )
        permuting = PermutationOptions(
            adjusted=self.adjusted,
            n_permutations=self.n_permutations,
            random_state=self.random_state,
        )
        significance = SignificanceOptions(
            level=self.level, correction=self.correction, test=self.test
        )
        executor = Executor(n_jobs=self.n_jobs, progress=self.progress)
        with open_dataset(X, y, reading, executor, **for_dataset) as dataset:
            self._check_features(dataset.given["X"], dataset.features)
            self._warn_of_large_k(dataset.features.table.n_columns)
            asked = significance_for(dataset, significance)
            yield dataset, lambda: assess([dataset], grid, permuting, asked, executor)[0]
