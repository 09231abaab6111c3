"""What the smooth test needs of each binned column, from one histogram of the target's terms.

A record holds 1 for a row that has a target, then the row's terms, and then any padding. The first
terms tell the target's location, and one more may tell its spread.
"""

from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Singles
from ..native.entry import entry_point
from ..native.jit import any_order, compile_apart, inlined, keep_loops_rolled, kernel
from ..native.pointers import address, advance
from .block import FINE_BINS, BinnedBlock, entries, normal_scores_of
from .sums import COPIES, TINY, add_multiple, add_record, add_rows, fill_usual, first_bin

N_TERMS = 4  # Of an ordered column: its normal scores, and three cosines of its ranks
N_RUNS = 16  # They stand in for its faster cosines.
# The sets of correlations: the location on 1, 2 and 4 terms, the spread, and the location on cells.
N_SETS = 5
SPREAD = 3
CELLS = 4
# What is written for each set: Pillai's trace, the column's terms, and for the target's term that
# they fit best, the squared correlation and the skewness and excess kurtosis of its score.
TRACE, N_KEPT, SQUARED, SKEWNESS, KURTOSIS = range(5)
N_FIELDS = 5
_LEAST_SQUARES = 0.45  # A further term must add as much as one row would. Ties leave fewer terms.


class TargetRecords(NamedTuple):
    """A target's terms."""

    records: Floats  # By row
    powers: Floats  # The sums of the records' first four powers
    weights: Floats  # Of each place of a record in the trace of the location; 0 for the others
    spread_weights: Floats  # The same for the spread
    has_spread: bool
    rows_a_term: int  # A column gets no more terms than that allows.


class _Column(NamedTuple):
    """One column's histogram, and pointers to the room for its test."""

    n_bins: int
    n_rows: float
    histogram: Floats
    sizes: Floats
    terms: Floats  # The constant and then the others, each with room for FINE_BINS
    products: Floats  # By term, the sum of the records times it
    fitted: Floats  # By bin


@any_order
def _weighted(first: Floats, second: Floats, column: _Column) -> float:
    total = 0.0
    for index in range(column.n_bins):
        total += first[index] * second[index] * column.sizes[index]
    return total


@any_order
def _project_out(term: Floats, orthonormal: Floats, column: _Column) -> None:
    product = _weighted(term, orthonormal, column)
    for index in range(column.n_bins):
        term[index] -= product * orthonormal[index]


@kernel
def _write_moments(powers: Floats, moments: Floats) -> None:
    """Write each term's mean, 1 / its standard deviation, its skewness and its excess kurtosis."""
    compile_apart()
    share = 1 / (powers[0, 0] + TINY)
    for place in range(powers.shape[1]):
        mean = powers[0, place] * share
        second = powers[1, place] * share
        third = powers[2, place] * share
        fourth = powers[3, place] * share
        variance = second - mean * mean
        scale = 1 / np.sqrt(variance) if variance > 1e-9 else 0.0
        central_third = third - mean * (3 * second - 2 * mean * mean)
        central_fourth = fourth - mean * (4 * third - mean * (6 * second - 3 * mean * mean))
        moments[0, place] = mean
        moments[1, place] = scale
        moments[2, place] = central_third * scale * scale * scale
        moments[3, place] = central_fourth * scale * scale * scale * scale - 3


@kernel
def _powers_where_present(
    block: BinnedBlock, column: int, target: TargetRecords, powers: Floats
) -> None:
    """Sum the powers over the rows that a column has, from whichever of its rows are listed."""
    compile_apart()
    rows, bins, listed = entries(block, column)
    lists_missing = block.usual_bin[column] != block.n_bins[column]
    for order in range(4):
        for place in range(powers.shape[1]):
            powers[order, place] = target.powers[order, place] * lists_missing
    for entry in range(listed):
        if (bins[entry] == block.n_bins[column]) == lists_missing:
            for place in range(powers.shape[1]):
                power = -1.0 if lists_missing else 1.0
                for order in range(4):
                    power *= target.records[rows[entry], place]
                    powers[order, place] += power


@any_order
def _write_cumulants(column: _Column, moments: Floats, place: int, out: Floats) -> None:
    """Write those of the score of the fitted function, whose mean is 0, on one of the terms."""
    fitted = column.fitted
    second = third = fourth = 0.0
    for index in range(column.n_bins):
        squares = column.sizes[index] * fitted[index] * fitted[index]
        second += squares
        third += squares * fitted[index]
        fourth += squares * fitted[index] * fitted[index]
    second += TINY
    out[SKEWNESS] = third / (second * np.sqrt(second)) * moments[2, place]
    # The beta distribution is exact for a normal column, so only the excess over that counts.
    out[KURTOSIS] = (fourth / (second * second) - 3 / (column.n_rows + 2)) * moments[3, place]


