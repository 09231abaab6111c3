"""The permutations of a set of pairs, which are drawn once, whoever asks for them.

Pairs with the same null distribution have one *pattern*. Each pattern has its own stream of
permutations, which depends on the seed and not on the tasks or on what was drawn before.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from .._arrays import Floats, Indices
from .._common.memory import check_fits_in_memory
from .._common.parameters import PermutationOptions
from .._common.ranks import joined_ranges, split_by
from .._core.entries.batch import Runs
from .._core.settings import Settings
from .._engine.executor import Executor, task_on_pairs
from .._scoring.scores import Scored
from .._tables.base import CHUNK_CELLS
from .._tables.pairs import Pairs
from .permuters import Permuter

_FEWEST_A_TASK = 4  # Permutations. Each task ranks its columns anew, which takes about one.
_HELD_AT_ONCE = 2**20  # Permutations, where their number is given
_BYTES_A_PERMUTATION = 32  # Its score, and the copies that sorting and summarising make


@dataclass
class _Drawn:
    """The scores so far, pattern after pattern."""

    counts: Indices
    scores: Floats

    def places(self, patterns: Indices, firsts: Indices | int, lengths: Indices) -> Indices:
        starts = np.cumsum(self.counts) - self.counts
        return joined_ranges(starts[patterns] + firsts, lengths)


@dataclass(frozen=True, eq=False)
class Permutations:
    """Scored pairs, how to permute them, and the scores of their permutations so far."""

    pairs: Pairs
    scored: Scored
    settings: Settings
    permuter: Permuter
    options: PermutationOptions
    executor: Executor

    @cached_property
    def _patterns(self) -> tuple[Indices, Indices, Indices]:
        names = self.permuter.patterns(self.pairs, self.scored)
        return np.unique(names, return_index=True, return_inverse=True)

    @property
    def examples(self) -> Indices:
        """A pair of each pattern."""
        _, examples, _ = self._patterns
        return examples

    @property
    def pattern_of(self) -> Indices:
        """The pattern of each pair, numbered from 0."""
        _, _, pattern_of = self._patterns
        return pattern_of

    @cached_property
    def design_effects(self) -> Floats:
        """What each pair's null depends on beside its ties."""
        return self.permuter.design_effects(self.pairs, self.settings, self.executor)

    @cached_property
    def least_pvalues(self) -> Floats:
        """The least p-value that all the permutations of each pair could give."""
        least = self.permuter.least_pvalues(self.pairs, self.scored, self.executor)
        return np.where(self.scored.can_vary, least, 1.0)

    @cached_property
    def _drawn(self) -> _Drawn:
        return _Drawn(np.zeros(len(self.examples), np.int64), np.empty(0))

    def select(self, chosen: Indices) -> "Permutations":
        """Return some of the pairs, with nothing drawn."""
        return replace(self, pairs=self.pairs.select(chosen), scored=self.scored.select(chosen))

    def parts(self) -> Iterator[tuple[Indices, "Permutations"]]:
        """Yield the pairs in parts of whole patterns, whose permutations fit in memory."""
        everything = np.arange(len(self.pairs))
        if self.options.count is None:
            yield everything, self
            return
        patterns_a_part = max(_HELD_AT_ONCE // self.options.count, 1)
        # A lazy table is read in the order of its columns.
        place_of_pattern = np.argsort(np.argsort(self.examples))
        for members in split_by(place_of_pattern[self.pattern_of] // patterns_a_part, everything):
            yield members, self.select(members)

    def first(self, patterns: Indices, counts: Indices) -> Floats:
        """Return the scores of the first so many permutations of each of these patterns."""
        drawn = self._drawn
        is_short = counts > drawn.counts[patterns]
        if is_short.any():
            order = np.argsort(self.examples[patterns[is_short]])
            self._extend(patterns[is_short][order], counts[is_short][order])
        return drawn.scores[drawn.places(patterns, 0, counts)]

    def _extend(self, patterns: Indices, counts: Indices) -> None:
        drawn = self._drawn
        old_counts = drawn.counts.copy()
        firsts = old_counts[patterns]
        total = int(old_counts.sum()) + sum((counts - firsts).tolist())
        what = f"A null of {total:,} permutations"
        check_fits_in_memory(_BYTES_A_PERMUTATION * total, what, "Lower n_permutations.")
        new_scores = np.concatenate([*self._simulate(patterns, firsts, counts)])

        old_scores = drawn.scores
        drawn.counts[patterns] = counts
        drawn.scores = np.empty(total)
        drawn.scores[drawn.places(np.arange(len(old_counts)), 0, old_counts)] = old_scores
        drawn.scores[drawn.places(patterns, firsts, counts - firsts)] = new_scores

    def _simulate(self, patterns: Indices, firsts: Indices, ends: Indices) -> Iterator[Floats]:
        """Yield the scores in parts. Short runs share a task, and long ones are cut into pieces."""
        names, _, _ = self._patterns
        examples = self.examples[patterns]
        n_rows = self.pairs.n_rows
        counts = ends - firsts
        seconds = self.permuter.seconds(self.scored.select(examples), n_rows, self.settings)
        task_seconds = self.executor.task_seconds(float(np.sum(counts * seconds)))

        longest = np.maximum(task_seconds / seconds, _FEWEST_A_TASK).astype(np.int64)
        n_pieces = (counts + longest - 1) // longest
        owners = np.repeat(np.arange(len(patterns)), n_pieces)
        starts = firsts[owners] + joined_ranges(np.zeros_like(n_pieces), n_pieces) * longest[owners]
        lengths = np.minimum(longest[owners], ends[owners] - starts)
        pieces = Runs(starts, lengths, streams=names[patterns[owners]])

        # A piece fills a share of a task by its time, or by the memory for its column's ranks.
        cells_held = self.permuter.cells_held(self.pairs.select(examples))
        by_time = lengths * seconds[owners] / task_seconds
        shares = np.maximum(by_time, cells_held[owners] / CHUNK_CELLS)
        task_of_piece = (np.cumsum(shares) - shares / 2).astype(np.int64)
        permute = partial(self.permuter.permute, settings=self.settings, seed=self.options.seed)
        tasks = (
            task_on_pairs(
                permute,
                self.pairs.take(examples[owners[part]]),
                int(lengths[part].sum()),
                Runs(*(field[part] for field in pieces)),
            )
            for part in split_by(task_of_piece, np.arange(len(owners)))
        )
        return self.executor.run(tasks, int(counts.sum()), "Permutations")
