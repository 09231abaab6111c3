"""Run permutations in the compiled core. A pair's stream depends on its ties and the seed alone."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..._common.options import Options
from ..._core.entries.batch import Stopping, count_hits_batch, simulate_batch
from ..._core.native.pointers import Floats
from ..._core.settings import Settings
from ..._engine.batches import Pairs, call_kernel, map_pairs, pair_seconds
from ..._engine.parallel import Task, items_per_task, run_tasks
from ..._input.tables import Ranks

_TYPICAL_SEQUENTIAL_RUN = 100


def untied_pair(n: int) -> Pairs:
    """Return a pair of ``n`` points without ties."""
    ranks = Ranks(np.arange(n, dtype=np.int32)[None], np.zeros(1, np.int64))
    return Pairs.against(ranks, ranks)


def simulate(pairs: Pairs, *, settings: Settings, seed: int, first: int, count: int) -> Floats:
    """Return a line of ``count`` permuted statistics for each pair."""
    scores = np.empty((len(pairs.i), count))
    call_kernel(simulate_batch, pairs, settings, seed, first, scores)
    return scores


def simulate_each(pairs: Pairs, count: int, options: Options) -> Iterator[Floats]:
    """Yield ``count`` permuted statistics for each pair, sharing every pair among the workers."""
    total = count * len(pairs.i)
    seconds = pair_seconds(pairs.x.n_rows, options.settings)
    step = items_per_task(total, seconds, options)
    run = partial(simulate, settings=options.settings, seed=options.seed)

    def tasks() -> Iterator[Task[Floats]]:
        for index in range(len(pairs.i)):
            pair = pairs.take(slice(index, index + 1))
            for first in range(0, count, step):
                size = min(step, count - first)
                yield Task(partial(run, pair, first=first, count=size), size)

    parts = []
    for part in run_tasks(tasks(), total, "Null distributions", options):
        parts.append(part[0])
        if len(parts) * step >= count:
            yield np.concatenate(parts)
            parts = []


def _count_hits(
    pairs: Pairs, observed: Floats, *, settings: Settings, seed: int, stopping: Stopping
) -> Floats:
    tallies = np.empty((len(observed), 3))
    call_kernel(count_hits_batch, pairs, settings, seed, observed.copy(), stopping, tallies)
    return tallies


def count_hits(pairs: Pairs, observed: Floats, stopping: Stopping, options: Options) -> Floats:
    """Return the permutations that reached each pair's score, those run, and its least p."""
    run = partial(_count_hits, settings=options.settings, seed=options.seed, stopping=stopping)
    parts = map_pairs(
        run, pairs, options, "Permutation tests", observed, repeats=_TYPICAL_SEQUENTIAL_RUN
    )
    return np.concatenate(list(parts)).T
