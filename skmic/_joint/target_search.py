"""What each feature group and pair would add to one target's model, and whether that is chance."""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._arrays import Floats, Mask
from .gains import PRIOR_LOG_ODDS, Gains
from .grouping import Grouping
from .pairs import PromisingPair
from .stopping import are_significant_together, is_significant
from .target_model import TargetModel

_MOST_TESTED_IN_A_GROUP = 4  # Of its single columns


@dataclass(frozen=True)
class Choice:
    """A feature group or two, and one way in which they may matter to one target."""

    priority: float
    groups: list[int]
    search: "TargetSearch"
    gain: float  # Of what is tested
    n_tests: float  # That share the level
    rejects: Callable[[float], bool]  # Runs the test at its own level, while the model is the same.
    name: Hashable  # Of the test
    pair: PromisingPair | None = None

    def is_significant(self, level: float) -> bool:
        """Test at a level that is yet to be shared among the groups or the pairs."""
        return self.rejects(level / self.n_tests)


class TargetSearch:
    """One target's view of the feature groups."""

    def __init__(self, model: TargetModel, grouping: Grouping) -> None:
        self.model = model
        self._grouping = grouping
        self._gain_to_retest: dict[Hashable, float] = {}

    @property
    def inactive(self) -> Mask:
        """The groups that have nothing to add."""
        return ~self._grouping.has_any(~self.model.inactive)

    def _best(self, by_column: Floats, together: Floats | None) -> Floats:
        """Return for each group the better of its best column and all its columns together."""
        best = self._grouping.highest(by_column, among=~self.model.inactive)
        if together is None:
            return best
        return np.where(self.inactive, 0.0, np.maximum(best, together))

    def priorities(self) -> Floats:
        """Return each group's priority. The best of m columns gains about log m by chance."""
        together = self.model.group_gains
        by_column = self.model.priorities() - self._grouping.log_sizes
        return self._best(by_column, together and together.values)

    def information(self) -> Floats:
        """Return each group's gain in nats a row."""
        together = self.model.group_gains
        factor = self.model.gains.to_information
        return self._best(self.model.information(), together and together.on_all_rows * factor)

    def _test_of(self, gains: Gains, place: int) -> Callable[[float], bool]:
        def rejects(level: float) -> bool:
            groups = self._grouping.candidates.groups
            column = gains.table.column(place)
            return is_significant(column, gains.gradients, self.model.basis, groups, level)

        return rejects

    def _rejects_together(self, group: int, n_components: int, level: float) -> bool:
        assert self._grouping.components is not None
        scores = self._grouping.components.scores_of(group)[:n_components]
        model = self.model
        groups = self._grouping.candidates.groups
        return are_significant_together(scores, model.gains.gradients, model.basis, groups, level)

    def ways_to_test(self, group: int, priority: float) -> Iterator[Choice]:
        """Yield a group as it may be tested: whole or column by column, at half a level each."""
        model = self.model
        choice = partial(Choice, priority, [group], self)
        n_tests = float(self._grouping.n_groups)
        together = model.group_gains
        if together and together.n_tries[group]:
            n_tests *= 2
            count = int(together.n_components[group])
            yield choice(
                gain=together.values[group],
                n_tests=n_tests * together.n_tries[group],
                rejects=partial(self._rejects_together, group, count),
                name=("together", group),
            )

        columns = self._grouping.columns_of(group)
        columns = columns[~model.inactive[columns]]
        if len(columns) > _MOST_TESTED_IN_A_GROUP:
            strongest_first = np.argsort(-model.priorities()[columns].round(6), kind="stable")
            columns = columns[strongest_first[:_MOST_TESTED_IN_A_GROUP]]
        for column in columns.tolist():
            # A column is tested on the mean, and perhaps beyond it.
            places = [(model.gains, column)]
            if model.beyond_mean:
                on_bins = np.flatnonzero(model.beyond_mean.columns == column).tolist()
                places += [(model.beyond_mean.gains, place) for place in on_bins]
            for gains, place in places:
                yield choice(
                    gain=gains.values[place],
                    n_tests=n_tests * math.exp(self._grouping.log_sizes[column]),
                    rejects=self._test_of(gains, place),
                    name=("column", column, gains.gradients.outputs),
                )

    def _as_choice(self, pair: PromisingPair, columns: list[int]) -> Choice:
        """Return the choice of a pair, of which these columns are yet to be picked."""
        groups = list(dict.fromkeys(self._grouping.of_column[columns].tolist()))
        log_pairs = self._grouping.log_sizes[list(pair.columns)].sum()  # Between the two groups
        gain = pair.gains.values[pair.place]
        return Choice(
            priority=(gain - PRIOR_LOG_ODDS - log_pairs) / len(groups),
            groups=groups,
            search=self,
            gain=gain,
            n_tests=self._grouping.n_groups**2 * math.exp(log_pairs),
            rejects=self._test_of(pair.gains, pair.place),
            name=("pair", *columns),
            pair=pair,
        )

    def pair_of(self, column: int, partner: int) -> Choice:
        """Return the choice of a column for what it adds together with another."""
        assert self.model.pairs is not None
        return self._as_choice(
            self.model.pairs.measure((column, partner), self.model.gains), [column]
        )

    def pairs(self, picked: Mask) -> Iterator[Choice]:
        """Yield the groups that would complete each promising pair, the stronger first."""
        model = self.model
        for pair in model.pairs.promising(model.gains) if model.pairs else ():
            new = [column for column in pair.columns if not picked[column]]
            if not new or model.inactive[new].any():
                continue
            strengths = (model.gains.values[new] + model.gains_alone[new]).round(6)
            stronger_first = np.argsort(-strengths, kind="stable")
            yield self._as_choice(pair, [new[position] for position in stronger_first])

    def passes(self, choice: Choice, level: float) -> bool:
        """Test a choice, unless it is hopeless.

        A test is expensive, so it needs half the best gain of noise, or more than at a failure.
        """
        if choice.gain <= self._gain_to_retest.get(choice.name, math.log(choice.n_tests) / 2):
            return False
        self._gain_to_retest[choice.name] = choice.gain + 1
        return choice.is_significant(level)
