"""Select from ten visits of each of 40 patients, where one of 30 markers matters."""

import warnings

import numpy as np
from sklearn import set_config
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline

from skmic import JointSelector

rng = np.random.default_rng(0)
patient = np.repeat(np.arange(40), 10)
markers = rng.normal(size=(40, 30))[patient] + 0.5 * rng.normal(size=(400, 30))
outcome = 1.5 * markers[:, 7] + rng.normal(size=40)[patient] + 0.5 * rng.normal(size=400)

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    print("Without groups:", JointSelector("auto").fit(markers, outcome).selection_order_)
print(*(f"  {warning.message}" for warning in caught), sep="\n")
print("With groups:", JointSelector("auto").fit(markers, outcome, groups=patient).selection_order_)

set_config(enable_metadata_routing=True)  # One argument then serves the folds and the selector.
selector = JointSelector("auto", min_features_to_select=1).set_fit_request(groups=True)
model = make_pipeline(selector, LinearRegression())
scores = cross_val_score(model, markers, outcome, cv=GroupKFold(5), params={"groups": patient})
print(f"R^2 on new patients: {scores.mean():.2f}")
