"""Each kernel compiles once, and only when a call needs it."""

import pytest

from tests.processes import COUNT_COMPILED, run_python

SEARCHES = '{"bounded_search", "best_score", "fill_entries", "sift", "draw_table"}'


@pytest.mark.slow
def test_a_search_compiles_once_and_tuning_waits_for_enough_work(tmp_path):
    def compiled_by(*calls):
        lines = [f"{call}; print(*sorted(compiled() & {SEARCHES}), end=';')" for call in calls]
        start = [COUNT_COMPILED, "from skmic import *", "x = [k * 37 % 50 for k in range(1000)]"]
        return run_python("\n".join(start + lines), NUMBA_CACHE_DIR=str(tmp_path))

    assert compiled_by("mic(x, x)") == "bounded_search;"
    small = "mic_test(x[:60], x[1:61], n_permutations=5)", "tic(x[:60], x[:60])"
    assert compiled_by(*small, "[mic(x, x) for _ in range(60)]") == ";fill_entries;best_score;"
    is_tuned = "from skmic._scoring.loading import *; assert is_worth_tuning(MIC)"
    assert compiled_by(is_tuned, "mic(x, x)") == ";;"


@pytest.mark.slow
def test_no_call_reaches_a_stage_that_it_did_not_load():
    code = """
        from itertools import product
        import numpy as np
        from skmic import best_grid, characteristic_matrix, mic, mic_test, tic, tic_test
        from skmic._core.native.stages import _STAGES
        from skmic._scoring import loading

        x, y = np.random.default_rng(0).random((2, 2500))
        tests = [lambda x, y, f=f: f(x, y, n_permutations=2).pvalue for f in (mic_test, tic_test)]
        calls = [mic, tic, *tests, lambda x, y: best_grid(x, y).counts.tolist()]
        calls.append(lambda x, y: characteristic_matrix(x, y).tic)
        loading._was_tuned = lambda _: False
        found = {0: [], np.inf: []}
        for seconds, call, n, values in product(found, calls, (900, 2500), (3, 10**6)):
            loading.allow_plain(seconds)
            loading.load_for.cache_clear()
            for stage in _STAGES.values():
                stage.slot.value = None
            found[seconds].append(call(x[:n] * values // 1, y[:n] * values // 1))
        print(found[0] == found[np.inf], len(found[0]))
    """
    assert run_python(code) == "True 24"
