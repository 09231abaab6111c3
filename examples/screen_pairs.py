"""
Screening all pairs
===================

Test all pairs with TIC_e, and rank the significant ones by MIC. None of these pairs is correlated.
To screen your own data, name a tab-separated file with a variable in each row.
"""

import argparse
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skmic import top_pairs
from skmic.plot import plot_grid

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file", nargs="?")
path = parser.parse_args().file
if path:
    data = pd.read_csv(path, sep="\t", index_col=0).T
else:
    rng = np.random.default_rng(0)
    angle, along, *cloud = rng.uniform(-np.pi, np.pi, (4, 142))
    shapes = {
        "circle_x": np.cos(angle),
        "circle_y": np.sin(angle),
        "cross_x": along,
        "cross_y": along * rng.choice([-1, 1], 142),
        "cloud_x": cloud[0],
        "cloud_y": cloud[1],
    }
    data = pd.DataFrame(shapes) + 0.05 * rng.normal(size=(142, 6))

found = pd.DataFrame(top_pairs(data, level=0.05, test="tic_e"))
pairs = math.comb(data.shape[1], 2)
print(f"{len(found)} of {pairs} pairs pass at a false discovery rate of 0.05")
print(found[["feature_a", "feature_b", "mic", "pearson"]].round(2).to_string(index=False))

figure, panels = plt.subplots(1, 2, figsize=(8, 3.8), layout="constrained")
for axes, pair in zip(panels, found.itertuples(), strict=False):
    plot_grid(data[pair.feature_a], data[pair.feature_b], ax=axes)
plt.show()
