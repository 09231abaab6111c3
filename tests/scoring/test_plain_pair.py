"""The short way for one pair of arrays scores as the general way."""

from hypothesis import given
from hypothesis import strategies as st

from skmic import mic, tic
from tests.samples import grid_options, pairs


@given(pairs(200), grid_options(), st.sampled_from([mic, tic]))
def test_a_plain_pair_scores_as_lists_do(pair, options, score):
    assert score(*pair, **options) == score(*pair.tolist(), **options)
