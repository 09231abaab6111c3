"""
Repeated measures
=================

Each of 40 patients has ten visits, and only marker 7 of 30 matters. A selector that takes the
visits as independent also picks markers that merely differ between patients.
"""

import textwrap
import warnings

import matplotlib.pyplot as plt
import numpy as np
from sklearn import config_context
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline

from skmic import JointSelector
from skmic.plot import plot_scores

rng = np.random.default_rng(0)
patient = np.repeat(np.arange(40), 10)
markers = rng.normal(size=(40, 30))[patient] + 0.5 * rng.normal(size=(400, 30))
outcome = 1.5 * markers[:, 7] + rng.normal(size=40)[patient] + 0.5 * rng.normal(size=400)

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    blind = JointSelector("auto").fit(markers, outcome)
grouped = JointSelector("auto").fit(markers, outcome, groups=patient)
print("Without groups:", blind.selection_order_)
print(*(textwrap.fill(f"Warning: {each.message}", 80) for each in caught), sep="\n")
print("With groups:", grouped.selection_order_)

# With metadata routing, one argument serves the folds and the selector.
with config_context(enable_metadata_routing=True):
    selector = JointSelector("auto", min_features_to_select=1).set_fit_request(groups=True)
    model = make_pipeline(selector, LinearRegression())
    scores = cross_val_score(model, markers, outcome, cv=GroupKFold(5), params={"groups": patient})
print(f"R^2 on new patients: {scores.mean():.2f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.4), sharex=True, layout="constrained")
plot_scores(blind, ax=left).set_title("Without groups")
plot_scores(grouped, ax=right).set_title("With groups")
plt.show()
