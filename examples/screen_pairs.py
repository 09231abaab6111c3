"""Screen all pairs with TIC_e, and rank the survivors by MIC.

Give a tab-separated file with one named variable a row, such as MICtools' datasaurus.txt (data
by Matejka and Fitzmaurice, 2017). Without one, a few shapes are generated.
"""

import argparse
import math

import numpy as np
import pandas as pd

from skmic import top_pairs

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

found = pd.DataFrame(top_pairs(data, level=0.05, test="tic_e"))
pairs = math.comb(data.shape[1], 2)
print(f"{len(found)} of {pairs} pairs pass at a false discovery rate of 0.05")
print(found.to_string(index=False))
