"""Spans of the column variable that all sweeps one way round share, and counts between them.

Moving from a cut to both ends of its span only refines a partition, and the cut itself then adds at
most log 2 for each point of the span. So a search over spans bounds every choice of clumps.
"""

from typing import NamedTuple

from ..._arrays import Ints, Singles
from ..native.jit import compile_apart, inlined, keep_loops_rolled, kernel
from ..native.pointers import advance
from ..native.singles import WIDTH, count_below, read, splat, write
from ..pair.axes import Axis, Pair
from ..search.rough import PrefixCounts, lay_out_prefix_counts
from ..sweep.partition import equipartition
from ..workspace import FEW_GROUPS, MOST_SPANS, SPAN_FACTS, Workspace, tallies_length

_ASKED, _MADE, _WIDEST, _SHIFT = range(SPAN_FACTS)
_BY_GROUP = -1  # For a shift


class Spans(NamedTuple):
    """The spans one way round, with the points before each edge among the first of the rows."""

    facts: Ints
    edges: Ints  # As groups
    tallies: Singles  # Running counts after every row group, or else after every 2 ** shift points


@inlined
def spans_of(work: Workspace, n: int, rows_on_x: bool) -> Spans:
    """Locate the spans one way round."""
    facts = advance(work.span_edges, rows_on_x * (SPAN_FACTS + MOST_SPANS + 1))
    tallies = advance(work.tallies, rows_on_x * tallies_length(n))
    return Spans(facts, advance(facts, SPAN_FACTS), tallies)


@inlined
def forget_spans(work: Workspace) -> None:
    """Begin a new pair."""
    work.span_edges[_ASKED] = work.span_edges[SPAN_FACTS + MOST_SPANS + 1 + _ASKED] = 0


@inlined
def _tally_groups(work: Workspace, spans: Spans, rows: Axis, columns: Axis, count: int) -> None:
    keep_loops_rolled()
    for group in range(rows.groups + 1):
        joint = advance(work.joint, group * rows.joint_stride)
        for span in range(count):
            spans.tallies[group * count + span] = joint[
                spans.edges[span + 1] * columns.joint_stride
            ]


@inlined
def _tally_points(spans: Spans, rows: Axis, count: int, shift: int) -> None:
    keep_loops_rolled()
    for span in range(0, count, 2 * WIDTH):
        low = high = splat(0.0)
        write(spans.tallies, span, low)
        write(spans.tallies, span + WIDTH, high)
        for position in range(rows.start[rows.groups]):
            low = count_below(low, spans.edges, span + 1, rows.other_at[position])
            high = count_below(high, spans.edges, span + 1 + WIDTH, rows.other_at[position])
            of_bin = advance(spans.tallies, ((position >> shift) + 1) * count + span)
            write(of_bin, 0, low)
            write(of_bin, WIDTH, high)


@kernel
def _make_spans(work: Workspace, spans: Spans, rows: Axis, columns: Axis, asked: int) -> None:
    compile_apart()
    n = rows.start[rows.groups]
    edges = spans.edges
    made = columns.groups
    if made <= asked:
        for group in range(made + 1):
            edges[group] = group
    else:
        made = equipartition(columns, asked, edges)
    count = (made + WIDTH - 1) & -WIDTH
    widest = 0
    shift = 0
    by_group = rows.joint_stride > 0 and (rows.groups + 1) * count <= tallies_length(n)
    if not by_group:
        count = (count + WIDTH) & -(2 * WIDTH) if rows.has_points else 0
    for span in range(count):
        if span >= made:
            edges[span + 1] = columns.groups
        elif edges[span + 1] - edges[span] > 1:
            widest = max(widest, columns.start[edges[span + 1]] - columns.start[edges[span]])
    if by_group:
        shift = _BY_GROUP
        _tally_groups(work, spans, rows, columns, count)
    else:
        while ((n >> shift) + 2) * count > tallies_length(n):
            shift += 1
        _tally_points(spans, rows, count, shift)
    spans.facts[_ASKED] = asked
    spans.facts[_MADE] = count
    spans.facts[_WIDEST] = widest
    spans.facts[_SHIFT] = shift


@inlined
def choose_spans(work: Workspace, pair: Pair, rows_on_x: bool, asked: int) -> tuple[int, float]:
    """Make about so many spans. Return how many, or 0; and the most that a cut inside one adds."""
    spans = spans_of(work, pair.n, rows_on_x)
    rows, columns = (pair.x, pair.y) if rows_on_x else (pair.y, pair.x)
    if columns.groups <= min(2 * asked, FEW_GROUPS):
        asked = columns.groups
    if spans.facts[_ASKED] != asked:
        _make_spans(work, spans, rows, columns, asked)
    return spans.facts[_MADE], spans.facts[_WIDEST] * work.logs[2]


@kernel
def fill_prefix_counts(work: Workspace, pair: Pair, rows_on_x: bool, rows: int) -> PrefixCounts:
    """Count the points before each edge of the chosen spans, for the rows in the workspace."""
    compile_apart()
    spans = spans_of(work, pair.n, rows_on_x)
    axis = pair.x if rows_on_x else pair.y
    prefixes = lay_out_prefix_counts(work.prefixes, rows, spans.facts[_MADE])
    shift = spans.facts[_SHIFT]
    for row in range(rows + 1):
        prefixes.counts[row * prefixes.length] = 0.0
    for span in range(0, prefixes.spans, WIDTH):
        of_bin = advance(prefixes.counts, span + 1)
        below = splat(0.0)
        for row in range(rows):
            group = work.row_edges[row + 1]
            kept = group if shift == _BY_GROUP else axis.start[group] >> shift
            through = read(spans.tallies, kept * prefixes.spans + span)
            if shift > 0:
                for position in range(kept << shift, axis.start[group]):
                    through = count_below(through, spans.edges, span + 1, axis.other_at[position])
            write(of_bin, 0, through - below)
            of_bin = advance(of_bin, prefixes.length)
            below = through
        write(of_bin, 0, below)
    return prefixes
