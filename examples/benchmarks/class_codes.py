"""Does target="auto" read class codes and rounded numbers as well as a declared target does?"""

import warnings
from collections.abc import Iterator

import numpy as np
from _common import parse_arguments, print_table
from _selection import PICKS, Data, model_scores, small_sets, wide_sets
from joblib import Parallel, delayed
from sklearn.model_selection import KFold, StratifiedKFold

from skmic import JointSelector

N_VALUES = (5, 10, 20)


def recodings(data: Data) -> Iterator[tuple[str, Data]]:
    """Yield three or more classes as shuffled codes, or a number rounded to equal steps."""
    labels, codes = np.unique(data.y, return_inverse=True)
    if not data.classification:
        for count in N_VALUES:
            steps = (data.y - data.y.min()) / np.ptp(data.y) * (count - 1)
            yield f"Rounded to {count} values", data._replace(y=np.rint(steps))
    elif len(labels) > 2:
        for seed in range(3):
            shuffled = np.random.default_rng(seed).permutation(len(labels))
            yield "Shuffled class codes", data._replace(y=shuffled[codes])


def evaluate(data: Data) -> np.ndarray:
    """Return the mean scores when declared, with "auto" and when misread, and how often it is."""
    warnings.simplefilter("ignore")
    declared = data.options()["target"]
    other = "ordered" if data.classification else "nominal"
    splitter = StratifiedKFold if data.classification else KFold
    found = []
    for train, test in splitter(4, shuffle=True, random_state=0).split(data.X, data.y):
        scores = {}
        for target in declared, other, "auto":
            selector = JointSelector(min(max(PICKS), data.X.shape[1]), **data.options())
            selector.set_params(target=target).fit(data.X[train], data.y[train])
            counts = [k for k in PICKS if k <= data.X.shape[1] / 2]
            picks = [np.sort(selector.selection_order_[:k]) for k in counts]
            scores[target] = np.mean([model_scores(data, train, test, each) for each in picks])
        is_misread = selector.target_type_ != declared
        found.append([scores[declared], scores["auto"], scores[other], is_misread])
    return np.mean(found, axis=0)


arguments = parse_arguments(__doc__)
sets = small_sets(arguments) | wide_sets(arguments)
cases = [case for data in sets.values() for case in recodings(data)]
cases = cases[:1] if arguments.quick else cases
results = np.array(Parallel(1 if arguments.quick else -1)(delayed(evaluate)(c[1]) for c in cases))
kinds = np.array([kind for kind, _ in cases])
rows = []
for kind in dict.fromkeys(kinds.tolist()):
    own = results[kinds == kind]
    means = [f"{mean:.3f}" for mean in own.mean(axis=0)]
    rows.append([kind, len(own), *means, f"{np.max(own[:, 0] - own[:, 1]):.3f}"])
header = ["Target", "Cases", "Declared", '"auto"', "Other reading", "Share misread", "Largest loss"]
print_table("Scores of models on the picks", header, rows)
