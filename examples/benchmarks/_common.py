"""Timing, test data and the peer, for the benchmarks."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import fast_mine
import numpy as np

sys.path.append(str(Path(__file__).parents[1]))
from _report import parse_arguments, print_table, save_figure

from skmic import mic_test

__all__ = ["parse_arguments", "print_table", "save_figure"]

MAIN_KINDS = ("independent", "sine", "linear", "binary", "counts")
OTHER_KINDS = ("rounded", "10% class", "parabola", "circle")


def make_table(kind: str, n: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    y, noise = rng.random(n), rng.normal(size=(n, columns))
    t = y[:, None]
    return {
        "independent": lambda: (noise, y),
        "sine": lambda: (np.sin(4 * np.pi * t) + 0.4 * noise, y),
        "linear": lambda: (t + 0.2 * noise, y),
        "binary": lambda: (noise + 0.5 * (t > 0.5), 1.0 * (y > 0.5)),
        "counts": lambda: (1.0 * rng.poisson(2 + 2 * t, noise.shape), y),
        "rounded": lambda: ((t + noise).round(1), y.round(2)),
        "10% class": lambda: (noise + 0.5 * (t > 0.9), 1.0 * (y > 0.9)),
        "parabola": lambda: ((2 * t - 1) ** 2 + 0.2 * noise, y),
        "circle": lambda: (
            np.cos(2 * np.pi * t) + 0.1 * noise,
            np.sin(2 * np.pi * y) + 0.1 * rng.normal(size=n),
        ),
    }[kind]()


def peer(X: np.ndarray, y: np.ndarray, alpha: float = 0.6, c: float = 15) -> list:
    """Return fast-mine's score object for each column."""
    parameters = fast_mine.MineParameter(alpha=alpha, c=float(c))
    problems = (fast_mine.MineProblem(np.ascontiguousarray(x), y, len(y)) for x in X.T)
    return [fast_mine.mine_compute_score(problem, parameters) for problem in problems]


def warm_up() -> None:
    """Score enough for skmic to load its tuned kernel, which the first small jobs go without."""
    mic_test(*make_table("independent", 1000, 300))


def race(runners: dict[str, Callable[[], object]], rounds: int) -> tuple[dict[str, float], dict]:
    """Run the calls in turn, so that all meet the same load; return best times and results."""
    seconds, results = dict.fromkeys(runners, np.inf), {}
    for _ in range(rounds):
        for name, run in runners.items():
            started = time.perf_counter()
            results[name] = run()
            seconds[name] = min(seconds[name], time.perf_counter() - started)
    return seconds, results
