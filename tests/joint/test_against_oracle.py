from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.special import softmax

from skmic import JointSelector
from skmic._common.parameters import ReadingOptions
from skmic._engine.executor import SERIAL
from skmic._input.reading import read_features
from skmic._joint.binning import bin_table
from skmic._joint.fit import Fit, column_term, first_gradients_by_class
from skmic._joint.gains import Candidates
from skmic._joint.model import Model
from skmic._joint.screen import Screen
from skmic._joint.stopping import is_significant
from skmic._targets.classes import Classes
from skmic._targets.numbers import Numbers, SquaredError
from tests.internals import limits
from tests.joint import naive


def binned(X, rows=None, **options):
    table = read_features(X, ReadingOptions(**options)).table
    return bin_table(table, np.arange(table.n_rows) if rows is None else rows, SERIAL)[0]


def number(values, weights):
    return Numbers(values.argsort().argsort().astype(np.int32), weights, values, values)


class Case:
    """Columns of every kind, with weights, against some classes, or with 0 a number."""

    def __init__(self, n, classes, seed):
        rng = np.random.default_rng(seed)
        hidden, weights = rng.normal(size=n), rng.lognormal(0, seed % 2, n)
        noisy = hidden + rng.normal(size=(8, n))
        self.X = np.c_[
            noisy[0],
            noisy[1].round(),
            np.maximum(noisy[2] - 1.2, 0),
            np.where(noisy[3] > 0.5, np.nan, rng.random(n)),
            np.where(np.arange(n) % 4, np.nan, noisy[4]),
            (2 * noisy[5]).round() % 4,
            (40 * noisy[6]).round() % 90,
            noisy[7] > 0,
        ]
        places, weights = hidden.argsort().argsort().astype(np.int32), weights / weights.mean()
        self.table = binned(self.X, nan_policy="omit", categorical_features=[5, 6])
        if classes:
            self.target = Classes.unnamed(places * classes // n, weights)
        else:
            self.target = number(np.exp(hidden), weights)
        self.columns = [self.table.column(j) for j in range(8)]

    def model(self, *picks, log_columns=0):
        model = Model(self.target, None, log_columns)
        for pick in picks:
            model.add(self.columns[pick], [column_term(self.columns[pick])])
        return model


SIZES = st.integers(60, 300) | st.sampled_from([1500, 5000])
cases = st.builds(Case, SIZES, st.sampled_from([0, 2, 3, 6]), st.integers(0, 2**32))


@settings(max_examples=20)
@given(cases)
def test_bins_and_normal_scores(case):
    for x, column in zip(case.X.T[:5], case.columns, strict=False):
        present = ~np.isnan(x)
        assert_array_equal(column.bins[present], naive.bins(x[present]))
        assert (column.bins[~present] == column.n_bins).all()
        if present.all() and column.n_bins > 1:
            assert_allclose(
                column.normal_scores[column.bins], naive.normal_scores(column.bins), atol=1e-5
            )


def assert_gains_are_naive(case, tolerance):
    gradients = case.model(1).fit.gradients()
    found = Candidates(case.table, None).gains(gradients, tolerance).values
    for column, gain in zip(case.columns, found, strict=True):
        if column.n_bins < 2:
            assert gain == 0
            continue
        rows = column.bins < column.n_bins
        bins = column.bins[rows].astype(int)
        scores = None if column.normal_scores is None else column.normal_scores[bins]
        given = gradients.derivatives[rows], gradients.dispersion, (tolerance + 0.02) / 1.02
        statistics = naive.statistics(bins, scores, *given)
        expected = naive.gain(statistics, gradients.scale, scores is not None)
        assert gain == pytest.approx(expected, rel=1e-6, abs=1e-6)


@settings(max_examples=30)
@given(cases, st.floats(0, 1))
def test_gains_on_the_gradients(case, tolerance):
    assert_gains_are_naive(case, tolerance)


@pytest.mark.parametrize("classes", [0, 2, 5])
def test_gains_of_a_tall_table_whose_rows_are_taken_in_parts(classes):
    assert_gains_are_naive(Case(n=70_000, classes=classes, seed=1), tolerance=0.5)


def test_the_columns_of_a_tall_table_keep_their_bins_in_joined_blocks(rng):
    values = rng.normal(size=(140_000, 6))
    X = np.where(values > [1, 2, -9, 1.5, -9, 1], values, 0)  # Four list only some of their rows.
    X[:, 2] = rng.integers(300, size=len(X))  # Its bins take two bytes.
    table = binned(X, categorical_features=[2])
    assert len(table.blocks) == 2
    for index in range(6):
        alone = binned(X[:, [index]], categorical_features=[0] if index == 2 else [])
        np.testing.assert_equal(table.column(index), alone.column(0))


@settings(max_examples=15)
@given(cases)
def test_gains_through_a_table_of_counts(case):
    target = Classes.unnamed(case.target.bins(7), case.target.weights)
    candidates = Candidates(case.table, None)
    found = candidates.gains(first_gradients_by_class(target.codes, target.weights))
    assert_allclose(found.values, candidates.gains(Fit(target).gradients()).values, atol=1e-8)


@settings(max_examples=25)
@given(st.integers(12, 3000), st.integers(0, 2**32))
def test_long_columns_get_the_same_bins_without_ranks(n, seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=n)
    ties = [values.round(1), values.round(2), values.clip(-0.5, 1), values // 3, -0.0 * values]
    exactly = [np.arange(n) % 64, np.arange(n) % 65, np.full(n, np.nan)]
    some_tied = [values.round(3), values.clip(-1.3, 1.3), np.where(values**2 < 0.02, -0.0, values)]
    extreme = [np.exp(9 * values), values * 1e-320, np.tanh(values) * 1.7e308, 1e15 + 1e4 * values]
    others = [*ties, *exactly, *some_tied, *extreme]
    X = np.column_stack([values, *others, np.where(values > 1, np.nan, values)])
    for rows in (None, np.flatnonzero(np.arange(n) % 5)):
        ranked = binned(X, rows, nan_policy="omit")
        with limits(rows_to_bin_by_value=0):
            sorted_only = binned(X, rows, nan_policy="omit")
        for index in range(X.shape[1]):
            np.testing.assert_equal(sorted_only.column(index), ranked.column(index))


@settings(max_examples=15)
@given(cases)
def test_each_shape_has_its_own_design_effect(case):
    n_rows = case.table.n_rows
    alike = np.argsort(np.argsort(np.nan_to_num(case.X[:, :3]).sum(axis=1)))
    groups = (12 * (alike / n_rows) ** 2).astype(np.int32)
    found = Candidates(case.table, groups).repeats
    for column, repeats in zip(case.columns, found, strict=True):
        rows = column.bins < column.n_bins
        bins = column.bins[rows].astype(int)
        expected = np.ones(4)
        if column.n_bins > 2:
            expected[3] = naive.design_effect(bins, groups[rows])
        if column.normal_scores is not None and column.n_bins > 1:
            totals = np.bincount(groups, column.normal_scores[column.bins])
            expected[0] = np.sum(totals**2) / n_rows
            for shape, runs in ((1, 4), (2, 16)):
                if column.n_bins > runs:
                    cells = bins * runs // column.n_bins
                    expected[shape] = naive.design_effect(cells, groups[rows])
        assert_allclose(repeats, np.maximum(expected - 1, 0), rtol=1e-4, atol=1e-4)


@settings(max_examples=20)
@given(cases, st.sampled_from([0, 1, 5, 6, 7]))
def test_a_term(case, pick):
    fit, term = Fit(case.target), column_term(case.columns[pick])
    before = fit.gradients()
    derivatives = before.derivatives.copy()
    expected = naive.term(term.bins.astype(int), *term[1:3], derivatives, before.dispersion)
    fit.step(term)
    gradients, weights = np.hsplit(derivatives, 2)
    assert_allclose(
        fit.gradients().derivatives, np.c_[gradients - weights * expected, weights], atol=1e-8
    )


@settings(max_examples=20)
@given(cases)
def test_columns_are_orthogonalised(case):
    basis = case.model(0, 1, 7).basis
    lines = np.array(
        [np.ones(case.table.n_rows), *(c.normal_scores[c.bins] for c in case.columns[:3])]
    )
    lines = np.vstack([lines[:3], case.columns[7].normal_scores[case.columns[7].bins], lines[3]])
    left = lines[-1] - np.linalg.lstsq(lines[:-1].T, lines[-1], rcond=None)[0] @ lines[:-1]
    assert_allclose(basis.orthogonalise(lines[-1]), left, atol=1e-4)
    products = Candidates(case.table, None).correlations(basis.vectors[1])
    assert products[2] == pytest.approx(np.mean(lines[-1] * basis.vectors[1]), abs=1e-6)


@pytest.mark.parametrize(("n", "noise"), [(60, 1), (400, 1), (400, 0.1)])
def test_the_linear_part_is_a_ridge_fit_that_follows_the_rows_and_the_noise(n, noise, rng):
    X = rng.normal(size=(n, 3)) + rng.normal(size=(n, 1))
    table = binned(X)
    columns = [table.column(j) for j in range(3)]
    Z = np.array([column.normal_scores[column.bins] for column in columns]).T
    y = Z @ [1, 0.5, -0.5] + noise * rng.normal(size=n)
    y = (y - y.mean()) / y.std()
    target = SimpleNamespace(
        codes=y, weights=np.ones(n), loss=lambda: SquaredError(np.c_[y, y], np.ones(n))
    )
    model = Model(target, None, log_columns=8)
    for column in columns:
        term = column_term(column)
        model.add(column, [term._replace(functions=term.functions[:2], runs=term.runs[:2])])
    left = np.linalg.lstsq(Z, y, rcond=None)[1][0] / n
    assert model.ridge == pytest.approx(
        (9 * 8 + n / 20) * left / max(1 - 2 * 8 * 3 / n, left), rel=1e-3
    )
    residuals = y - Z @ np.linalg.solve(Z.T @ Z + model.ridge * np.eye(3), Z.T @ y)
    found = model.fit.gradients().derivatives[:, 0]
    assert_allclose(found / found.std(), residuals / residuals.std(), atol=1e-3)


@settings(max_examples=10)
@given(cases, st.sampled_from([0, 5]))
def test_a_term_is_refitted_from_its_partial_residuals_under_a_ridge(case, pick):
    fit, term = Fit(case.target), column_term(case.columns[pick])
    before, values = fit.gradients(), fit.zeros(term)
    given = before.derivatives.copy(), before.dispersion, 1 + 50 * fit.row_hessians
    expected = naive.term(term.bins.astype(int), *term[1:3], *given)
    for _ in range(3):
        fit.step(term, values, 50)
        assert_allclose(values[term.bins], expected, atol=1e-8)


@settings(max_examples=20)
@given(st.integers(12, 300), st.integers(0, 2**32))
def test_sparse_columns_get_the_bins_of_dense_ones(n, seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(seed % 3, 1, (n, 12)).round(seed % 2 * 3) * (
        rng.random((n, 12)) < rng.random(12)
    )
    X[:, 0], X[:, 1] = 0, rng.random(n) < 0.9
    for rows in (None, np.flatnonzero(np.arange(n) % 5)):
        dense, stored = (binned(table, rows) for table in (X, sparse.csr_array(X)))
        for index in range(12):
            np.testing.assert_equal(stored.column(index), dense.column(index))


@pytest.mark.parametrize("classes", [2, 3, 6])
def test_updated_gradients_are_those_of_a_logistic_model(classes):
    case = Case(1500, classes, 1)
    fit, term = Fit(case.target), column_term(case.columns[1])
    start = fit.gradients()
    logits = naive.term(term.bins.astype(int), *term[1:3], start.derivatives, start.dispersion)
    logits = logits.clip(-4, 4)
    fit.step(term)
    places, weights = case.target.codes, case.target.weights
    logits = np.c_[0 * logits, logits] if classes == 2 else logits[:, :classes]
    probabilities = softmax(logits + np.log(np.bincount(places, weights)), axis=1)
    fit.irls_update()
    gradients = (np.eye(classes)[places] - probabilities)[:, classes == 2 :]
    assert_allclose(
        fit.gradients().derivatives[:, : gradients.shape[1]] / weights[:, None],
        gradients,
        atol=2e-3,
    )


@settings(max_examples=20)
@given(cases)
def test_the_screen_finds_each_columns_strongest_partner(case):
    classes = case.target.bins(4)
    spans = {}
    for index, (bins, count, middle, scores) in enumerate(case.columns):
        flags = [(bins >= middle) & (bins < count)] * bool(middle)
        flags += [bins == level for level in range(count if scores is None else 0)]
        spans[index] = [1.0 * flag for flag in flags if 0.05 <= flag.mean() <= 0.95]
    screen, best = Screen(case.table, case.target), {}
    for a in filter(spans.get, spans):
        strengths = {
            b: max(naive.interaction(u, v, classes) for u in spans[a] for v in spans[b])
            for b in spans
            if b != a and spans[b]
        }
        (pair,) = screen.with_partner(a)
        best[pair] = strengths[sum(pair) - a]
        assert best[pair] == pytest.approx(max(strengths.values()))
    assert best[screen.shortlist(SERIAL)[0]] == pytest.approx(max(best.values()))


@pytest.mark.parametrize("group_size", [1, 3])
@pytest.mark.parametrize("column", [0, 2, 5, 7])
@pytest.mark.parametrize("seed", [0, 1])
def test_the_stopping_rule_flips_at_the_naive_pvalue(column, group_size, seed):
    case, groups = Case(240, 2, seed), np.arange(240, dtype=np.int32) // group_size
    model, own = case.model(1), case.columns[column]
    gradients, orthogonal = model.fit.gradients(), None
    if own.normal_scores is not None:
        orthogonal = model.basis.orthogonalise(own.normal_scores[own.bins])
    bins = own.bins.astype(int)
    pvalue = naive.stopping_pvalue(
        bins, orthogonal, *gradients.derivatives.T, groups, 1, not seed and group_size == 1
    )
    gradients = gradients._replace(knows_variance=gradients.knows_variance and group_size == 1)
    given = own, gradients, model.basis, groups if group_size > 1 else None
    assert is_significant(*given, 1.001 * pvalue)
    assert not is_significant(*given, 0.999 * pvalue)


@pytest.mark.filterwarnings("ignore:No feature adds more")
def test_the_level_is_shared_among_the_columns(rng):
    X = rng.lognormal(size=(400, 20))
    y = np.log(X[:, 3]) + 2 * rng.normal(size=400) > 2
    bins, g, h = naive.bins(X[:, 3]), y - y.mean(), np.full(400, y.var())
    pvalue = naive.stopping_pvalue(bins, naive.normal_scores(bins), g, h, np.arange(400), 0, True)
    for factor, picks in ((1.01, [3]), (0.99, [])):
        selector = JointSelector("auto", level=factor * 20 * pvalue, interactions=False)
        assert selector.fit(X, y).selection_order_.tolist()[:1] == picks


def test_backfitting_returns_to_an_earlier_term(rng):
    x = rng.normal(size=(2, 5000))
    X = np.c_[x[0], 0.8 * x[0] + 0.6 * x[1]]
    y = X[:, 0] ** 2 - 2 * X[:, 1] ** 2 + 0.3 * rng.normal(size=5000)
    table = binned(X)
    target = number(y, np.ones(5000))
    model, once = Model(target, None, 0), Fit(target)
    for column in map(table.column, (0, 1)):
        model.add(column, [column_term(column)])
        once.step(column_term(column))
        once.irls_update()
    left, unrefitted = (
        Candidates(table, None).gains(fit.gradients()).values[0] for fit in (model.fit, once)
    )
    assert left < unrefitted / 4


def test_a_step_that_overshoots_is_shortened_until_the_loss_falls():
    x = np.arange(2000) % 2
    classes = (np.arange(2000) % 10 < 3).astype(np.int32) * x | (np.arange(2000) % 20 == 0)
    fit = Fit(Classes.unnamed(classes.astype(np.int32), np.ones(2000)))

    def loss():
        return -np.log(1 - np.abs(fit.gradients().derivatives[:, 0])).sum()

    before = loss()
    gradients, hessians = fit.gradients().derivatives.T
    gradients -= hessians * 1.5 * (2 * x - 1)  # Some four times the step that fits
    fit.irls_update()
    assert loss() < before
