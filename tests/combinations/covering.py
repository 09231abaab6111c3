"""Choose few cases in which every two choices meet: a covering array of strength two."""

from itertools import combinations


def meetings(case):
    """Return the pairs of choices that meet in a case."""
    return set(combinations(enumerate(case), 2))


def covering(cases):
    """Take, again and again, the case in which most pairs meet for the first time."""
    unmet = {case: meetings(case) for case in cases}
    chosen = []
    while unmet:
        best = max(unmet, key=lambda case: len(unmet[case]))
        chosen.append(best)
        met = unmet[best]
        unmet = {case: pairs - met for case, pairs in unmet.items() if not pairs <= met}
    return chosen
