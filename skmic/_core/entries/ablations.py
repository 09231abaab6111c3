"""Entry points for MIC without its maximisation or its normalisation."""

from ..native.entry import entry_point
from ..search.costs import column_cost, sum_finest
from ..search.dense import dense_search, normalise
from ..settings import Settings
from ..signals import STOP
from ..sweep.labels import label_bins
from ..sweep.partition import count_cells, equipartition
from ..sweep.schedule import count_sweeps, load_sweep
from ..workspace import Scratch, carve
from .batch import Batch, load_from_batch


@entry_point
def best_equipartition(scratch: Scratch, settings: Settings, batch: Batch) -> tuple[float, float]:
    """Return the best score, and the most nats, of the grids that equipartition both axes."""
    work = carve(scratch)
    pair = load_from_batch(work, settings, batch, 0)
    best_score = best_gain = 0.0
    for y_bins in range(2, pair.budget // 2 + 1):
        rows = equipartition(pair.y, y_bins, work.row_edges)
        labels = label_bins(work.row_edges, rows, work.row_labels)
        for x_bins in range(2, pair.budget // y_bins + 1):
            columns = equipartition(pair.x, x_bins, work.cuts)
            if min(rows, columns) < 2 or work.signals[STOP]:
                continue
            count_cells(work, pair.y, pair.x, labels, rows, columns)
            gain = sum_finest(work.entropy, work.counts, rows, columns, work.finest)
            gain -= column_cost(work.entropy, work.counts, rows, 0, columns)
            best_gain = max(best_gain, gain)
            best_score = max(best_score, normalise(work.logs, gain, pair.n, rows, columns))
    return best_score, best_gain / pair.n


@entry_point
def most_information(scratch: Scratch, settings: Settings, batch: Batch) -> float:
    """Return the most nats of any grid that the search for MIC visits."""
    work = carve(scratch)
    pair = load_from_batch(work, settings, batch, 0)
    best_gain = 0.0
    for number in range(count_sweeps(pair, settings)):
        sweep = load_sweep(work, pair, settings, number)
        if sweep.levels and not work.signals[STOP]:
            dense_search(work, work.counts, sweep.rows, sweep.clumps, sweep.levels)
            best_gain = max(best_gain, work.gains[sweep.levels])
    return best_gain / pair.n
