"""
Categories, dates and missing values
====================================

Select from a mixed data frame inside a pipeline. Customers leave if they are very young or very
old, or on the basic plan. Correlation sees neither.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from skmic import MICSelector, rank_features
from skmic.plot import plot_scores

rng = np.random.default_rng(0)
n = 800
customers = pd.DataFrame(
    {
        "id": [f"C{number:04}" for number in range(n)],
        "joined": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 1500, n), "D"),
        "age": pd.array(rng.integers(18, 90, n), "Int64"),
        "plan": pd.Categorical(rng.choice(["basic", "family", "pro"], n)),
        "region": rng.choice(["north", "south", "east", "west"], n),
        "newsletter": pd.array(rng.random(n) < 0.4, "boolean"),
        "spend": rng.lognormal(3, 1, n),
    }
)
risk = (customers["age"].astype(float) - 54).abs() / 8 + 2 * (customers["plan"] == "basic")
outcome = np.where(risk + rng.normal(size=n) > 3, "left", "stayed")
for name in ("age", "plan", "spend", "joined"):
    customers.loc[rng.random(n) < 0.1, name] = None

# Adjusting for chance puts columns with few and with many values on one scale.
options = {"nan_policy": "omit", "adjusted": True}
ranking = rank_features(customers, outcome, **options)
print(pd.DataFrame(ranking).round(3))

selector = MICSelector(k=2, **options).set_output(transform="pandas")
pipeline = make_pipeline(selector, HistGradientBoostingClassifier(max_iter=30))
print("Kept:", selector.fit_transform(customers, outcome).dtypes.astype(str).to_dict())
print(f"Accuracy: {cross_val_score(pipeline, customers, outcome).mean():.3f}")

plot_scores(ranking).set_xlabel("MIC, adjusted for chance")
plt.show()
