"""Do one-hot columns, selected as groups, make models as good as their categories do?"""

import warnings
from collections.abc import Iterator

import lightgbm
import numpy as np
import pandas as pd
from _common import parse_arguments, print_table
from sklearn.datasets import load_diabetes
from sklearn.metrics import r2_score, roc_auc_score
from sklearn.model_selection import KFold

from skmic import JointSelector

COUNTS = (3, 5, 10)
SEPARATOR = "="


def tables() -> Iterator[tuple[str, pd.DataFrame, pd.Series]]:
    folder = arguments.data and not arguments.quick and arguments.data / "tables"
    if not (folder and folder.is_dir()):
        X, y = load_diabetes(return_X_y=True, as_frame=True)
        yield "diabetes", X.assign(bmi=pd.qcut(X["bmi"], 4, list("dacb")).astype(str)), y
        return
    ames = pd.read_csv(folder / "ames.csv", index_col=0).drop(columns=["Order", "PID"])
    yield "ames, R²", ames.drop(columns="SalePrice"), np.log(ames["SalePrice"])
    telco = pd.read_csv(folder / "telco.csv", na_values=" ").drop(columns="customerID")
    yield "telco, AUC", telco.drop(columns="Churn"), telco["Churn"] == "Yes"


def raw_column(name: str) -> str:
    return name.partition(SEPARATOR)[0]


def score(X: np.ndarray, y: pd.Series, train: np.ndarray, test: np.ndarray) -> float:
    model = lightgbm.LGBMRegressor(n_estimators=60, num_leaves=12, n_jobs=1, verbose=-1)
    predicted = model.fit(X[train], y.iloc[train]).predict(X[test])
    return (roc_auc_score if y.dtype == bool else r2_score)(y.iloc[test], predicted)


def rows() -> Iterator[list[str]]:
    for name, X, y in tables():
        encoded = pd.get_dummies(X, prefix_sep=SEPARATOR, dtype=float)
        raw_names = encoded.columns.map(raw_column)
        selector = JointSelector(max(COUNTS), nan_policy="category")
        found = []
        for train, test in KFold(5, shuffle=True, random_state=0).split(X):
            for table, feature_groups in ((X, None), (encoded, raw_column)):
                selector.set_params(feature_groups=feature_groups)
                picks = selector.fit(table.iloc[train], y.iloc[train]).selected_groups_
                for k in COUNTS:
                    picked = encoded.loc[:, raw_names.isin(picks[:k])].to_numpy(float)
                    found.append(score(picked, y, train, test))
        of_categories, of_groups = np.reshape(found, (-1, 2, len(COUNTS))).mean(axis=0)
        for k, first, second in zip(COUNTS, of_categories, of_groups, strict=True):
            yield [name, str(k), f"{first:.4f}", f"{second:.4f}"]


arguments = parse_arguments(__doc__)
warnings.simplefilter("ignore")
print_table("A booster on the picks", ["Data", "k", "Categories", "One-hot groups"], rows())
