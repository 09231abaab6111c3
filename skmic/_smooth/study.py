"""Test the features of a table, each on its complete rows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Indices, Ints, Mask
from .._common.exceptions import PowerWarning
from .._common.messages import warn
from .._common.ranks import crossed, renumbered, split_by
from .._core.settings import MISSING
from .._dataset import Dataset
from .._engine.executor import Executor
from .._input.errors import FEWEST_COMPLETE_ROWS
from .._input.samples import Covariate
from .._tables.base import Ranks, Table
from .._targets.base import Target
from .nuisance import adjusting_for
from .statistic import MOST_TERMS, Outcome, score_block
from .target_terms import ROWS_A_TERM, TargetTerms, UntestableError, target_terms
from .terms import Terms

_DF_A_TERM = 3  # At least, so that many covariates leave room for the error
_DF_A_CATEGORY = 2
# Two classes of so many, three standard deviations apart, do not overlap in a tenth of studies.
_SMALL_CLASS_BELOW = 25


class Results(NamedTuple):
    """The outcome for each target, and the features with too few complete rows to be tested."""

    outcomes: list[Outcome]
    too_few_rows: Mask
    least_pvalue: float  # That any feature could have


class _OnRows:
    """The targets, as prepared for the features that are complete on some rows."""

    def __init__(self, study: "Study", rows: Indices, *, must_be_testable: bool) -> None:
        groups = None if study.groups is None else renumbered(study.groups[rows])
        n_units = len(rows) if groups is None else int(groups.max()) + 1
        if n_units == len(rows):  # Groups of one row are independent rows.
            groups = None
        covariates = [each.take(rows) for each in study.covariates]
        nuisance = adjusting_for(covariates, len(rows), n_units)

        self._targets: dict[int, TargetTerms] = {}
        errors = []
        for place, target in enumerate(study.targets):
            try:
                self._targets[place] = target_terms(target.take(rows), nuisance, groups)
            except UntestableError as error:
                errors.append(error)
        if must_be_testable and not self._targets:
            raise ValueError(*errors[0].args)
        if must_be_testable and errors:
            warn(
                f"{len(errors)} of the classes get p = 1 for every feature. {errors[0]}",
                PowerWarning,
            )

        logs = (target.log_least_pvalue for target in self._targets.values())
        self.least_pvalue = math.exp(min(logs, default=0))
        df = min((target.df for target in self._targets.values()), default=0)
        n_terms = min(MOST_TERMS, n_units // ROWS_A_TERM, int(df // _DF_A_TERM))
        self._terms = Terms(
            rows,
            kind_of_row=study.kind_of_row[rows],
            n_terms=max(n_terms, 1),
            most_categories=max(int(df // _DF_A_CATEGORY), 2),
            n_labels=max(len(nuisance.stratum_sizes), 0 if groups is None else n_units),
        )

    def test(self, table: Table, columns: Indices, out: list[Outcome]) -> None:
        """Write the results of a table, which has these columns of the outcomes."""
        for block in self._terms.blocks(table) if self._targets else ():
            raw_gram = block.gram()
            for place, target in self._targets.items():
                out[place].write(columns[block.columns], score_block(block, raw_gram, target))


def _separates(covariate: Covariate, target: Target, rows: Indices) -> bool:
    """Tell whether the target is a function of a covariate that a spline may only approach."""
    codes = renumbered(covariate.codes[rows])
    y = renumbered(target.for_mic().codes[rows])
    if crossed(codes, y).max() > codes.max():
        return False
    steps = np.diff(y[np.argsort(codes)])
    if covariate.values is None:
        return bool(codes.max() + 1 < len(rows))  # An identifier gets an error of its own.
    if target.is_ordered:
        return bool((steps >= 0).all() or (steps <= 0).all())
    return bool(np.count_nonzero(steps) == y.max())  # Each class has an interval of its own.


def _could_be_chance(covariate: Covariate, target: Target, rows: Indices) -> bool:
    """Tell whether classes are so small that a number which only follows them could part them."""
    if covariate.values is None or target.is_ordered:
        return False
    class_sizes = np.bincount(renumbered(target.codes[rows]))
    varies_within = len(np.unique(covariate.codes[rows])) > len(class_sizes)
    return varies_within and bool(class_sizes.min() < _SMALL_CLASS_BELOW)


class Study:
    """Targets that are known for the same samples, and what else is known of those."""

    def __init__(
        self,
        targets: Sequence[Target],
        covariates: Sequence[Covariate] = (),
        groups: Ints | None = None,
        *,
        must_be_testable: bool = True,
    ) -> None:
        self.targets = targets
        self.covariates = covariates
        self.groups = groups
        self._fewest_rows = min(FEWEST_COMPLETE_ROWS, len(targets[0].codes))
        is_complete = targets[0].codes != MISSING
        for covariate in covariates:
            is_complete &= covariate.codes != MISSING
        self._rows = np.flatnonzero(is_complete)
        self.kind_of_row = self._kinds()
        self._on_all_rows = None

        # Without a design, a constant target or a few rows give p = 1, as in the other tests.
        has_design = bool(covariates) or groups is not None
        if len(self._rows) >= self._fewest_rows:
            self._refuse_separation()
            self._on_all_rows = _OnRows(
                self, self._rows, must_be_testable=must_be_testable and has_design
            )
        elif covariates:
            raise ValueError(
                f"Only {len(self._rows)} samples have the target and every covariate. Leave out a "
                "covariate with many missing values, or pass nan_policy='category'."
            )

    def _kinds(self) -> Ints:
        """Give one code to the rows that agree in the targets, the covariates and the groups."""
        variables = [covariate.codes for covariate in self.covariates]
        for target in self.targets:
            variables += [target.codes, target.for_mic().codes]  # The last tells any events apart.
        if self.groups is not None:
            variables.append(self.groups)
        kinds = np.zeros(len(variables[0]), np.int32)
        for codes in variables:
            kinds = crossed(kinds, codes - MISSING).astype(np.int32)
        return kinds

    def _refuse_separation(self) -> None:
        if not any(np.ptp(target.codes[self._rows]) for target in self.targets):
            return
        for covariate in self.covariates:
            if not all(_separates(covariate, target, self._rows) for target in self.targets):
                continue
            if _could_be_chance(covariate, self.targets[0], self._rows):
                warn(
                    f"{covariate.name} separates the classes completely, so the test can only "
                    "extrapolate its effect from one class to another, and has little power.",
                    PowerWarning,
                )
                continue
            advice = "Leave it out."
            if covariate.values is None:
                advice += " If it names subjects, pass it as groups instead."
            raise ValueError(
                f"{covariate.name} determines the target, so no feature can add to it. {advice}"
            )

    def test(self, table: Table, _: Indices | None = None) -> Results:
        """Test each column of a table in memory, whatever its place in a larger one."""
        n_columns = table.n_columns
        outcomes = [Outcome.of_constants(n_columns) for _ in self.targets]
        too_few_rows = np.full(n_columns, self._on_all_rows is None)
        if self._on_all_rows is None:
            return Results(outcomes, too_few_rows, least_pvalue=1.0)
        results = Results(outcomes, too_few_rows, self._on_all_rows.least_pvalue)
        if not table.has_missing():
            self._on_all_rows.test(table, np.arange(n_columns), outcomes)
            return results

        ranks = table.ranks()
        is_present = ranks.codes[:, self._rows] != MISSING
        _, pattern_of = np.unique(np.packbits(is_present, axis=1), axis=0, return_inverse=True)
        for members in split_by(pattern_of.ravel(), np.arange(n_columns)):
            rows = self._rows[is_present[members[0]]]
            too_few_rows[members] = len(rows) < self._fewest_rows
            if len(rows) < self._fewest_rows:
                continue
            on_rows = self._on_all_rows
            if len(rows) < len(self._rows):
                on_rows = _OnRows(self, rows, must_be_testable=False)
            on_rows.test(Ranks(ranks.codes[members], ranks.kinds[members]), members, outcomes)
        return results


def smooth_results(dataset: Dataset, targets: Sequence[Target], executor: Executor) -> Results:
    """Test every feature against each of these targets, given the covariates and the design."""
    covariates = list(dataset.covariates)
    if dataset.strata is not None:
        covariates.insert(0, Covariate("strata", dataset.strata.codes))
    study = Study(targets, covariates, None if dataset.groups is None else dataset.groups.codes)
    parts = list(executor.map_columns(study.test, dataset.features.table, "Smooth test"))
    outcomes = []
    for place in range(len(targets)):
        by_field = zip(*(part.outcomes[place] for part in parts), strict=True)
        outcomes.append(Outcome(*map(np.concatenate, by_field)))
    too_few_rows = np.concatenate([part.too_few_rows for part in parts])
    return Results(outcomes, too_few_rows, parts[0].least_pvalue)
