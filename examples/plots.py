"""
Inside a score, and between features
====================================

The characteristic matrix shows how fine a grid a relationship needs. The heat map shows which
features repeat one another.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_wine

from skmic import characteristic_matrix, pairwise_mic
from skmic.plot import plot_characteristic_matrix, plot_grid, plot_pairwise

rng = np.random.default_rng(0)
x = rng.random(400)
y = np.cos(8 * np.pi * x) + 0.3 * rng.normal(size=400)
matrix = characteristic_matrix(x, y)
print(f"MIC, the largest entry, is {matrix.mic:.2f}; TIC, the mean entry, is {matrix.tic:.2f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
plot_grid(x, y, ax=left)
plot_characteristic_matrix(matrix, ax=right)

# %%
# Among the chemical measurements of 178 wines, related features end up side by side.

wine = load_wine()
plot_pairwise(pairwise_mic(wine.data), wine.feature_names)
plt.show()
