"""Run permutations in the compiled core. A pair's stream depends on its ties and the seed alone."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._common.options import Options
from .._core.entries.batch import (
    COMPLETE_ROWS,
    X_GROUPS,
    Y_GROUPS,
    Stopping,
    count_hits_batch,
    simulate_batch,
)
from .._core.native.pointers import Floats
from .._core.pair.permutations import draws_tables
from .._core.settings import Settings
from .._engine.batches import Pairs, call_kernel, map_pairs, pair_seconds
from .._engine.loading import count_work, is_worth_tuning
from .._engine.parallel import TASK_SECONDS, Task, run_tasks, task_seconds
from .._input.tables import CHUNK_CELLS, Indices, Ranks

_TYPICAL_SEQUENTIAL_RUN = 100
_SECONDS_A_DRAWN_CELL = 1e-6
_SHARE_TOWARDS_TUNING = 0.02  # Even a small table has many permutations.
_FEWEST_A_TASK = 4  # Permutations. Each task ranks its columns anew, which takes about one.
_MOST_CELLS_A_TASK = 4 * CHUNK_CELLS


def untied_pair(n: int) -> Pairs:
    """Return a pair of ``n`` points without ties."""
    ranks = Ranks(np.arange(n, dtype=np.int32)[None], np.zeros(1, np.int64))
    return Pairs.against(ranks, ranks)


def _permute(entry: Callable[..., None], pairs: Pairs, settings: Settings, *arguments: Any) -> None:
    """Run permutations. Ties make their time hard to foresee, so it counts once it is spent."""
    is_tuned = is_worth_tuning(settings.statistic) or draws_tables(pairs.x.n_rows, 0)
    started = time.thread_time()
    call_kernel(entry, pairs, settings, *arguments, is_tuned=is_tuned)
    spent = min(time.thread_time() - started, TASK_SECONDS)  # Any more went to compiling.
    count_work(settings.statistic, _SHARE_TOWARDS_TUNING * spent)


def simulate(pairs: Pairs, *, settings: Settings, seed: int, first: int, count: int) -> Floats:
    """Return ``count`` permuted statistics for each pair."""
    scores = np.empty((len(pairs.i), count))
    _permute(simulate_batch, pairs, settings, seed, first, scores)
    return scores


def _permutation_seconds(n: int, cells: int, settings: Settings) -> float:
    seconds = pair_seconds(n, settings)
    return min(seconds, _SECONDS_A_DRAWN_CELL * cells) if draws_tables(n, cells) else seconds


def _simulate_runs(pairs: Pairs, firsts: Indices, counts: Indices, options: Options) -> Floats:
    """Return each pair's run of permuted statistics, one after another."""
    run = partial(simulate, settings=options.settings, seed=options.seed)
    alike = np.flatnonzero(np.diff(firsts, prepend=-1) | np.diff(counts, prepend=-1)).tolist()
    ranked = pairs._replace(x=pairs.x.ranks(), y=pairs.y.ranks())
    return np.concatenate(
        [
            run(ranked.select(np.arange(a, b)), first=int(firsts[a]), count=int(counts[a])).ravel()
            for a, b in pairwise([*alike, len(counts)])
        ]
    )


def simulate_ranges(
    pairs: Pairs,
    facts: NDArray[np.int64],
    firsts: Indices,
    ends: Indices,
    description: str,
    options: Options,
) -> Iterator[Floats]:
    """Yield each pair's permuted statistics, from its first up to its end.

    Short runs share a task, and long ones are shared among the workers.
    """
    counts, n = np.maximum(ends - firsts, 0), pairs.x.n_rows
    sizes = zip(facts[:, COMPLETE_ROWS], facts[:, X_GROUPS] * facts[:, Y_GROUPS], strict=True)
    each = [_permutation_seconds(int(rows), int(cells), options.settings) for rows, cells in sizes]
    longest = task_seconds(float(counts @ each), options)
    run = partial(_simulate_runs, options=options.serial())

    def task(runs: list[tuple[int, int, int]]) -> Task[Floats]:
        indices, starts, lengths = np.array(runs, np.int64).T
        return pairs.take(indices).task(run, int(lengths.sum()), starts, lengths)

    def tasks() -> Iterator[Task[Floats]]:
        runs, seconds = [], 0.0
        for index, (first, end) in enumerate(zip(firsts.tolist(), ends.tolist(), strict=True)):
            step = max(int(longest / each[index]), _FEWEST_A_TASK)
            for start in range(first, end, step):
                runs.append((index, start, min(step, end - start)))
                seconds += runs[-1][2] * each[index]
                if seconds >= longest / 2 or len(runs) * n >= _MOST_CELLS_A_TASK:
                    yield task(runs)
                    runs, seconds = [], 0.0
        if runs:
            yield task(runs)

    results = run_tasks(tasks(), int(counts.sum()), description, options, pairs.cluster)
    left = np.empty(0)
    for count in counts.tolist():
        parts, held = [left], len(left)
        while held < count:
            parts.append(next(results))
            held += len(parts[-1])
        joined = np.concatenate(parts) if len(parts) > 1 else left
        left = joined[count:]
        yield joined[:count]
    next(results, None)  # Ends the bar.


def _count_hits(
    pairs: Pairs, observed: Floats, *, settings: Settings, seed: int, stopping: Stopping
) -> Floats:
    tallies = np.empty((len(observed), 3))
    _permute(count_hits_batch, pairs, settings, seed, observed.copy(), stopping, tallies)
    return tallies


def count_hits(pairs: Pairs, observed: Floats, stopping: Stopping, options: Options) -> Floats:
    """Return each pair's exceedances, its permutations, and its least p-value."""
    run = partial(_count_hits, settings=options.settings, seed=options.seed, stopping=stopping)
    parts = map_pairs(
        run, pairs, options, "Permutation tests", observed, repeats=_TYPICAL_SEQUENTIAL_RUN
    )
    return np.concatenate(list(parts)).T
