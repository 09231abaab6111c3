"""Measure the run-time table of Reshef et al. again, beside their own figures."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from _common import parse_arguments, print_table, race, warm_up

from skmic import mic
from skmic.equitability import sample

FUNCTIONS = {
    "Line": "Line",
    "10^x": "Exponential [10^x]",
    "Sigmoid": "Sigmoid",
    "Parabola": "Parabola",
    "Cubic": "Cubic",
    "Sine": "Sine, High Freq",
    "Varying cosine": "Varying Freq [Medium] Cosine",
    "Random": "Random",
}
# Milliseconds, on other hardware.
PUBLISHED = {
    (0.6, 15): {
        200: (25, 20, 21, 25, 26, 28, 27, 32),
        400: (92, 88, 89, 111, 112, 113, 117, 135),
        600: (190, 194, 191, 245, 246, 253, 249, 301),
        800: (361, 362, 353, 444, 453, 475, 481, 553),
        1000: (551, 548, 565, 693, 714, 728, 739, 857),
        2000: (2111, 2101, 2135, 2541, 2580, 2663, 2680, 3024),
        4000: (8178, 7892, 8063, 9626, 9863, 10076, 10170, 11279),
        6000: (17081, 16641, 17022, 20187, 20620, 21087, 21193, 23517),
        8000: (28982, 28037, 28882, 33989, 34682, 35561, 35752, 39362),
        10000: (43465, 42315, 43264, 51041, 52272, 53780, 53885, 59123),
    },
    (0.55, 5): {
        200: (6, 2, 2, 2, 2, 2, 2, 2),
        400: (7, 5, 6, 6, 6, 7, 7, 7),
        600: (14, 11, 12, 13, 14, 14, 14, 15),
        800: (21, 19, 19, 22, 22, 23, 23, 25),
        1000: (31, 28, 28, 33, 33, 35, 35, 37),
        2000: (93, 89, 91, 105, 107, 112, 110, 118),
        4000: (284, 277, 287, 322, 330, 347, 341, 363),
        6000: (566, 545, 555, 637, 652, 679, 673, 716),
        8000: (944, 911, 935, 1082, 1082, 1147, 1129, 1201),
        10000: (1325, 1297, 1335, 1512, 1541, 1623, 1604, 1706),
    },
}


def milliseconds(function: str, n: int, alpha: float, c: float) -> float:
    pairs = {str(r2): sample(function, n, r2=r2) for r2 in np.linspace(1, 0, 10)}
    calls = {r2: partial(mic, *pair, alpha=alpha, c=c) for r2, pair in pairs.items()}
    seconds, _ = race(calls, rounds=3)
    return 1e3 * np.mean(list(seconds.values()))


def rows(alpha: float, c: float) -> Iterator[list]:
    for n, theirs in list(PUBLISHED[alpha, c].items())[: 1 if arguments.quick else None]:
        ours = [milliseconds(function, n, alpha, c) for function in FUNCTIONS.values()]
        yield [f"{n:,}", *map("{:.2f} ({:,})".format, ours, theirs)]


arguments = parse_arguments(__doc__)
warm_up()
for setting in PUBLISHED:
    title = "alpha {}, c {}: milliseconds (the paper's, on other hardware)".format(*setting)
    print_table(title, ["n", *FUNCTIONS], rows(*setting))
