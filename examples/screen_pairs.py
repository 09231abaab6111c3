"""Screen all pairs with TIC_e, then rank the survivors by MIC_e, as MICtools does.

Give a tab-separated file with one named variable a row, such as MICtools' datasaurus.txt (data
by Matejka and Fitzmaurice, 2017). Without one, a few shapes are generated.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from skmic import mic, tic_test

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file", nargs="?")
path = parser.parse_args().file
if path:
    data = pd.read_csv(path, sep="\t", index_col=0).T
else:
    rng = np.random.default_rng(0)
    angle, along, *cloud = rng.uniform(-np.pi, np.pi, (4, 142))
    shapes = {
        "circle_x": np.cos(angle),
        "circle_y": np.sin(angle),
        "cross_x": along,
        "cross_y": along * rng.choice([-1, 1], 142),
        "cloud_x": cloud[0],
        "cloud_y": cloud[1],
    }
    data = pd.DataFrame(shapes) + 0.05 * rng.normal(size=(142, 6))

rows = []
for index, name in enumerate(data.columns[1:], 1):
    earlier = data.iloc[:, :index]
    _, pvalues = tic_test(
        earlier, data[name], method="equi", max_cells=9, c=5, n_permutations=200_000
    )
    rows += [(other, name, pvalue) for other, pvalue in zip(earlier, pvalues, strict=True)]
pairs = pd.DataFrame(rows, columns=["a", "b", "pvalue"])
pairs["corrected"] = false_discovery_control(pairs["pvalue"])

found = pairs[pairs["corrected"] <= 0.05].copy()
found["mic_e"] = [
    mic(data[a], data[b], method="equi", alpha=0.75, c=5)
    for a, b in zip(found.a, found.b, strict=True)
]
print(f"{len(found)} of {len(pairs)} pairs pass at a false discovery rate of 0.05")
print(found.sort_values("mic_e", ascending=False).to_string(index=False))
