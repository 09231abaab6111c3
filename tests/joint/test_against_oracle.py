from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from skmic._common.options import check_options
from skmic._core.joint.block import VIEWS
from skmic._core.joint.views import WAVE_STRIDES
from skmic._input.reading import read_features
from skmic._joint.binning import Binned, bin_table, shuffled
from skmic._joint.candidates import _against_residuals
from skmic._joint.model import Model, column_term, unordered_term
from skmic._joint.pairs import _confirm
from skmic._joint.screen import screen_pairs
from skmic._joint.target import class_target, least_squares_bins, numeric_target
from skmic._joint.trends import Trends
from skmic._joint.views import gains_within, view_block
from tests.joint import naive
from tests.naive import crosstab, information

OPTIONS = check_options({"nan_policy": "omit"})
CATEGORIES = [5, 6]


class Case:
    """Columns of every kind, binned and viewed against some classes, or with 0 a number."""

    def __init__(self, n, classes, seed, X=None, y=None):
        rng = np.random.default_rng(seed)
        hidden = rng.normal(size=n)
        noisy = hidden + rng.normal(size=(7, n))
        self.X = X if X is not None else np.column_stack(
            [
                noisy[0],
                noisy[1].round(),
                np.maximum(noisy[2] - 1.2, 0),
                np.where(noisy[3] > 0.5, np.nan, rng.random(n)),
                np.where(rng.random(n) < 0.75, np.nan, noisy[4]),
                (2 * noisy[5]).round() % 4,
                (3 * noisy[6]).round() % 9,
            ]
        )  # fmt: skip
        options = OPTIONS._replace(categorical_features=CATEGORIES if X is None else [])
        blocks, _ = bin_table(read_features(self.X, options).table, slice(None), 0, OPTIONS)
        values, places = np.unique(hidden if y is None else y, return_inverse=True)
        if classes:
            self.target = class_target((places * classes // len(values)).astype(np.int32), blocks)
        else:
            self.target = numeric_target(places, np.exp(values))
        self.viewed = view_block(blocks[0], self.target.places, self.target.within())
        self.block = self.viewed.block
        self.columns = [Binned.of(self.block, j, n) for j in range(self.X.shape[1])]
        self.present = ~np.isnan(self.X.T)

    def model(self):
        model = Model(self.target)
        model.add(column_term(self.columns[1]))
        return model


cases = st.builds(Case, st.integers(40, 300), st.sampled_from([0, 2, 3, 6]), st.integers(0, 2**32))


@settings(max_examples=15)
@given(cases)
def test_views_are_equal_bins_and_the_best_columns(case):
    for x, column, present in zip(case.X.T[:5], case.columns, case.present, strict=False):
        fine = column.bin_of_row[present]
        assert_array_equal(fine, naive.equal_bins(x[present], 60))
        assert_array_equal(column.view(0)[present], naive.equal_bins(fine, 2))
        assert_array_equal(column.view(3)[present], naive.equal_bins(fine, 5))
        for view, columns in ((1, 2), (2, 3)):
            labels = case.target.labels[view, present]
            found = information(crosstab(column.view(view)[present], labels))
            assert found == pytest.approx(naive.best_information(fine, labels, columns), abs=1e-9)


@settings(max_examples=8)
@given(cases, st.integers(0, 6))
def test_gains_given_a_pick(case, pick):
    strata = np.array([case.columns[pick].view(view) for view in range(VIEWS)])
    expected = [
        np.mean(
            [
                naive.gain(column.view(v), present, case.target.labels[v], strata[v])
                for v in range(VIEWS)
            ]
        )
        for column, present in zip(case.columns, case.present, strict=True)
    ]
    # Well-filled cells take a series, which is within 0.005 each.
    assert_allclose(gains_within(case.block, case.target.within(strata)), expected, atol=0.05)


@settings(max_examples=5)
@given(cases)
def test_gains_of_fine_bins(case):
    for stride, column in zip(*np.nonzero(case.viewed.fine_bins), strict=True):
        bins = case.columns[column].bin_of_row // WAVE_STRIDES[stride]
        gains = [
            naive.gain(bins, case.present[column], labels, 0 * bins)
            for labels in case.target.labels
        ]
        assert case.viewed.fine_gains[stride, column] == pytest.approx(np.mean(gains), abs=0.05)


@settings(max_examples=25)
@given(cases)
def test_gains_on_the_residuals(case):
    residuals = case.model().residuals()
    gains = _against_residuals(case.block, np.ones_like(case.viewed.fine_bins), residuals)
    for column, present, found in zip(case.columns, case.present, gains.T, strict=True):
        grids = [*map(column.view, range(VIEWS)), *(column.bin_of_row // s for s in WAVE_STRIDES)]
        assert_allclose(
            found, [naive.residual_gain(g, present, residuals) for g in grids], atol=1e-8
        )


@pytest.mark.parametrize("classes", [0, 2])
def test_trends_are_partial_correlations(classes):
    case = Case(500, classes, 0)
    trends = Trends([case.block], case.target, OPTIONS)
    scores = [
        naive.normal_scores(c.bin_of_row, p)
        for c, p in zip(case.columns, case.present, strict=True)
    ]
    for pick in (0, 3):
        trends.remove(column_term(case.columns[pick]))
    y = case.target.places if classes else case.target.outputs[:, 0]
    for column in (1, 2, 4):
        rho = naive.partial_correlation(scores[column], y, [scores[0], scores[3]])
        assert trends.gains()[column] == pytest.approx(
            -(497 * np.log(1 - rho**2) + 1) / 2, rel=0.01, abs=0.05
        )


def test_a_term_is_the_shrunken_means_of_its_bins():
    case = Case(300, 0, 0)
    model, bins = Model(case.target), case.columns[1].bin_of_row
    count = bins.max() + 1
    term, prediction = unordered_term(bins, count), 0.0
    model.add(term)
    for _ in range(2):
        errors = case.target.outputs - prediction
        spread = np.sqrt((errors**2).mean(axis=0))
        sums = np.array([errors[bins == each].sum(axis=0) for each in range(count)]) / spread
        sizes = np.bincount(bins)[:, None]
        shrink = max(1 - 2 * np.sum(sizes / (sizes + 1)) / np.sum(sums**2 / (sizes + 1)), 0)
        prediction = prediction + (shrink * spread * sums / (sizes + 1))[bins]
    errors = case.target.outputs - prediction
    assert np.abs(prediction).max() > 0.1
    assert_allclose(model.residuals().by_row[:, :2], errors / np.sqrt((errors**2).mean(axis=0)))


def test_an_interaction_is_the_gain_of_the_cells_less_that_of_the_margins(rng):
    X = rng.integers(2, size=(400, 2)).astype(float)
    case = Case(400, 2, 0, X, (X[:, 0] != X[:, 1]) ^ (rng.random(400) < 0.2))
    residuals = Model(case.target).residuals()
    errors, variances = residuals.by_row.T

    def statistic(groups):
        total, variance, squares = (
            np.bincount(groups.astype(int), w) for w in (errors, variances, errors**2)
        )
        return np.sum(total**2 / (np.maximum(variance, squares) + residuals.ridge))

    expected = (statistic(X @ [1, 2]) - statistic(X[:, 0]) - statistic(X[:, 1]) - 1) / 2
    assert _confirm((0, 1), case.columns, residuals, 10).gain == pytest.approx(expected)


def test_the_screen_ranks_products_of_halves_across_tiles(rng, monkeypatch):
    monkeypatch.setattr("skmic._joint.screen._TILE_COLUMNS", 7)
    monkeypatch.setattr("skmic._joint.screen._ROWS_AT_ONCE", 64)
    X = rng.normal(size=(300, 20))
    case = Case(300, 0, 0, X, X[:, 2] * X[:, 17] + 0.7 * X[:, 8] * X[:, 9])
    halves = np.sign(X - np.median(X, axis=0))
    strengths = np.triu(np.abs(halves.T * case.target.outputs[:, 1] @ halves), 1)
    best = [divmod(int(place), 20) for place in np.argsort(-strengths, axis=None)[:2]]
    assert screen_pairs([case.block], case.target, OPTIONS)[:2] == best == [(2, 17), (8, 9)]


@given(st.lists(st.integers(0, 1000), min_size=3, max_size=10, unique=True), st.integers(0, 99))
def test_least_squares_bins_are_exact(values, seed):
    values = np.sort(values) / 1000
    sizes = np.random.default_rng(seed).integers(1, 9, len(values)).astype(float)

    def error(bins):
        means = np.bincount(bins, sizes * values) / np.bincount(bins, sizes)
        return sizes @ (values - means[bins]) ** 2

    for count, bins in enumerate(least_squares_bins(values, sizes, 4), 2):
        cuts = combinations(values[1:], min(count, len(values)) - 1)
        assert error(bins) == pytest.approx(
            min(error(np.digitize(values, c)) for c in cuts), abs=1e-9
        )


def test_a_probe_is_the_table_with_its_rows_moved(rng):
    case, order = Case(100, 2, 0), rng.permutation(100)
    probes = shuffled(case.block, order)
    for index, column in enumerate(case.columns):
        assert_array_equal(Binned.of(probes, index, 100).bin_of_row[order], column.bin_of_row)
