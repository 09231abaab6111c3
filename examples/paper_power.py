"""Compare the power of MIC, distance correlation and Pearson on the paper's functions."""

import matplotlib.pyplot as plt
from _report import parse_arguments, print_table, save_figure

from skmic.equitability import power_analysis
from skmic.plot import plot_power

arguments = parse_arguments(__doc__)
size = (
    {"n": 30, "n_trials": 20, "r2": [0.1, 0.5]} if arguments.quick else {"n": 200, "n_trials": 200}
)
results = [power_analysis(name, noise_model=4, **size) for name in ("mic", "dcor", "pearson_r2")]

rows = (
    [function, *(f"{result.power[index].mean():.2f}" for result in results)]
    for index, function in enumerate(results[0].functions)
)
header = ["Function", *(result.measure for result in results)]
print_table("Power at level 0.05, averaged over the noise levels", header, rows)

figure, panels = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained")
for function, axes in zip(("Line", "Parabola", "Sine, High Freq"), panels, strict=True):
    plot_power(results, function=function, legend=axes is panels[-1], ax=axes)
save_figure(figure, arguments, "power")
