"""The simulations behind the shipped tables: seeded, and resumed from a work folder."""

from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from skmic._arrays import Floats
from skmic._common.atomic import save_arrays
from skmic._core.entries.batch import Runs
from skmic._core.settings import Settings, grid_budget
from skmic._engine.executor import Executor, Task
from skmic._null.permuters import FREE
from skmic._null.tables.lookup import FIRST_N, LAST_EXACT_N, LAST_N, LAST_NODE, table_name
from skmic._tables.pairs import Pairs

SEED = 20111216
SMOOTH_FROM_N = 2_000


def wavers(settings: Settings) -> bool:
    """Tell whether superclumps are so coarse that the null's spread follows no smooth curve."""
    return settings.c < 10 and not settings.max_cells


def planned_trials(settings: Settings, effort: float = 1.0) -> dict[int, int]:
    """Return the trials for each n: all small n, then both ends of each step of the budget."""
    if settings.max_cells:  # The budget has no steps, and the null hardly changes with n.
        nodes = np.geomspace(LAST_EXACT_N + 1, LAST_NODE, 14).round().astype(int).tolist()
        trials = dict.fromkeys(range(FIRST_N, LAST_EXACT_N + 1), 100_000)
        trials |= {n: max(100_000_000 // n, 40_000) for n in nodes}
        return {n: max(int(count * effort), 2) for n, count in trials.items()}
    trials = {n: 2_000_000 if n <= 64 else 200_000 for n in range(FIRST_N, LAST_EXACT_N + 1)}
    for _, step in groupby(
        range(LAST_EXACT_N + 1, LAST_NODE + 1), lambda n: grid_budget(n, settings)
    ):
        sizes = list(step)
        for n in (sizes[0], sizes[-1]):
            points = 8_000_000 if n < SMOOTH_FROM_N else 4_000_000
            trials[n] = (12_000_000 if wavers(settings) else points) // n
    return {n: max(int(count * effort), 2) for n, count in trials.items()}


def planned_tall_trials(settings: Settings, effort: float = 1.0) -> dict[int, int]:
    """Return the trials for a few n beyond the last node, where a growing budget needs them."""
    steps = np.geomspace(LAST_NODE, LAST_N, 25).round().astype(int).tolist()
    sizes = [LAST_NODE + 1, *steps[1:12], *steps[12::2]]  # Closer where the curve bends
    trials = {n: max(int(max(20_000_000 // n, 60) * effort), 2) for n in sizes}
    return {} if settings.max_cells else trials


def simulate(n: int, count: int, settings: Settings, seed: int = SEED) -> Floats:
    """Return the scores of the first permutations of ``n`` points without ties."""
    first = np.zeros(1, np.int64)
    runs = Runs(firsts=first, lengths=np.array([count], np.int64), streams=first)
    return FREE.permute(Pairs.untied(n), runs, settings, seed)


def _simulate_to_file(path: Path, n: int, count: int, settings: Settings) -> None:
    save_arrays(path, {"scores": np.sort(simulate(n, count, settings))})


def run_trials(
    trials: dict[int, int], folder: Path, settings: Settings, executor: Executor
) -> dict[int, Floats]:
    """Return the sorted scores for each n, simulating those that ``folder`` does not hold yet."""
    name = f"{Path(table_name(settings)).stem}-seed{SEED}"
    paths = {n: folder / f"{name}-n{n}-trials{count}.npz" for n, count in trials.items()}
    folder.mkdir(parents=True, exist_ok=True)
    tasks = [
        Task(partial(_simulate_to_file, paths[n], n, count, settings), 1)
        for n, count in trials.items()
        if not paths[n].exists()
    ]
    list(executor.run(tasks, len(tasks), name))
    scores = {}
    for n, path in paths.items():
        with np.load(path) as archive:
            scores[n] = archive["scores"]
    return scores
