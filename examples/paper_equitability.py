"""Rerun the paper's equitability experiments; print their interval widths and draw them."""

from functools import cache, partial

import matplotlib.pyplot as plt
from _report import parse_arguments, print_table, save_figure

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
    size = {"n": n, "n_trials": 50 if n == 500 else 20}
    if arguments.quick:
        size = {"n": 40, "n_trials": 2, "r2": [0.5, 1], "functions": ["Line", "Parabola"]}
    return equitability_analysis(CANDIDATES[name], noise_model=noise_model, n_jobs=-1, **size)


def compare(
    title: str, names: list[str], cases: list[tuple[int, int]], drawn: tuple[int, int]
) -> None:
    def widths(name: str, case: tuple[int, int]) -> str:
        result = analyse(name, *case)
        return f"{result.mean_width:.2f} / {result.worst_width:.2f}"

    rows = ([f"{case[0]:,}", case[1], *(widths(name, case) for name in names)] for case in cases)
    print_table(f"{title}: mean / worst width", ["n", "Model", *names], rows)
    figure, panels = plt.subplots(
        1, len(names), figsize=(3 * len(names) + 3, 4.2), layout="constrained"
    )
    for name, axes in zip(names, panels, strict=True):
        plot_equitability(analyse(name, *drawn), legend=name == names[-1], ax=axes)
        axes.set_title(f"{name}\nwidth {widths(name, drawn)}", fontsize="medium")
    figure.suptitle("n = {:,}, noise model {}".format(*drawn))
    save_figure(figure, arguments, f"equitability-{title}")


SMALL, LARGE = ([(n, model) for model in range(1, 7)] for n in (500, 5000))
EXPERIMENTS = {
    "variants": (["mic", "mic_1", "mic_2", "mic_3"], SMALL, (500, 4)),
    "exhaustive": (["mic", "mic (0.55, 5)", "mic_exhaustive (0.55, 5)"], [(5000, 4)], (5000, 4)),
    "rivals": (
        ["mic (0.55, 5)", "linfoot_k1", "linfoot_k6", "dcor", "pearson_r2"],
        SMALL + LARGE,
        (5000, 5),
    ),
}
arguments = parse_arguments(__doc__, EXPERIMENTS)
for experiment in arguments.only:
    compare(experiment, *EXPERIMENTS[experiment])