@inlined
def _note(squared: float, weight: float, out: Floats) -> bool:
    """Add a squared correlation to a set; tell whether it is the highest so far."""
    out[TRACE] += weight * squared
    is_highest = squared > out[SQUARED]
    out[SQUARED] = max(out[SQUARED], squared)
    return bool(is_highest)


@inlined
def _is_like_noise(n_rows: float, out: Floats) -> bool:
    """Tell whether a set is too far from any significance to need its cumulants."""
    return bool(max(out[SQUARED], out[TRACE]) * n_rows < 2 * out[N_KEPT] + 2)


@kernel
def _write_terms_set(
    column: _Column, n_terms: int, weights: Floats, moments: Floats, out: Floats
) -> None:
    """Write the set of a column's first terms."""
    compile_apart()
    width = len(weights)
    best = 0
    for place in range(1, width):
        squares = 0.0
        for term in range(n_terms if weights[place] else 0):
            squares += column.products[term * width + place] ** 2
        if _note(squares * moments[1, place] ** 2 / column.n_rows, weights[place], out):
            best = place
    out[N_KEPT] = n_terms
    if _is_like_noise(column.n_rows, out):
        return
    for index in range(column.n_bins):
        column.fitted[index] = 0.0
        for term in range(n_terms):
            slope = column.products[term * width + best]
            column.fitted[index] += slope * column.terms[(term + 1) * FINE_BINS + index]
    _write_cumulants(column, moments, best, out)


@kernel
def _write_cells_set(column: _Column, weights: Floats, moments: Floats, out: Floats) -> None:
    """Write the set in which each bin has a term of its own."""
    compile_apart()
    width = len(weights)
    out[N_KEPT] = -1
    for cell in range(column.n_bins):
        out[N_KEPT] += column.sizes[cell] > 0
    best = 0
    for place in range(1, width):
        squares = 0.0
        for cell in range(column.n_bins if weights[place] else 0):
            centred = (
                column.histogram[cell * width + place] - column.sizes[cell] * moments[0, place]
            )
            squares += centred * centred / (column.sizes[cell] + TINY)
        if _note(squares * moments[1, place] ** 2 / column.n_rows, weights[place], out):
            best = place
    if _is_like_noise(column.n_rows, out):
        return
    for cell in range(column.n_bins):
        mean = column.histogram[cell * width + best] / (column.sizes[cell] + TINY)
        column.fitted[cell] = mean - moments[0, best]
    _write_cumulants(column, moments, best, out)


@kernel
def _write_terms(column: _Column, normal_scores: Singles, cosines: Floats, most: int) -> int:
    """Write the constant and at most so many orthonormal terms after it; return their number."""
    compile_apart()
    below = 0.0
    to_place = (len(cosines) - 1) / column.n_rows
    for index in range(column.n_bins):
        nearest = int((below + column.sizes[index] / 2) * to_place)
        below += column.sizes[index]
        column.terms[index] = 1.0
        column.terms[FINE_BINS + index] = normal_scores[index]
        for term in range(2, N_TERMS + 1):
            column.terms[term * FINE_BINS + index] = cosines[nearest, term - 1]

    kept = 0
    for term in range(N_TERMS + 1):  # Gram-Schmidt
        own = advance(column.terms, term * FINE_BINS)
        for earlier in range(kept):
            _project_out(own, advance(column.terms, earlier * FINE_BINS), column)
        squares = _weighted(own, own, column)
        if squares > _LEAST_SQUARES and kept <= most:
            scale = 1 / np.sqrt(squares)
            for index in range(column.n_bins):
                column.terms[kept * FINE_BINS + index] = own[index] * scale
            kept += 1
    return kept - 1


@kernel
def _multiply(column: _Column, n_terms: int, width: int) -> None:
    """Sum the records times each term."""
    for cell in range(n_terms * width):
        column.products[cell] = 0.0
    for index in range(column.n_bins):
        record = advance(column.histogram, index * width)
        for term in range(n_terms):
            value = column.terms[(term + 1) * FINE_BINS + index]
            add_multiple(advance(column.products, term * width), record, value, width)


