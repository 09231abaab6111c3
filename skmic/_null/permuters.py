"""The ways to permute a target: freely, within strata, or among whole groups."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import gammaln

from .._arrays import Floats, Indices, Ints, Longs
from .._common.pvalues import least_pvalue
from .._common.ranks import crossed
from .._core.entries.batch import Batch, Runs, permute_freely
from .._core.entries.by_groups import Blocks, permute_groups
from .._core.entries.within_strata import SCRATCH_ARRAYS, Classes, permute_within_strata
from .._core.native.entry import writable
from .._core.pair.permutations import draws_tables
from .._core.settings import MISSING, Settings, grid_budget
from .._dataset import Dataset
from .._engine.executor import LONGEST_TASK_SECONDS, Executor
from .._scoring.kernels import call_kernel, count_categories, pair_seconds, run_entry
from .._scoring.loading import count_work, is_worth_tuning
from .._scoring.scores import Scored
from .._scoring.tallies import cells_listed, list_cells
from .._tables.base import Ranks
from .._tables.pairs import Pairs
from .design import Design, GroupsCannotSwapError, read_design
from .design_effects import count_in_bins, log_design_effects

_SECONDS_A_DRAWN_CELL = 1e-6
_SECONDS_TO_COUNT = 1e-7  # For a row, with its ranking
_SHARE_TOWARDS_TUNING = 0.02  # Even a small table has many permutations.


def _run(
    permute: Callable[..., None], n_rows: int, runs: Runs, settings: Settings, seed: int
) -> Floats:
    """Run permutations. Ties make their time hard to foresee, so it counts once it is spent."""
    scores = np.empty(int(runs.lengths.sum()))
    is_tuned = is_worth_tuning(settings.statistic) or draws_tables(n_rows, 0)
    started = time.thread_time()
    permute(seed, writable(runs), scores, is_tuned=is_tuned)
    spent = min(time.thread_time() - started, LONGEST_TASK_SECONDS)  # Any more went to compiling.
    count_work(settings.statistic, _SHARE_TOWARDS_TUNING * spent)
    return scores


class Permuter:
    """Any two rows may swap. A pair's null then depends on its ties alone."""

    is_free = True
    # How slowly the null's tail can fall, as the scale of a gamma distribution; see gamma.py.
    largest_scale = 1.0
    # A pool's permutations: for each pattern's mean, for its test at first, and for a pair at most
    share_for_a_mean = 8
    first_share = 4
    largest_share = 10

    def patterns(self, pairs: Pairs, scored: Scored) -> Longs:
        """Return a name that pairs share only if they have the same null distribution."""
        return np.asarray(scored.ties["pattern"])

    def least_pvalues(self, pairs: Pairs, scored: Scored, executor: Executor) -> Floats:
        """Return a probability that each observed table has at least, which bounds its p-value."""
        log_share = scored.log_tied_orders.max(axis=1) - gammaln(scored.complete_rows + 1)
        return np.asarray(np.exp(np.minimum(log_share, 0)))

    def design_effects(self, pairs: Pairs, settings: Settings, executor: Executor) -> Floats:
        """Return by pair what its null depends on beside its ties; NaN if it resembles no other."""
        return np.empty((len(pairs), 0))

    def seconds(self, scored: Scored, n_rows: int, settings: Settings) -> Floats:
        """Estimate the time of one permutation of each pair."""
        by_rows = pair_seconds(n_rows, settings)
        cells = scored.n_values.prod(axis=1)
        by_cells = np.minimum(by_rows, _SECONDS_A_DRAWN_CELL * cells)
        return np.where(draws_tables(scored.complete_rows, cells), by_cells, by_rows)

    def cells_held(self, pairs: Pairs) -> Indices:
        """Return the cells of each pair's x that are in memory while it is permuted."""
        return np.full(len(pairs), pairs.n_rows)

    def permute(self, pairs: Pairs, runs: Runs, settings: Settings, seed: int) -> Floats:
        """Return the scores of each pair's run of permutations, one run after another."""
        kernel = partial(call_kernel, permute_freely, pairs, settings)
        return _run(kernel, pairs.n_rows, runs, settings, seed)


FREE = Permuter()


class Restricted(Permuter):
    """Only some rows may swap. Each feature then has a null of its own."""

    is_free = False
    # With a pattern for each feature, a pool has as many permutations from fewer for each.
    share_for_a_mean = 2
    first_share = 2
    largest_share = 3

    def __init__(self, design: Design, blocks: Ints) -> None:
        self._design = design
        self._blocks = blocks
        self._least_pvalue = least_pvalue(blocks, design.target_of_unit)

    def patterns(self, pairs: Pairs, scored: Scored) -> Longs:
        return pairs.i

    def least_pvalues(self, pairs: Pairs, scored: Scored, executor: Executor) -> Floats:
        return np.full(len(pairs), self._least_pvalue)

    def design_effects(self, pairs: Pairs, settings: Settings, executor: Executor) -> Floats:
        measure = partial(self._design_effects, settings=settings)
        seconds = _SECONDS_TO_COUNT * pairs.n_rows
        return np.concatenate([*executor.map_pairs(measure, pairs, seconds, "Design effects")])

    def _design_effects(self, pairs: Pairs, settings: Settings) -> Floats:
        budget = grid_budget(pairs.n_rows, settings)
        return log_design_effects(pairs.x.for_reuse(), self._design, self._blocks, budget)[pairs.i]


