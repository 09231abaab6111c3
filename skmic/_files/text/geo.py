"""A GEO series matrix: probes in rows, between notes on the series and its samples."""

import csv
import re

from ..._common.messages import few
from ..grid import TextRows
from ..interface import Hints
from ..names import match_name
from .delimited import delimited_grid

_BEGIN, _END = (
    re.compile(rb'^"?!series_matrix_table_%s.*\n?' % word, re.M) for word in (b"begin", b"end")
)


def is_geo(content: bytes) -> bool:
    """Tell whether UTF-8 text starts as a series matrix does."""
    return bool(re.match(rb'\s*"?!(Series_|Sample_|series_matrix)', content))


def _facts(notes: str) -> dict[str, list[str]]:
    """Return each sample's value of each note. Characteristics come as "name: value".

    One on which two channels differ is named for each, as in tissue:ch1.
    """
    found: dict[str, dict[str, list[str]]] = {}
    lines = (line for line in notes.splitlines() if line.lstrip('"').startswith("!Sample_"))
    for kind, *cells in csv.reader(lines, delimiter="\t"):
        for sample, cell in enumerate(cells):
            name, colon, value = map(str.strip, cell.partition(":"))
            if not (colon and "characteristics" in kind):
                name = kind.removeprefix("!")
                value = cell.strip()
            own = found.setdefault(name, {}).setdefault(kind[-3:], [""] * len(cells))
            own[sample : sample + 1] = ["; ".join(filter(None, [*own[sample : sample + 1], value]))]
    return {
        name + f":{channel}" * (len(set(map(tuple, channels.values()))) > 1): values
        for name, channels in found.items()
        for channel, values in channels.items()
    }


def geo_grid(content: bytes, name: str, encoding: str, hints: Hints) -> TextRows:
    """Open the matrix, with a further row for each note on the samples that a flag names."""
    begin = _BEGIN.search(content)
    end = _END.search(content, content.rfind(b"\n", 0, content.rfind(b"!series_matrix_table_end")))
    if not (begin and end):
        raise ValueError(f"{name} is a GEO series matrix that is cut short: its table has no end.")
    facts = _facts(content[: begin.start()].decode())
    wanted = dict.fromkeys(match_name(each, list(facts)) for each in hints.named)
    split = [each for each in facts if match_name(each[:-4], [*wanted]) in wanted and ":ch" in each]
    if split:
        raise ValueError(f"The channels of {name} differ. Name one of {few(split)}.")
    rows = ([each, *facts[each]] for each in wanted if each in facts)
    added = "".join("\t".join('"' + c.replace('"', '""') + '"' for c in row) + "\n" for row in rows)
    table = content[: end.start()] + added.encode()
    grid = delimited_grid(table, name, encoding, hints._replace(delimiter="\t"), begin.end())
    offered = [each for each in facts if not each.startswith("Sample_")]
    offer = f", of which --target can name {', '.join(map(repr, offered))}" if offered else ""
    notes = content.count(b"\n", 0, begin.end()) + len(content[end.start() :].splitlines())
    return grid._replace(
        description=f"a GEO series matrix; left out {notes:,} lines of notes{offer}"
    )
