import pytest

from tests.processes import run_python


@pytest.mark.slow
def test_a_stage_that_was_not_loaded_raises_an_error_that_names_it():
    # The entry point calls a stage, which calls this one.
    code = """
        import skmic
        from skmic._core.native import stages
        from skmic._core.search.bounds import bounded_search

        x = [k * 37 % 50 for k in range(50)]
        skmic.mic(x, range(50))
        stages._STAGES[bounded_search].slot.value = None
        try:
            skmic.mic(x, range(50))
        except RuntimeError as error:
            print(error)
    """
    assert run_python(code) == "The kernel stage bounded_search was called, but was not loaded."
