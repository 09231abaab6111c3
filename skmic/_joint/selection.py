"""From a prepared problem to picks."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Indices, Mask
from .._engine.executor import Executor
from .explaining import ExplainedSearch, Findings
from .grouping import Grouping
from .problem import Problem
from .reasons import Explanation, explain
from .relevance import significant_alone
from .search import Pick, Request, Search


class Selection(NamedTuple):
    """Picks in order, each a feature group. Gains and scores are in nats a row."""

    groups: Indices
    ends: Indices  # The number of features in no pick, in the first, in the first two, and so on
    order: Indices  # Their features
    gains: Floats  # By feature and target. The features of a group share its gain.
    serves: Mask  # By feature and target
    scores: Floats
    n_useful: int  # Any later picks are constants or identifiers, which only make up the count.
    inside_pairs: tuple[int, ...] = ()  # The counts of picks that would end on half of a pair
    leaks: tuple[int, ...] = ()  # The features that are a target in another form

    def first(self, count: int) -> "Selection":
        """Return only so many picks."""
        ends = self.ends[: count + 1]
        return self._replace(
            groups=self.groups[:count],
            ends=ends,
            order=self.order[: ends[-1]],
            gains=self.gains[: ends[-1]],
            serves=self.serves[: ends[-1]],
        )


def _features_of(group: int, grouping: Grouping, n_features: int) -> Indices:
    columns = grouping.columns_of(group)
    return columns[columns < n_features]


def _selection_of(picks: list[Pick], grouping: Grouping, problem: Problem) -> Selection:
    """Spell the picks out by feature. The scores and the count of useful picks are yet to come."""
    n_features = len(problem.candidates.table)
    members = [_features_of(pick.group, grouping, n_features) for pick in picks]
    sizes = np.array([len(features) for features in members], np.int64)
    gains = np.zeros((len(picks), len(problem.is_varying)))
    serves = np.zeros(gains.shape, bool)
    for place, pick in enumerate(picks):
        gains[place, problem.is_varying] = pick.gains / sizes[place]
        serves[place, problem.is_varying] = pick.serves
    return Selection(
        groups=np.array([pick.group for pick in picks], np.int64),
        ends=np.append(0, np.cumsum(sizes)),
        order=np.concatenate([np.empty(0, np.int64), *members]),
        gains=gains.repeat(sizes, axis=0),
        serves=serves.repeat(sizes, axis=0),
        scores=np.zeros(n_features),
        n_useful=0,
        inside_pairs=tuple(count for count, pick in enumerate(picks, 1) if pick.needs_next),
    )


def _arbitrary(problem: Problem, grouping: Grouping, request: Request) -> Selection:
    """Return the first groups, where nothing can be learnt."""
    groups = list(dict.fromkeys([*request.keep, *range(request.fewest)]))
    groups = groups[: max(request.fewest, len(request.keep))]
    picks = [Pick(group, gains=np.zeros(0), serves=np.zeros(0, bool)) for group in groups]
    return _selection_of(picks, grouping, problem)._replace(n_useful=len(request.keep))


def _leaking_features(columns: list[int], grouping: Grouping, n_features: int) -> tuple[int, ...]:
    """Replace each column that stands for one-hot features by those."""
    features = [column for column in columns if column < n_features]
    for column in columns[len(features) :]:
        features += _features_of(int(grouping.of_column[column]), grouping, n_features).tolist()
    return tuple(features)


def _completed(
    picks: list[Pick], search: Search, grouping: Grouping, problem: Problem, request: Request
) -> Selection:
    selection = _selection_of(picks, grouping, problem)
    n_features = len(selection.scores)
    is_useful = search.is_varying[selection.groups] | np.isin(selection.groups, request.keep)
    return selection._replace(
        scores=search.scores[:n_features] / len(problem.is_varying),
        n_useful=int(np.count_nonzero(is_useful)),
        leaks=_leaking_features(search.leaks(), grouping, n_features),
    )


class SelectionPath:
    """The picks for ever larger counts, each of which goes on from the last."""

    def __init__(self, problem: Problem, request: Request, executor: Executor) -> None:
        self._problem = problem
        self._request = request
        self._executor = executor
        self._grouping = Grouping(
            problem.candidates, request.feature_groups.of_feature, request.keep
        )
        self._search: Search | None = None
        self._picks: list[Pick] = []

    def up_to(self, count: int) -> Selection:
        """Return what a new search for so many picks would."""
        problem = self._problem
        request = self._request.exactly(count)
        if not problem.targets:
            return _arbitrary(problem, self._grouping, request)
        if self._search is None or not self._search.can_go_on:
            self._search = Search(self._grouping, problem.targets, request, self._executor)
            self._picks = []
        self._search.extend_to(count)
        self._picks += self._search.picks()
        return _completed(self._picks, self._search, self._grouping, problem, request)


def select_and_explain(
    problem: Problem, request: Request, executor: Executor, *, pads: bool = True
) -> tuple[Selection, Explanation]:
    """Pick feature groups, and tell what became of every feature.

    Unless it ``pads``, the picks leave out the constants and identifiers that make up the count.
    """
    of_feature = request.feature_groups.of_feature
    grouping = Grouping(problem.candidates, of_feature, request.keep)
    alone = significant_alone(problem, request.level)
    if problem.targets:
        has_one_alone = np.bincount(of_feature, alone) > 0
        search = ExplainedSearch(grouping, problem.targets, request, executor, has_one_alone)
        n_expected = request.most if request.fewest == request.most else None
        picks = list(executor.counting(search.picks(), n_expected, "Picks"))
        selection = _completed(picks, search, grouping, problem, request)
        findings = search.findings()
    else:
        selection = _arbitrary(problem, grouping, request)
        findings = Findings.of_nothing(grouping.n_groups)
    if not pads:
        selection = selection.first(selection.n_useful)
    return selection, explain(problem, request, selection.groups, alone, findings)
