"""Count the rows of each stratum or group in a few quantile bins of each column."""

from ..._arrays import Floats, Ints, Longs
from ..native.entry import entry_point
from ..settings import ORDERED


@entry_point
def count_bins(
    cells: Ints, starts: Longs, kinds: Longs, bin_of_code: Longs, counts: Floats
) -> None:
    """Add cells, of a code, a part and a count, to ``counts`` by column, part and bin.

    Bins are those of ``quantile_bins``. ``bin_of_code`` is scratch memory, as long as the rows.
    """
    n_bins = counts.shape[2]
    for column in range(len(kinds)):
        own = range(starts[column], starts[column + 1])
        n_codes = 0
        for cell in own:
            n_codes = max(n_codes, cells[cell, 0] + 1)
        sizes = bin_of_code
        for code in range(n_codes):
            sizes[code] = 0
        n_complete = n_values = 0
        for cell in own:
            n_values += sizes[cells[cell, 0]] == 0
            sizes[cells[cell, 0]] += cells[cell, 2]
            n_complete += cells[cell, 2]

        by_midrank = kinds[column] == ORDERED and n_values > n_bins
        rows_below = values_below = 0
        for code in range(n_codes):
            size = sizes[code]
            if size:
                by_quantile = (2 * rows_below + size) * n_bins // (2 * n_complete)
                bin_of_code[code] = by_quantile if by_midrank else values_below % n_bins
                rows_below += size
                values_below += 1
        for cell in own:
            counts[column, cells[cell, 1], bin_of_code[cells[cell, 0]]] += cells[cell, 2]
