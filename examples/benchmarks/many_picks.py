"""Are the later picks, which JointSelector makes in rounds, as good as picks made one by one?"""

import time
import warnings
from unittest import mock

import numpy as np
from _common import parse_arguments, print_table
from _selection import Data, greedy, model_scores, small_sets, wide_sets
from joblib import Parallel, delayed
from sklearn.model_selection import KFold, StratifiedKFold
from threadpoolctl import threadpool_limits

from skmic import JointSelector
from skmic._joint import search

COUNTS = (100, 300)


def evaluate(data: Data, counts: tuple[int, ...]) -> np.ndarray:
    """Return for picks in rounds, and one by one, the mean score of each count and the seconds."""
    warnings.simplefilter("ignore")
    splitter = StratifiedKFold if data.classification else KFold
    found = []
    with threadpool_limits(1):
        for train, test in splitter(4, shuffle=True, random_state=0).split(data.X, data.y):
            training = data._replace(X=data.X[train], y=data.y[train])
            for n_exact in search.EXACT_PICKS, max(counts):  # No option sets this.
                started = time.process_time()
                with mock.patch.object(search, "EXACT_PICKS", n_exact):
                    picks = greedy(JointSelector, training, k=max(counts))
                seconds = time.process_time() - started
                scores = [np.mean(model_scores(data, train, test, picks[:k])) for k in counts]
                found.append([*scores, seconds])
    return np.reshape(found, (4, 2, -1)).mean(axis=0)


arguments = parse_arguments(__doc__)
counts = (2, 4) if arguments.quick else COUNTS
sets = small_sets(arguments) | wide_sets(arguments)
sets = {name: data for name, data in sets.items() if data.X.shape[1] > 1.5 * max(counts)}
runs = (delayed(evaluate)(data, counts) for data in sets.values())
results = np.array(Parallel(1 if arguments.quick else -1)(runs))
rows = []
for name, (ours, plain) in zip([*sets, "Mean"], [*results, results.mean(axis=0)], strict=True):
    scores = (f"{each[place]:.3f}" for place in range(len(counts)) for each in (ours, plain))
    rows.append([name, *scores, f"{plain[-1] / ours[-1]:.1f}"])
header = [f"k = {k}, {way}" for k in counts for way in ("in rounds", "one by one")]
print_table("Scores of models on the picks", ["Data", *header, "Speed-up"], rows)
