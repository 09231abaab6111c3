"""Random numbers that follow from a 64-bit state alone."""

import math

import numpy as np

from ..._arrays import Ints
from ..native.jit import compile_apart, inlined, kernel

GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # The step from one state to the next
_FEW_DRAWS = 24  # Their product is quicker than nine logarithms of factorials.


@inlined
def mix(state: np.uint64) -> np.uint64:
    """Scramble 64 bits, as the SplitMix64 generator does."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inlined
def uniform(state: np.uint64) -> float:
    """Return the state's number in [0, 1)."""
    return np.int64(mix(state) >> np.uint64(12)) * 2.0**-52


@inlined
def _log_choices(count: int, chosen: int) -> float:
    return math.lgamma(count + 1.0) - math.lgamma(chosen + 1.0) - math.lgamma(count - chosen + 1.0)


@kernel
def hypergeometric(marked: int, others: int, draws: int, chance: float) -> int:
    """Turn a uniform chance into the marked items among the draws, by inversion."""
    compile_apart()
    least = max(draws - others, 0)
    most = min(draws, marked)
    if least == most:
        return least
    if draws <= _FEW_DRAWS and least == 0:
        start = 0
        above = 1.0
        for draw in range(draws):
            above *= (others - draw) / (marked + others - draw)
    else:
        start = (draws + 1) * (marked + 1) // (marked + others + 2)  # The mode
        ways = _log_choices(marked, start) + _log_choices(others, draws - start)
        above = math.exp(ways - _log_choices(marked + others, draws))
    low = start
    high = start
    below = above
    chance -= above
    while chance >= 0 and below + above > 0:
        above *= (marked - high) * (draws - high) / ((high + 1) * (others - draws + high + 1))
        high = min(high + 1, most)
        chance = chance - above
        if chance < 0:
            return high
        below *= low * (others - draws + low) / ((marked - low + 1) * (draws - low + 1))
        low = max(low - 1, least)
        chance = chance - below
        if chance < 0:
            return low
    return start  # Also for the sliver of chance that rounding leaves over


@inlined
def stream_key(name: np.uint64, seed: int) -> np.uint64:
    """Return the key of a stream of permutations."""
    return mix(name + mix(np.uint64(seed) + GOLDEN))


@inlined
def first_state(key: np.uint64, number: int) -> np.uint64:
    """Return the state from which one permutation of a stream is drawn, whatever came before."""
    return mix(key + np.uint64(number) * GOLDEN)


@inlined
def shuffle(values: Ints, count: int, state: np.uint64, shuffled: Ints) -> np.uint64:
    """Copy the values by the inside-out Fisher-Yates shuffle, and return the state."""
    for position in range(count):
        state += GOLDEN
        other = int(uniform(state) * (position + 1))
        shuffled[position] = shuffled[other]
        shuffled[other] = values[position]
    return state
