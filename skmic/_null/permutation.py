"""Run permutations in the compiled core. A pair's stream depends on its ties and the seed alone."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices
from .._common.options import Options
from .._core.entries.batch import (
    COMPLETE_ROWS,
    FACTS,
    X_GROUPS,
    Y_GROUPS,
    Stopping,
    count_hits_batch,
    simulate_batch,
)
from .._core.entries.restricted import simulate_restricted_batch
from .._core.native.entry import writable
from .._core.pair.permutations import draws_tables
from .._core.settings import Settings
from .._engine.executor import LONGEST_TASK_SECONDS, task_on_pairs
from .._scoring.kernels import call_kernel, pair_seconds
from .._scoring.loading import count_work, is_worth_tuning
from .._tables.base import CHUNK_CELLS, Ranks, runs_of
from .._tables.pairs import Pairs

_TYPICAL_SEQUENTIAL_RUN = 100
_SECONDS_A_DRAWN_CELL = 1e-6
_SHARE_TOWARDS_TUNING = 0.02  # Even a small table has many permutations.
_FEWEST_A_TASK = 4  # Permutations. Each task ranks its columns anew, which takes about one.


def untied_pair(n: int) -> Pairs:
    """Return a pair of ``n`` points without ties."""
    ranks = Ranks(np.arange(n, dtype=np.int32)[None], np.zeros(1, np.int64))
    return Pairs.against(ranks, ranks)


def _permute(entry: Callable[..., None], pairs: Pairs, settings: Settings, *arguments: Any) -> None:
    """Run permutations. Ties make their time hard to foresee, so it counts once it is spent."""
    is_tuned = is_worth_tuning(settings.statistic) or draws_tables(pairs.x.n_rows, 0)
    started = time.thread_time()
    call_kernel(entry, pairs, settings, *arguments, is_tuned=is_tuned)
    spent = min(time.thread_time() - started, LONGEST_TASK_SECONDS)  # Any more went to compiling.
    count_work(settings.statistic, _SHARE_TOWARDS_TUNING * spent)


def _simulate_runs(pairs: Pairs, runs: Indices, options: Options) -> Floats:
    """Return each pair's run of permuted statistics, one after another.

    The rows of ``runs`` are the first permutations, their counts and, with a design, their streams.
    """
    scores = np.empty(int(runs[1].sum()))
    arguments = options.seed, np.array(runs, np.int64, order="C"), scores
    if options.design is None:
        _permute(simulate_batch, pairs, options.settings, *arguments)
    else:
        design = writable(options.design)
        _permute(simulate_restricted_batch, pairs, options.settings, design, *arguments)
    return scores


def simulate(pair: Pairs, count: int, options: Options) -> Floats:
    """Return the statistics of one pair's first permutations, in this thread."""
    return _simulate_runs(pair, np.array([[0], [count]]), options)


def ranges(starts: Indices, lengths: Indices) -> Indices:
    """Join the ranges of integers that have these starts and lengths."""
    return np.arange(lengths.sum()) + np.repeat(starts - np.cumsum(lengths) + lengths, lengths)


def simulate_ranges(
    pairs: Pairs, facts: NDArray[np.int64], firsts: Indices, ends: Indices, options: Options
) -> Iterator[Floats]:
    """Yield in parts the pairs' permuted statistics, each from its first up to its end.

    Short runs share a task, and long ones are shared among the workers.
    """
    counts = ends - firsts
    n = pairs.x.n_rows
    cells = facts[:, X_GROUPS] * facts[:, Y_GROUPS]
    each = np.full(len(counts), pair_seconds(n, options.settings))
    is_drawn = draws_tables(facts[:, COMPLETE_ROWS], cells) & (options.design is None)
    each[is_drawn] = np.minimum(each, _SECONDS_A_DRAWN_CELL * cells)[is_drawn]
    longest = options.executor.task_seconds(float(np.sum(counts * each)))
    steps = np.maximum(longest / each, _FEWEST_A_TASK).astype(np.int64)
    pieces = -(-counts // steps)
    owners = np.repeat(np.arange(len(counts)), pieces)
    starts = firsts[owners] + ranges(np.zeros_like(pieces), pieces) * steps[owners]
    lengths = np.minimum(steps[owners], ends[owners] - starts)
    loads = np.maximum(lengths * each[owners] / longest, n / CHUNK_CELLS)
    cuts = np.flatnonzero(np.diff((np.cumsum(loads) - loads / 2).astype(np.int64))) + 1
    runs = np.vstack([starts, lengths, facts[owners, FACTS : FACTS + 1].T])
    run = partial(_simulate_runs, options=options.serial())
    tasks = (
        task_on_pairs(run, pairs.take(owners[part]), int(lengths[part].sum()), runs[:, part])
        for part in np.split(np.arange(len(owners)), cuts)
        if len(part)
    )
    return options.executor.run(tasks, int(counts.sum()), "Permutations")


def _count_hits(
    pairs: Pairs, observed: Floats, *, settings: Settings, seed: int, stopping: Stopping
) -> Floats:
    tallies = np.empty((len(observed), 2))
    _permute(count_hits_batch, pairs, settings, seed, observed.copy(), stopping, tallies)
    return tallies


def count_hits(pairs: Pairs, observed: Floats, stopping: Stopping, options: Options) -> Floats:
    """Return each pair's exceedances and its permutations."""
    run = partial(_count_hits, settings=options.settings, seed=options.seed, stopping=stopping)
    step = options.executor.items_per_task(
        len(pairs), _TYPICAL_SEQUENTIAL_RUN * pair_seconds(pairs.n_rows, options.settings)
    )
    runs = runs_of(len(pairs), min(step, max(CHUNK_CELLS // pairs.n_rows, 1)))
    tasks = (task_on_pairs(run, pairs.take(each), len(each), observed[each]) for each in runs)
    parts = options.executor.run(tasks, len(pairs), "Permutation tests")
    return np.concatenate(list(parts)).T
