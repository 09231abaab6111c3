"""Find the significant pairs, holding only those that could be."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Indices, Mask
from .._common.memory import check_fits_in_memory
from .._common.parameters import PermutationOptions, SignificanceOptions
from .._core.settings import Settings
from .._null.assessment import against_chance
from .._null.corrections import correct, count_above_half, null_share, warn_if_out_of_reach
from .._null.decisions import settle_decisions
from .._null.estimates import Estimates
from .._null.permutations import Permutations
from .._scoring.cuts import warn_if_cut_is_arbitrary
from .._scoring.scores import Scored
from .._smooth.pairs import smooth_pvalues
from .._tables.pairs import Pairs
from .all_pairs import AllPairs, all_scores, scored_for_permuting
from .running_best import BYTES_A_PAIR, Found, gather, keep_best, no_pairs


class _Promising(NamedTuple):
    """Pairs whose p-values could be significant, and what the correction needs of the others."""

    found: Found
    smallest: float
    n_above_half: int


def _test_tile(
    pairs: Pairs,
    highest_pvalue: float,
    n_tests: int,
    settings: Settings,
    options: SignificanceOptions,
    permuting: PermutationOptions,
) -> tuple[Scored, _Promising]:
    tested_settings = options.tested_settings(settings)
    tested = scored_for_permuting(pairs, tested_settings, permuting)
    if options.test == "smooth":
        estimates = Estimates.without_error(smooth_pvalues(pairs))
    else:
        _, estimates = against_chance(tested, n_tests, adjusts=False)
    lowest, _ = estimates.interval()
    chosen = np.flatnonzero(lowest <= highest_pvalue)
    scores = tested.scored.scores[chosen]
    if len(chosen) and (permuting.adjusted or tested_settings != settings):
        _, scores = all_scores(pairs.select(chosen), settings, permuting)
    found = {"chosen": chosen, "score": scores}
    found |= {name: values[chosen] for name, values in estimates._asdict().items()}
    smallest = float(estimates.smallest.min())
    return tested.scored, _Promising(found, smallest, count_above_half(estimates.pvalues))


def _test_all(
    everything: AllPairs, options: SignificanceOptions, highest_pvalue: float
) -> _Promising:
    work = partial(
        _test_tile,
        highest_pvalue=highest_pvalue,
        n_tests=len(everything),
        settings=everything.settings,
        options=options,
        permuting=everything.permuting,
    )
    parts = [no_pairs() | Estimates.of_constants(0)._asdict()]
    smallest = 1.0
    n_above_half = n_held = 0
    for tile, promising in everything.map(lambda: work, is_tested=True):
        smallest = min(smallest, promising.smallest)
        n_above_half += promising.n_above_half
        chosen = promising.found.pop("chosen")
        if len(chosen):
            i, j = tile.pairs(chosen)
            parts.append({"i": i, "j": j, **promising.found})
            n_held += len(chosen)
            advice = "Lower level, or pass correction='bonferroni'."
            what = f"Correcting {n_held:,} small p-values"
            check_fits_in_memory(2 * BYTES_A_PAIR * n_held, what, advice)
    return _Promising(gather(parts), smallest, n_above_half)


def significant_pairs(
    everything: AllPairs, most: int | None, level: float, options: SignificanceOptions
) -> Found:
    """Return the ``most`` best of the significant pairs."""
    n_tests = len(everything)
    correction = options.correction
    tested_settings = options.tested_settings(everything.settings)
    highest_pvalue = level / max(n_tests, 1) if correction == "bonferroni" else level
    promising = _test_all(everything, options, highest_pvalue)
    if correction == "fdr_storey" and n_tests:
        # Where most pairs are related, one with a p-value above the level can pass.
        share_up_to_half = 1 - promising.n_above_half / n_tests
        reach = level * share_up_to_half / null_share(promising.n_above_half, n_tests)
        if reach > highest_pvalue:
            promising = _test_all(everything, options, reach)
    found = promising.found
    estimates = Estimates(*(found.pop(name) for name in Estimates._fields))

    def corrected(pvalues: Floats) -> Floats:
        return correct(pvalues, correction, n_tests, promising.n_above_half)

    def is_significant(pvalues: Floats) -> Mask:
        return corrected(pvalues) <= level

    def permutations_of(chosen: Indices) -> Permutations:
        i = found["i"][chosen]
        j = found["j"][chosen]
        pairs = Pairs(everything.x.table, everything.y.table, i, j)
        return scored_for_permuting(
            pairs, tested_settings, everything.permuting, everything.executor
        )

    settle_decisions(estimates, is_significant, permutations_of)
    found["pvalue"] = estimates.pvalues
    found["corrected_pvalue"] = corrected(estimates.pvalues)
    is_kept = found["corrected_pvalue"] <= level
    if n_tests and not is_kept.any():
        warn_if_out_of_reach(promising.smallest, n_tests, level, correction)
    found = {name: values[is_kept] for name, values in found.items()}
    n_tied = keep_best(found, most)
    warn_if_cut_is_arbitrary(found["score"], n_tied, "pairs")
    return found
