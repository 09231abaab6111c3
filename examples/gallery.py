"""Draw the plots of the manual."""

import matplotlib.pyplot as plt
import numpy as np
from _report import parse_arguments, save_figure
from sklearn.datasets import load_wine

from skmic import pairwise_mic, plot, rank_features

arguments = parse_arguments(__doc__)
rng = np.random.default_rng(0)
x = rng.random(400)
shapes = {"line": x, "parabola": (2 * x - 1) ** 2, "wave": np.cos(8 * np.pi * x)}

figure, panels = plt.subplots(1, 3, figsize=(10, 2.7), layout="constrained")
for axes, signal in zip(panels, shapes.values(), strict=True):
    y = signal / signal.std() + 0.4 * rng.normal(size=len(x))
    plot.plot_grid(x, y, max_cells=20, ax=axes)
    axes.set(xlabel=f"Pearson r = {np.corrcoef(x, y)[0, 1]:.2f}", ylabel="", xticks=[], yticks=[])
save_figure(figure, arguments, "shapes")

wine = load_wine()
figure, (scores, matrix, pairs) = plt.subplots(1, 3, figsize=(14, 4.4), layout="constrained")
with_noise = np.c_[wine.data, rng.random((len(wine.data), 3))]
ranked = rank_features(with_noise, wine.target, target="nominal", level=0.01)
names = np.array([*wine.feature_names, "noise 1", "noise 2", "noise 3"])
plot.plot_scores(ranked, names[ranked["feature"]], ax=scores)
plot.plot_characteristic_matrix(x, y, ax=matrix)
plot.plot_pairwise(pairwise_mic(wine.data), wine.feature_names, ax=pairs)
save_figure(figure, arguments, "gallery")
