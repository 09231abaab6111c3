"""
Several targets
===============

Pick one set of features for a number and a label, and see which target each pick serves.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skmic import JointSelector

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(500, 30))).add_prefix("x")
Y = pd.DataFrame(
    {
        "stiffness": 100 * (X["x0"] + X["x2"] ** 2 + rng.normal(size=500)),
        "grade": np.where(X["x0"] + X["x1"] + rng.normal(size=500) > 0, "pass", "fail"),
    }
)
selector = JointSelector("auto").fit(X, Y)
for name, serves in zip(X.columns[selector.selection_order_], selector.serves_, strict=True):
    print(name, "serves", " and ".join(Y.columns[serves]))

gains = pd.DataFrame(selector.target_gains_, X.columns[selector.selection_order_], Y.columns)
gains.plot.bar(rot=0, ylabel="Gain, in nats a sample", figsize=(6, 3.5))
plt.show()
