"""The one place where a call's table, targets and facts about the samples are read and checked."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ._arrays import Floats, Indices
from ._common.parameters import ReadingOptions
from ._core.settings import CLASSES, MISSING
from ._engine.executor import SERIAL, Executor
from ._input.declared import split_between
from ._input.errors import FEWEST_COMPLETE_ROWS
from ._input.lazy.arguments import line_up
from ._input.lazy.blocks import open_lazy_features
from ._input.lazy.libraries import columns_of
from ._input.reading import Features, check_same_length, read_features
from ._input.samples import (
    Covariate,
    Labels,
    check_class_weight,
    read_covariates,
    read_labels,
    read_weights,
)
from ._tables.base import Dense, Ranks, Table
from ._tables.pairs import Pairs
from ._tables.source import Source
from ._targets.base import Target
from ._targets.classes import Classes
from ._targets.reading import read_targets


@dataclass(frozen=True)
class Dataset:
    """Features, targets and what is known of the samples, with the same rows."""

    features: Features
    targets: list[Target]
    y_column: Table  # The first target, in the user's units
    as_classes: dict[int, Classes]  # By place, the other reading of numbers that could be codes
    weights: Floats | None
    class_weight: Any
    groups: Labels | None
    strata: Labels | None
    covariates: list[Covariate]
    given: dict[str, Any]  # The arguments as the user holds them, for the user's own objects

    @property
    def n_rows(self) -> int:
        """The number of samples."""
        return self.features.table.n_rows

    @cached_property
    def scored_target(self) -> Target:
        """What MIC scores against: the first target, or the residuals of survival times."""
        return self.targets[0].for_mic()

    @property
    def is_censored(self) -> bool:
        """Whether the target is survival times."""
        return self.scored_target is not self.targets[0]

    @cached_property
    def pairs(self) -> Pairs:
        """Each feature with the ranks of the scored target."""
        ranks = Ranks(self.scored_target.codes[None], self.y_column.kinds)
        return Pairs.against(self.features.table, ranks)

    def pairs_of_numbers(self) -> Pairs:
        """Return each feature with the values of the scored target."""
        column = self.y_column
        if self.is_censored:
            is_missing = self.scored_target.codes[:, None] == MISSING
            column = Dense(self.scored_target.outputs(), column.kinds, is_missing)
        return Pairs.against(self.features.table, column)

    def with_classes(self, target: Target) -> "Dataset":
        """Return the same data with another target of classes."""
        codes = target.codes[:, None]
        column = Dense(codes, np.array([CLASSES]), missing=codes == MISSING)
        return replace(self, targets=[target], y_column=column)

    def with_class_codes(self, places: Collection[int]) -> "Dataset":
        """Return the same data with these targets read as classes, and the others as they are."""
        targets = list(self.targets)
        for place in places:
            targets[place] = self.as_classes[place]
        return replace(self, targets=targets, as_classes={})

    def weighted_targets(self, rows: Indices) -> list[Target]:
        """Return the targets of these samples, with the weights of the samples and the classes."""
        weights = np.ones(len(rows))
        if self.weights is not None:
            weights = self.weights[rows] / self.weights.max()  # Keeps their squares finite.
        return [target.take(rows).weighted(weights, self.class_weight) for target in self.targets]

    @cached_property
    def rows_in_use(self) -> Indices:
        """The samples that have a target and a weight.

        The others stay in the table, since to drop them would take a copy of it.
        """
        is_used = np.zeros(self.n_rows, bool)
        for target in self.weighted_targets(np.arange(self.n_rows)):
            is_used |= target.weights > 0
        return np.flatnonzero(is_used)


@contextmanager
def _lined_up(arguments: dict[str, Any], bytes_a_cell: int = 0) -> Iterator[dict[str, Any]]:
    """Yield the arguments that were given, and then remove any temporary files."""
    given = {name: data for name, data in arguments.items() if data is not None}
    if all(isinstance(data, np.ndarray) for data in given.values()):
        yield given
        return
    with ExitStack() as cleanup:
        yield line_up(given, cleanup, bytes_a_cell)


def _open_features(
    data: Any, options: ReadingOptions, executor: Executor, argument: str = "X"
) -> Features:
    if isinstance(data, Source):
        return open_lazy_features(data, options, executor, argument)
    return read_features(data, options, argument)


@contextmanager
def open_dataset(
    X: Any,
    y: Any,
    options: ReadingOptions,
    executor: Executor,
    *,
    sample_weight: Any = None,
    class_weight: Any = None,
    groups: Any = None,
    strata: Any = None,
    covariates: Any = None,
    takes_survival: bool = False,
    for_model: bool = False,
) -> Iterator[Dataset]:
    """Yield the checked data of a call. A lazy table can be read until the context ends."""
    if class_weight is not None:
        check_class_weight(class_weight)
    arguments = {"X": X, "y": y, "sample_weight": sample_weight, "strata": strata, "groups": groups}
    arguments["covariates"] = covariates
    # MIC needs one block at a time, and a search for a model holds a byte for every cell.
    with _lined_up(arguments, bytes_a_cell=1 if for_model else 0) as given:
        features = _open_features(given.get("X"), options, executor)
        n_rows = features.table.n_rows
        targets = read_targets(
            given.get("y"),
            n_rows,
            options,
            for_model=for_model,
            takes_survival=takes_survival or for_model,
        )
        is_used = np.any([target.codes != MISSING for target in targets.each], axis=0)
        weights = None
        if sample_weight is not None:
            weights = read_weights(given["sample_weight"], is_used)
            is_used &= weights > 0
        dataset = Dataset(
            features=features,
            targets=targets.each,
            y_column=targets.column,
            as_classes=targets.as_classes,
            weights=weights,
            class_weight=class_weight,
            strata=None if strata is None else read_labels(given["strata"], is_used, "strata"),
            groups=None if groups is None else read_labels(given["groups"], is_used, "groups"),
            covariates=[]
            if covariates is None
            else read_covariates(given["covariates"], n_rows, options),
            given=given,
        )
        # Weights for classes say that there are classes.
        yield dataset if class_weight is None else dataset.with_class_codes(targets.as_classes)


def read_one_pair(x: Any, y: Any, options: ReadingOptions) -> Pairs:
    """Return a single pair of variables in memory, in the user's units."""
    with open_dataset(x, y, options, SERIAL) as dataset:
        table = dataset.features.table
        if table.n_columns > 1:
            raise ValueError(f"x must be one variable, but has {table.n_columns} columns.")
        table = table.with_numbers().in_memory()
    if options.allows_missing:
        is_complete = (table.ranks().codes != MISSING) & (dataset.targets[0].codes != MISSING)
        if is_complete.sum() < min(FEWEST_COMPLETE_ROWS, table.n_rows):
            raise ValueError(f"x and y have fewer than {FEWEST_COMPLETE_ROWS} complete rows.")
    return Pairs.against(table, dataset.y_column)


@contextmanager
def open_tables(
    X: Any, Y: Any, options: ReadingOptions, executor: Executor
) -> Iterator[tuple[Features, Features]]:
    """Yield two checked tables with the same rows. Without ``Y``, both are X."""
    with _lined_up({"X": X, "Y": Y}) as given:
        X = given.get("X")
        if Y is None:
            features = _open_features(X, options, executor)
            yield features, features
            return
        Y = given["Y"]
        x_options, y_options = (
            ReadingOptions(categorical_features=declared, nan_policy=options.nan_policy)
            for declared in split_between(options.categorical_features, *map(columns_of, (X, Y)))
        )
        x_features = _open_features(X, x_options, executor)
        y_features = _open_features(Y, y_options, executor, "Y")
        check_same_length(x_features.table.n_rows, y_features.table.n_rows, "Y")
        yield x_features, y_features
