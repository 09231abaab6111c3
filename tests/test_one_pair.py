import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal

from skmic import CharacteristicMatrix, best_grid, characteristic_matrix, mic, tic
from tests import naive
from tests.samples import grid_options, make_pair, pairs


@given(pairs(400), grid_options(["approx", "approx", "equi", "exhaustive"]))
def test_the_best_grids_edges_give_its_counts_and_score(pair, options):
    grid = best_grid(*pair, **options)
    counts, score = naive.grid_score(*pair, grid.x_edges, grid.y_edges)
    assert_array_equal(grid.counts, counts)
    assert counts.sum() == pair.shape[1]
    assert grid.score == mic(*pair, **options) == pytest.approx(score, abs=1e-12)
    matrix = characteristic_matrix(*pair, **options)
    i, j = np.nonzero(matrix.values >= grid.score - 1e-13)
    assert counts.size <= ((i + 2) * (j + 2)).min()


def test_edges_are_in_the_datas_units():
    steps = np.arange(20)
    assert best_grid(2**60 + 2 * steps, steps).x_edges.tolist() == [2**60 + 19]
    dates = pd.Series(pd.date_range("2020-01-01", periods=20))
    assert best_grid(dates, steps).x_edges[0] == np.datetime64("2020-01-10T12")
    huge = np.repeat([1e308, 1.7e308], 10)
    assert best_grid(huge, steps).x_edges.tolist() == [1.35e308]
    touching = np.repeat([1.0, np.nextafter(1, 2)], 10)
    assert_array_equal(np.digitize(touching, best_grid(touching, steps).x_edges), steps // 10)


def test_categories_are_listed_along_their_axis():
    labels = np.repeat(["b", "c", "a"], 30)
    grid = best_grid(np.arange(90), labels)
    assert grid.y_categories.tolist() == ["a", "b", "c"]
    assert grid.x_edges.tolist() == [29.5, 59.5]
    assert grid.counts.tolist() == [[0, 30, 0], [0, 0, 30], [30, 0, 0]]
    assert best_grid(labels, labels).counts.tolist() == (30 * np.eye(3)).tolist()
    sizes = pd.Series(pd.Categorical(np.repeat(["small", "large"], 9), ["small", "large"], True))
    assert best_grid(sizes, np.arange(18)).x_categories.tolist() == ["small", "large"]


def test_the_matrix_of_classes_has_one_line():
    x, y = make_pair("line", 300)
    labels = np.array(["a", "b", "c"])[np.digitize(y, [0.3, 0.7])]
    matrix = characteristic_matrix(x, labels)
    assert matrix.values.shape == (9, 2)
    assert np.isnan(matrix.values[:, 0]).all()
    assert (matrix.mic, matrix.tic) == pytest.approx((mic(x, labels), tic(x, labels)))


def test_missing_rows_are_left_out():
    x, y = make_pair("sine", 200)
    x[:50] = np.nan
    assert_array_equal(
        best_grid(x, y, nan_policy="omit").x_edges, best_grid(x[50:], y[50:]).x_edges
    )
    omitted = characteristic_matrix(x, y, nan_policy="omit")
    assert_array_equal(omitted.values, characteristic_matrix(x[50:], y[50:]).values)
    x[5:] = np.nan
    with pytest.raises(ValueError, match="fewer than 10 complete rows"):
        best_grid(x, y, nan_policy="omit")


def test_gmic_is_a_power_mean():
    matrix = characteristic_matrix(*make_pair("sine", 200))
    means = [matrix.gmic(p) for p in (-np.inf, -2000, -1, 0, 1, 2000, np.inf)]
    assert means == sorted(means)
    assert (means[0], means[-1]) == (matrix.values[0, 0], matrix.mic)
    assert matrix.gmic(0) == pytest.approx(matrix.gmic(1e-6), abs=1e-6)


@pytest.mark.parametrize("function", [best_grid, characteristic_matrix])
def test_several_columns_are_refused(function):
    with pytest.raises(ValueError, match="one variable"):
        function(np.eye(3), [1, 2, 3])


def test_the_matrix_of_two_variables_with_many_categories():
    x, y = np.arange(6000) // 5, np.arange(6000) % 1100
    options = {"categorical_features": True, "target": "nominal"}
    matrix = characteristic_matrix(x, y, **options)
    plain = CharacteristicMatrix(matrix.values.copy())
    assert matrix.values.shape == (1199, 1099)
    assert np.count_nonzero(~np.isnan(plain.values)) == 1
    for each in (matrix, plain):
        assert each.mic == each.tic == mic(x, y, **options) == pytest.approx(each.gmic())
        assert each.mcn() == np.log2(1200 * 1100)
        assert np.isnan([each.mas, each.mev]).all()
