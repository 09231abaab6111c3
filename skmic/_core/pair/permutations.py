"""Tie patterns, which decide a pair's null distribution, and permutations of them."""

import math

import numpy as np

from ..native.jit import compile_apart, inlined, kernel
from ..native.pointers import Ints, advance
from ..settings import CLASSES, ORDERED, Settings
from ..workspace import Workspace
from .axes import Axis, Pair
from .from_rows import load_pair

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@inlined
def mix(state: np.uint64) -> np.uint64:
    """Scramble 64 bits, as the SplitMix64 generator does."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inlined
def _order_matters(axis: Axis) -> bool:
    return axis.groups > 2 and not axis.nominal


@kernel
def _hash_axis(axis: Axis, state: np.uint64) -> np.uint64:
    compile_apart()
    state = mix(state + _GOLDEN + np.uint64(2 * axis.groups + axis.nominal))
    if axis.groups < axis.start[axis.groups]:
        for group in range(axis.groups):
            term = _GOLDEN + np.uint64(axis.start[group + 1] - axis.start[group])
            state = mix(state + term) if _order_matters(axis) else state + mix(term)
    return mix(state)


@inlined
def hash_pattern(pair: Pair) -> np.uint64:
    """Return a 64-bit name for the group sizes and kinds of both variables."""
    return _hash_axis(pair.y, _hash_axis(pair.x, np.uint64(pair.n)))


@kernel
def _write_pattern(axis: Axis, n: int, tally: Ints, codes: Ints) -> None:
    """Write sorted codes with the axis's ties; unordered groups go by size, not by label."""
    compile_apart()
    if _order_matters(axis):
        for group in range(axis.groups):
            for position in range(axis.start[group], axis.start[group + 1]):
                codes[position] = group
        return
    for size in range(n + 1):
        tally[size] = 0
    for group in range(axis.groups):
        tally[axis.start[group + 1] - axis.start[group]] += 1
    position = code = 0
    for size in range(1, n + 1):
        for _ in range(tally[size]):
            for offset in range(size):
                codes[position + offset] = code
            position += size
            code += 1


@inlined
def begin_permutations(work: Workspace, pair: Pair, seed: int) -> np.uint64:
    """Set the pair's pattern aside; return the key of its stream of permutations."""
    _write_pattern(pair.x, pair.n, work.cuts, work.shuffled)
    _write_pattern(pair.y, pair.n, work.cuts, advance(work.shuffled, pair.n))
    return mix(hash_pattern(pair) + mix(np.uint64(seed) + _GOLDEN))


@kernel
def load_permutation(
    work: Workspace, pair: Pair, settings: Settings, key: np.uint64, number: int
) -> Pair:
    """Load permutation ``number`` of a stream, which does not depend on the earlier ones."""
    compile_apart()
    n = pair.n
    x, y, permuted = work.shuffled, advance(work.shuffled, n), advance(work.shuffled, 2 * n)
    state = mix(key + np.uint64(number) * _GOLDEN)
    for position in range(n):
        state += _GOLDEN
        uniform = np.int64(mix(state) >> np.uint64(12)) * 2.0**-52
        other = int(uniform * (position + 1))
        permuted[position] = permuted[other]
        permuted[other] = y[position]
    x_kind = CLASSES if pair.x.nominal else ORDERED
    y_kind = CLASSES if pair.y.nominal else ORDERED
    return load_pair(work, settings, x, x_kind, permuted, y_kind, n)


@kernel
def least_pvalue(pair: Pair) -> float:
    """Return a chance that the observed table has at least, and so a bound on any p-value."""
    compile_apart()
    most_orders = 0.0
    for axis in (pair.x, pair.y):
        orders = 0.0
        for group in range(axis.groups):
            orders += math.lgamma(axis.start[group + 1] - axis.start[group] + 1.0)
        most_orders = max(most_orders, orders)
    return math.exp(most_orders - math.lgamma(pair.n + 1.0))
