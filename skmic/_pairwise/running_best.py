"""Keep the best pairs, or the significant ones, as tiles come in."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices
from .._common.memory import check_fits_in_memory
from .._common.options import Options
from .._null.adjustment import adjust
from .._null.corrections import correct, count_above_half, null_share, warn_if_out_of_reach
from .._null.pvalues import compute_pvalues
from .._scoring.scores import Scored, score_pairs
from .._tables.pairs import Pairs
from .mapping import AllPairs, TileWork, map_tiles

Found = dict[str, NDArray[Any]]

_FLOOR_MARGIN = 1e-9
BYTES_A_PAIR = 64  # At the peak: three numbers and a sort's copies, or the result's five and more
_SPARE_PAIRS = 100_000


def _gather(parts: list[Found]) -> Found:
    """Join the parts, and empty them as it goes, so that nothing is held twice for long."""
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}


def _best_first(found: Found, most: int | None) -> Found:
    """Sort and cut in place."""
    order = np.lexsort((found["j"], found["i"], -found["score"]))[:most]
    for name in found:
        found[name] = found[name][order]
    return found


def _nothing() -> Found:
    return {"i": np.empty(0, np.int64), "j": np.empty(0, np.int64), "score": np.empty(0)}


def _above_floor(
    pairs: Pairs, floor: float, options: Options
) -> tuple[Scored, tuple[Indices, Floats]]:
    # Starting each search at the floor spares most of it, but says nothing of adjusted scores.
    start = 0.0 if options.adjusted else max(floor, 0.0)
    scored = score_pairs(pairs, options.settings, options.executor, start)
    scores = adjust(pairs, scored, options)
    chosen = np.flatnonzero(scores > floor)
    if start > 0 and len(chosen):
        # The floor depends on timing and might move a last bit, so score the few again.
        return scored, (
            chosen,
            score_pairs(pairs.select(chosen), options.settings, options.executor).scores,
        )
    return scored, (chosen, scores[chosen])


def _spare(most: int) -> int:
    """Return the pairs to take in beyond ``most`` before sorting, which is worth doing seldom."""
    return min(most, max(most // 4, _SPARE_PAIRS))


def best_pairs(everything: AllPairs, most: int | None, options: Options) -> Found:
    """Return the ``most`` best pairs, holding a few more and a tile."""
    if most is None or most > everything.count():
        most = everything.count()
    held_at_most = min(most + _spare(most), everything.count())
    check_fits_in_memory(
        BYTES_A_PAIR * held_at_most, f"Keeping the best {most:,} pairs", "Lower k."
    )
    parts = [_nothing()]
    held = 0
    floor = -np.inf

    def work_from_latest_floor() -> TileWork[tuple[Indices, Floats]]:
        return partial(_above_floor, floor=floor, options=options.serial())

    for tile, (chosen, scores) in map_tiles(work_from_latest_floor, everything, options):
        if len(chosen):
            i, j = tile.pairs(chosen)
            parts.append({"i": i, "j": j, "score": scores})
        held += len(scores)
        if held > most + _spare(most):
            parts = [_best_first(_gather(parts), most)]
            held = most
            floor = parts[0]["score"].min(initial=1.0) - _FLOOR_MARGIN
    return _best_first(_gather(parts), most)


class _Promising(NamedTuple):
    """A tile's pairs that could be significant, and what the correction needs of the rest."""

    chosen: Indices
    scores: Floats
    pvalues: Floats
    smallest: float
    above_half: int


def _promising(
    pairs: Pairs, highest_pvalue: float, tests: int, options: Options
) -> tuple[Scored, _Promising]:
    testing = options.for_pvalues()
    tested = score_pairs(pairs, testing.settings, testing.executor)
    pvalues, smallest = compute_pvalues(pairs, tested, testing, tests)
    chosen = np.flatnonzero(pvalues <= highest_pvalue)
    pairs = pairs.select(chosen)
    scored = (
        tested.select(chosen)
        if testing is options or not len(chosen)
        else score_pairs(pairs, options.settings, options.executor)
    )
    scores = adjust(pairs, scored, options)
    return tested, _Promising(
        chosen, scores, pvalues[chosen], float(smallest.min()), count_above_half(pvalues)
    )


def significant_pairs(
    everything: AllPairs,
    most: int | None,
    level: float,
    options: Options,
    highest: float | None = None,
) -> Found:
    """Return the ``most`` best significant pairs, holding only those that could be."""
    tests = everything.count()
    highest = highest or (level / max(tests, 1) if options.correction == "bonferroni" else level)
    work = partial(_promising, highest_pvalue=highest, tests=tests, options=options.serial())
    parts = [_nothing() | {"pvalue": np.empty(0)}]
    least = 1.0
    above_half = 0
    held = 0
    for tile, promising in map_tiles(lambda: work, everything, options):
        if len(promising.chosen):
            i, j = tile.pairs(promising.chosen)
            parts.append({"i": i, "j": j, "score": promising.scores, "pvalue": promising.pvalues})
            held += len(i)
            check_fits_in_memory(
                2 * BYTES_A_PAIR * held,
                f"Correcting {held:,} small p-values",
                "Lower level, or pass correction='bonferroni'.",
            )
        least = min(least, promising.smallest)
        above_half = above_half + promising.above_half
    if options.correction == "fdr_storey" and tests:
        # Where most pairs are related, one with a p-value above the level can pass.
        reach = level * (1 - above_half / tests) / null_share(above_half, tests)
        if reach > highest:
            return significant_pairs(everything, most, level, options, reach)
    found = _gather(parts)
    found["corrected_pvalue"] = correct(found["pvalue"], options.correction, tests, above_half)
    significant = found["corrected_pvalue"] <= level
    if tests and not significant.any():
        warn_if_out_of_reach(least, tests, level, options.correction)
    return _best_first({name: values[significant] for name, values in found.items()}, most)
