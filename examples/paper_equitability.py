"""Rerun the paper's equitability experiments; print their interval widths and draw them."""

import importlib
from functools import cache, partial

import matplotlib.pyplot as plt
from _report import parse_arguments, print_table, save_figure
from joblib import parallel_config

from skmic.equitability import MEASURES, EquitabilityResult, equitability_analysis
from skmic.plot import plot_equitability

# From its fourth section on, the paper uses alpha = 0.55 and c = 5.
LIGHTER = {"alpha": 0.55, "c": 5}
CANDIDATES = MEASURES | {
    "mic (0.55, 5)": partial(MEASURES["mic"], **LIGHTER),
    "mic_exhaustive (0.55, 5)": partial(MEASURES["mic_exhaustive"], **LIGHTER),
}


@cache
def analyse(name: str, n: int, noise_model: int) -> EquitabilityResult:
    size = {"n": n, "n_trials": 20 if n == 500 else 10}
    if arguments.quick:
        size = {"n": 40, "n_trials": 2, "r2": [0.5, 1], "functions": ["Line", "Parabola"]}
    return equitability_analysis(CANDIDATES[name], noise_model=noise_model, **size)


def compare(
    title: str, names: list[str], cases: list[tuple[int, int]], drawn: tuple[int, int]
) -> None:
    def widths(name: str, case: tuple[int, int]) -> str:
        result = analyse(name, *case)
        return f"{result.mean_width:.2f} / {result.worst_width:.2f}"

    rows = ([f"{case[0]:,}", case[1], *(widths(name, case) for name in names)] for case in cases)
    print_table(f"{title}: mean / worst width", ["n", "Model", *names], rows)
    across = 2 if len(names) == 4 else 3
    down = len(names) // across
    figure, panels = plt.subplots(
        down, across, figsize=(3 * across + 3, 2.5 * down + 1.5), layout="constrained"
    )
    for name, axes in zip(names, panels.flat, strict=True):
        result = analyse(name, *drawn)
        plot_equitability(result, legend=False, ax=axes)
        axes.set_title(f"{name}\nwidth {widths(name, drawn)}", fontsize="medium")
    functions = list(dict.fromkeys(result.function))
    figure.legend(
        axes.lines, functions, loc="outside right center", fontsize="small", frameon=False
    )
    figure.suptitle("n = {:,}, noise model {}".format(*drawn))
    save_figure(figure, arguments, f"equitability-{title}")


SMALL, LARGE = ([(n, model) for model in range(1, 7)] for n in (500, 5000))
EXPERIMENTS = {
    "variants": (["mic", "mic_1", "mic_2", "mic_3"], SMALL, (500, 4)),
    "exhaustive": (["mic", "mic (0.55, 5)", "mic_exhaustive (0.55, 5)"], [(5000, 4)], (5000, 4)),
    "rivals": (
        ["mic", "mic (0.55, 5)", "linfoot_k1", "linfoot_k6", "dcor", "pearson_r2"],
        SMALL + LARGE,
        (5000, 5),
    ),
}
arguments = parse_arguments(__doc__, EXPERIMENTS)
if "rivals" in arguments.only:
    # Its first import compiles, and processes that do so at once can spoil each other's cache.
    importlib.import_module("dcor")
# Processes, because the rival measures hold the GIL for much of their time.
with parallel_config(backend="loky", n_jobs=1 if arguments.quick else -1):
    for experiment in arguments.only:
        compare(experiment, *EXPERIMENTS[experiment])
