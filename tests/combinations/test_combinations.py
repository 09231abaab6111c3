"""What must hold however the features are combined. Only public names are called."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.combinations.choices import (
    ABOUT_SAMPLES,
    DIMENSIONS,
    ENTRIES,
    PLANTED,
    REFUSALS,
    TABLES,
    make_study,
    run,
)
from tests.combinations.covering import covering, meetings

pytestmark = pytest.mark.usefixtures("small_blocks")

NEARLY_DEPENDENT_TERMS = {"rank_features", "frame", "survival", "omitted features"}


def is_supported(case):
    entry, *choices = case
    return all(choice in ENTRIES[entry].takes for choice in choices if choice in REFUSALS)


def as_parameter(case, *marks):
    return pytest.param(case, id=", ".join(filter(None, case)), marks=marks)


SUPPORTED = list(filter(is_supported, product(*DIMENSIONS)))
# Every two choices meet in the quick cases. In the others they also meet at each entry point.
QUICK = covering(SUPPORTED)
OTHERS = [
    case
    for entry in ENTRIES
    for case in covering(case for case in SUPPORTED if case[0] == entry)
    if case not in QUICK
]


def test_every_two_choices_that_can_be_combined_meet():
    assert set().union(*map(meetings, QUICK)) == set().union(*map(meetings, SUPPORTED))


@pytest.mark.parametrize(
    "case", [*map(as_parameter, QUICK), *(as_parameter(c, pytest.mark.slow) for c in OTHERS)]
)
def test_the_planted_feature_is_found_whatever_should_not_matter(case, request):
    entry, table, target, missing, *about_samples = case
    study = make_study(target, missing, about_samples)
    expected = run(entry, study, table)
    assert np.argmax(expected[0]) == PLANTED

    shuffled = np.random.default_rng(2).permutation(len(study.X))
    variants = {
        "the storage": run(entry, study, "frame" if table == "array" else "array"),
        "a monotone transform": run(entry, replace(study, X=study.X**3), table),
        "n_jobs": run(entry, study, table, n_jobs=2),
    }
    tolerance = ENTRIES[entry].tolerance
    for change, found in variants.items():
        assert_allclose(found, expected, rtol=tolerance, atol=tolerance, err_msg=change)

    found = run(entry, study.with_rows(shuffled), table)
    if set(filter(None, case)) == NEARLY_DEPENDENT_TERMS:
        # Only this last check is expected to fail, and whether it does depends on the BLAS.
        reason = "The smooth test's terms are nearly dependent, so rounding moves p by about 2e-9"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=False))
    assert_allclose(found, expected, rtol=tolerance, atol=tolerance, err_msg="the rows' order")


@pytest.mark.filterwarnings("ignore:y is taken as class labels")
@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize(
    ("entry", "choice"),
    [
        (name, choice)
        for name in ENTRIES
        for choice in REFUSALS
        if choice not in ENTRIES[name].takes
    ],
)
def test_what_is_not_supported_is_refused_by_name(entry, choice, table):
    study = (
        make_study("two classes", about_samples=[choice])
        if choice in ABOUT_SAMPLES
        else make_study(choice)
    )
    with pytest.raises((TypeError, ValueError), match=REFUSALS[choice]):
        run(entry, study, table)
