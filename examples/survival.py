"""Select for censored survival times, and see what ignoring the censoring would pick."""

import numpy as np

from skmic import JointSelector

rng = np.random.default_rng(0)
X = rng.normal(size=(1000, 50))
# Features 0 and 1 drive the hazard. Feature 2 decides only how soon a patient leaves the study.
death = rng.exponential(np.exp(-X[:, 0] - np.cos(2 * X[:, 1])))
leaving = rng.exponential(np.exp(-2 * X[:, 2]))
event, time = death < leaving, np.minimum(death, leaving)

selector = JointSelector("auto", target="survival").fit(X, np.c_[event, time])
print("With the censoring:", selector.get_support(indices=True).tolist())
print("Ignoring it:", JointSelector("auto").fit(X, time).get_support(indices=True).tolist())
