"""
Ranking against selecting
=========================

Rank the breast cancer features by MIC, and then pick five for a model in two ways.
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_breast_cancer
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skmic import JointSelector, mic, rank_features
from skmic.plot import plot_scores

data = load_breast_cancer()
ranked = rank_features(data.data, data.target)
print(f"{'The best ten':<26}{'MIC':>6}{'Pearson':>9}")
for feature, score, pearson in zip(
    ranked["feature"][:10], ranked["mic"], ranked["pearson"], strict=False
):
    print(f"{data.feature_names[feature]:<26}{score:6.3f}{pearson:9.3f}")

selectors = {"SelectKBest(mic)": SelectKBest(mic, k=5), "JointSelector": JointSelector(k=5)}
for name, selector in selectors.items():
    kept = selector.fit(data.data, data.target).get_feature_names_out(data.feature_names)
    pipeline = make_pipeline(selector, StandardScaler(), LogisticRegression())
    accuracy = cross_val_score(pipeline, data.data, data.target, cv=5)
    print(f"\n{name} keeps {', '.join(kept)}")
    print(f"Cross-validated accuracy: {accuracy.mean():.3f} +/- {accuracy.std():.3f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained")
best_alone, best_together = selectors.values()
plot_scores(best_alone, data.feature_names, top=5, ax=left).set_title("Each on its own")
plot_scores(best_together, data.feature_names, ax=right).set_title("Together")
plt.show()
