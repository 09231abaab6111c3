"""
Survival times
==============

Select for censored times. Ignoring the censoring picks a feature that has no effect on survival.
"""

import matplotlib.pyplot as plt
import numpy as np

from skmic import JointSelector
from skmic.plot import plot_scores

rng = np.random.default_rng(0)
X = rng.normal(size=(1000, 50))
# Features 0 and 1 drive the hazard. Feature 2 decides only how soon a patient leaves the study.
death = rng.exponential(np.exp(-X[:, 0] - np.cos(2 * X[:, 1])))
leaving = rng.exponential(np.exp(-2 * X[:, 2]))
event, time = death < leaving, np.minimum(death, leaving)

selector = JointSelector("auto", target="survival").fit(X, np.c_[event, time])
blind = JointSelector("auto").fit(X, time)
print("With the censoring:", selector.get_support(indices=True).tolist())
print("Ignoring it:", blind.get_support(indices=True).tolist())

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.4), layout="constrained")
plot_scores(selector, ax=left).set_title("With the censoring")
plot_scores(blind, ax=right).set_title("Ignoring it")
plt.show()