@kernel
def _in_runs(column: _Column, width: int, sizes: Floats) -> _Column:
    """Return a column with its bins merged into runs, which take the place of its products."""
    compile_apart()
    n_runs = min(N_RUNS, column.n_bins)
    for run in range(n_runs):
        merged = advance(column.products, run * width)
        for place in range(width):
            merged[place] = 0.0
        first = first_bin(run, n_runs, column.n_bins)
        for index in range(first, first_bin(run + 1, n_runs, column.n_bins)):
            add_record(merged, advance(column.histogram, index * width), width)
        sizes[run] = merged[0]
    runs = column.products
    return _Column(n_runs, column.n_rows, runs, sizes, column.terms, runs, column.fitted)


def scratch_for_smooth_sums(block: BinnedBlock, width: int) -> tuple[Floats, ...]:
    """Return the last arguments of ``find_smooth_sums``, for records of a width."""
    most_bins = int(block.n_bins.max(initial=FINE_BINS))
    histograms = np.empty(COPIES * (most_bins + 1) * width)
    by_term = np.zeros(N_RUNS * width + (N_TERMS + 1) * FINE_BINS)
    by_bin = np.zeros((3, most_bins))
    powers = np.empty((4, width))
    on_all = np.empty((4, width))
    on_present = np.empty((4, width))
    return histograms, by_term, by_bin, powers, on_all, on_present


@entry_point
def find_smooth_sums(
    block: BinnedBlock,
    target: TargetRecords,
    cosines: Floats,
    n_rows: Floats,
    sums: Floats,
    histograms: Floats,
    by_term: Floats,
    by_bin: Floats,
    powers: Floats,
    on_all: Floats,
    on_present: Floats,
) -> None:
    """Write each column's complete rows, and its ``sums`` by set and field, which start at 0.

    ``cosines`` holds the terms at evenly spaced quantiles.
    """
    keep_loops_rolled()
    width = len(target.weights)
    histogram = address(histograms)
    products = address(by_term)
    terms = advance(products, N_RUNS * width)
    sizes = address(by_bin)
    fitted = advance(sizes, by_bin.shape[1])
    sizes_of_runs = advance(fitted, by_bin.shape[1])
    _write_moments(target.powers, on_all)
    n_terms = 0
    terms_are_for = 0  # So many bins of the sizes that are in the scratch; 0 for none
    for index in range(len(n_rows)):
        n_bins = block.n_bins[index] + 0  # As 64 bits, like a count of runs
        if n_bins < 2:
            continue
        for cell in range((n_bins + 1) * width):
            histogram[cell] = 0.0
        rows, bins, listed = entries(block, index)
        records = address(target.records)
        add_rows(rows, bins, listed, records, width, histogram, (n_bins + 1) * width)
        if listed < len(target.records):
            fill_usual(histogram, n_bins, block.usual_bin[index], address(target.powers), width)
        present = target.powers[0, 0] - histogram[n_bins * width]
        n_rows[index] = present
        if present < 2:
            continue
        moments = on_all
        if present < target.powers[0, 0]:
            _powers_where_present(block, index, target, powers)
            _write_moments(powers, on_present)
            moments = on_present
        has_same_sizes = n_bins == terms_are_for  # As all the columns without ties have
        for cell in range(n_bins):
            has_same_sizes &= sizes[cell] == histogram[cell * width]
            sizes[cell] = histogram[cell * width]
        column = _Column(n_bins, present, histogram, sizes, terms, products, fitted)

        out = advance(address(sums), index * N_SETS * N_FIELDS)
        of_spread = advance(out, SPREAD * N_FIELDS)
        of_cells = advance(out, CELLS * N_FIELDS)
        if block.nominal[index]:
            terms_are_for = 0
            _write_cells_set(column, target.weights, moments, of_cells)
            if target.has_spread:
                _write_cells_set(column, target.spread_weights, moments, of_spread)
            continue
        if not has_same_sizes:
            most_terms = max(int(present) // target.rows_a_term, 1)
            n_terms = _write_terms(column, normal_scores_of(block, index), cosines, most_terms)
            terms_are_for = n_bins
        _multiply(column, n_terms, width)
        for number in range(SPREAD):
            count = min(2**number, n_terms)
            if count > 2**number // 2:  # Else it would repeat the set before it.
                own = advance(out, number * N_FIELDS)
                _write_terms_set(column, count, target.weights, moments, own)
        if target.has_spread:
            _write_terms_set(column, min(2, n_terms), target.spread_weights, moments, of_spread)
        if n_bins > N_TERMS + 1 and present >= N_RUNS * target.rows_a_term:
            runs = _in_runs(column, width, sizes_of_runs)
            _write_cells_set(runs, target.weights, moments, of_cells)