class WithinStrata(Restricted):
    """Rows swap within their strata."""

    # Strata that are confounded with the target make a grid's statistic noncentral. A gamma
    # distribution with the same skewness has a scale of up to this.
    largest_scale = 1.5

    def __init__(self, design: Design) -> None:
        super().__init__(design, design.stratum_of_unit)
        class_of_unit = crossed(design.stratum_of_unit, design.target_of_unit)
        self._class_of_row = np.append(class_of_unit, MISSING).astype(np.int32)[design.unit_of_row]
        _, examples = np.unique(class_of_unit, return_index=True)
        strata = design.stratum_of_unit[examples]
        n_strata = int(strata[-1]) + 1
        self._classes = Classes(
            strata=strata,
            y=design.target_of_unit[examples],
            starts=np.searchsorted(strata, np.arange(n_strata + 1)).astype(np.int32),
            n_strata=n_strata,
            y_values=int(design.target_of_unit.max()) + 1,
        )

    def cells_held(self, pairs: Pairs) -> Indices:
        return cells_listed(pairs.x, self._class_of_row)[pairs.i]

    def permute(self, pairs: Pairs, runs: Runs, settings: Settings, seed: int) -> Floats:
        x = pairs.x
        y = pairs.y.ranks()
        _, cells, starts = list_cells(x, self._class_of_row)
        batch = Batch(cells, x.kinds, pairs.i, y.codes, y.kinds, pairs.j, cell_starts=starts)
        nominal_columns = [x.take(np.flatnonzero(x.kinds)).ranks()] if x.kinds.any() else []
        n_categories = max(count_categories(ranks, settings) for ranks in [y, *nominal_columns])
        memory = np.empty((SCRATCH_ARRAYS, x.n_rows + 2), np.int32)
        arguments = (batch, n_categories, settings, writable(self._classes), memory)
        kernel = partial(run_entry, permute_within_strata, *arguments)
        return _run(kernel, x.n_rows, runs, settings, seed)


class ByGroups(Restricted):
    """Whole groups swap within their strata, and within classes of size if size tells the target.

    A group's size is its complete rows, so a feature with missing values may have its own blocks.
    """

    def __init__(self, design: Design) -> None:
        self._sizes = design.unit_sizes()
        (is_informative,) = design.are_sizes_informative(self._sizes[:, None])
        blocks = design.blocks_by_size(self._sizes) if is_informative else design.stratum_of_unit
        super().__init__(design, blocks)
        # A group of copies multiplies a grid's statistic by its size.
        self.largest_scale = WithinStrata.largest_scale * self._sizes.max()

    def _own_sizes(self, x: Ranks) -> dict[int, Indices]:
        """Return the sizes for the columns whose missing values depend on the target."""
        if not x.has_missing():
            return {}
        sizes = count_in_bins(x, self._design.unit_of_row, 1)[:, :, 0].astype(np.int64)
        is_incomplete = (sizes != self._sizes[:, None]).any(axis=0)
        columns = np.flatnonzero(is_incomplete & self._design.are_sizes_informative(sizes))
        return {column: sizes[:, column] for column in columns.tolist()}

    def least_pvalues(self, pairs: Pairs, scored: Scored, executor: Executor) -> Floats:
        if (scored.complete_rows == self._sizes.sum()).all():
            return super().least_pvalues(pairs, scored, executor)
        seconds = _SECONDS_TO_COUNT * pairs.n_rows
        return np.concatenate(
            [*executor.map_pairs(self._own_least_pvalues, pairs, seconds, "Sizes")]
        )

    def _own_least_pvalues(self, pairs: Pairs) -> Floats:
        least = np.full(pairs.x.n_columns, self._least_pvalue)
        for column, sizes in self._own_sizes(pairs.x.ranks()).items():
            blocks = self._design.blocks_by_size(sizes)
            least[column] = least_pvalue(blocks[sizes > 0], self._design.target_of_unit[sizes > 0])
        return least[pairs.i]

    def _design_effects(self, pairs: Pairs, settings: Settings) -> Floats:
        x = pairs.x.ranks()
        effects = super()._design_effects(Pairs(x, pairs.y, pairs.i, pairs.j), settings)
        effects[np.isin(pairs.i, list(self._own_sizes(x)))] = np.nan
        return effects

    def seconds(self, scored: Scored, n_rows: int, settings: Settings) -> Floats:
        return np.full(len(scored.scores), pair_seconds(n_rows, settings))

    def permute(self, pairs: Pairs, runs: Runs, settings: Settings, seed: int) -> Floats:
        x = pairs.x.ranks()
        own_sizes = self._own_sizes(x)
        ways = np.array([self._blocks, *map(self._design.blocks_by_size, own_sizes.values())])
        way_of_column = np.zeros(x.n_columns, np.int64)
        way_of_column[list(own_sizes)] = np.arange(1, len(ways))
        blocks = Blocks(
            unit_of_row=self._design.unit_of_row,
            target_of_unit=self._design.target_of_unit,
            block_of_unit=ways,
            units_by_block=np.argsort(ways, axis=1, kind="stable").astype(np.int32),
            way_of_pair=way_of_column[pairs.i],
        )
        ranked = Pairs(x, pairs.y, pairs.i, pairs.j)
        kernel = partial(call_kernel, permute_groups, ranked, settings, writable(blocks))
        return _run(kernel, pairs.n_rows, runs, settings, seed)


def permuter_for(dataset: Dataset, *, takes_any_groups: bool = False) -> Permuter:
    """Return the permuter for a study. One stratum, or groups of one sample, restrict nothing.

    Where no test needs the permutations, groups that cannot swap their targets are set aside.
    """
    if dataset.strata is None and dataset.groups is None:
        return FREE
    try:
        design = read_design(dataset)
    except GroupsCannotSwapError:
        if not takes_any_groups:
            raise
        return permuter_for(replace(dataset, groups=None))
    if design.unit_sizes().max() > 1:
        return ByGroups(design)
    return WithinStrata(design) if design.stratum_of_unit.any() else FREE
