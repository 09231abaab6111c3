"""A GEO series matrix: probes in rows, between notes on the series and its samples."""

import csv
import re

from ..._common.messages import few
from ..grid import TextRows
from ..interface import Hints
from ..names import match_name
from .delimited import delimited_grid

_BEGIN = re.compile(rb'^"?!series_matrix_table_begin.*\n?', re.M)
_END = re.compile(rb'^"?!series_matrix_table_end.*\n?', re.M)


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
            channel = kind[-len("ch1") :]
            values = found.setdefault(name, {}).setdefault(channel, [""] * len(cells))
            if sample < len(values):
                values[sample] = "; ".join(text for text in (values[sample], value) if text)
            else:  # A line that is longer than the first of its name
                values.append(value)

    facts = {}
    for name, channels in found.items():
        differ = len({tuple(values) for values in channels.values()}) > 1
        for channel, values in channels.items():
            facts[f"{name}:{channel}" if differ else name] = values
    return facts


def _as_line(cells: list[str]) -> str:
    quoted = ('"' + cell.replace('"', '""') + '"' for cell in cells)
    return "\t".join(quoted) + "\n"


def geo_grid(content: bytes, name: str, encoding: str, hints: Hints) -> TextRows:
    """Open the matrix, with a further row for each note on the samples that a flag names."""
    begin = _BEGIN.search(content)
    # The table is long, so look for its end from behind.
    last_mention = content.rfind(b"!series_matrix_table_end")
    end = _END.search(content, content.rfind(b"\n", 0, last_mention))
    if not (begin and end):
        raise ValueError(f"{name} is a GEO series matrix that is cut short: its table has no end.")

    facts = _facts(content[: begin.start()].decode())
    wanted = list(dict.fromkeys(match_name(each, list(facts)) for each in hints.named))
    by_channel = [each for each in facts if ":ch" in each]
    split = [each for each in by_channel if match_name(each[: -len(":ch1")], wanted) in wanted]
    if split:
        raise ValueError(f"The channels of {name} differ. Name one of {few(split)}.")
    added = "".join(_as_line([each, *facts[each]]) for each in wanted if each in facts)
    table = content[: end.start()] + added.encode()
    grid = delimited_grid(table, name, encoding, hints._replace(delimiter="\t"), start=begin.end())

    n_notes = content.count(b"\n", 0, begin.end()) + len(content[end.start() :].splitlines())
    description = f"a GEO series matrix; left out {n_notes:,} lines of notes"
    offered = [repr(each) for each in facts if not each.startswith("Sample_")]
    if offered:
        description += f", of which --target can name {', '.join(offered)}"
    return grid._replace(description=description)
