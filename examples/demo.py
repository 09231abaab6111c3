"""Rank the breast cancer features by MIC, then cross-validate a pipeline on the best ten."""

from sklearn.datasets import load_breast_cancer
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skmic import mic, rank_features

data = load_breast_cancer()
ranked = rank_features(data.data, data.target)
print(f"{'feature':<26}{'MIC':>6}{'Pearson':>9}")
for feature, score, pearson in zip(
    ranked["feature"], ranked["mic"], ranked["pearson"], strict=True
):
    print(f"{data.feature_names[feature]:<26}{score:6.3f}{pearson:9.3f}")

pipeline = make_pipeline(SelectKBest(mic, k=10), StandardScaler(), LogisticRegression())
accuracy = cross_val_score(pipeline, data.data, data.target, cv=5)
print(f"\nCross-validated accuracy on the best 10: {accuracy.mean():.3f} +/- {accuracy.std():.3f}")
