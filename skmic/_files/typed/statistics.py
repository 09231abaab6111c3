"""Stata, SAS and SPSS, through ReadStat."""

import codecs
import pickle
import re
import subprocess
import sys
from contextlib import suppress
from typing import Any

import pandas as pd

from ..._common.messages import few, import_extra
from ..interface import Hints
from ..names import distinct_names, match_name

_TRANSPORT_RECORD = 80
# A damaged file can crash ReadStat, so it runs in a process of its own.
_READ = """
import datetime, io, pickle, sys, pyreadstat
content, options = sys.stdin.buffer.read(), {"encoding": sys.argv[2]} if sys.argv[2] else {}
read = lambda **more: getattr(pyreadstat, sys.argv[1])(io.BytesIO(content), **options, **more)
frame, facts = read(dates_as_pandas_datetime=True)
times = [name for name in frame if datetime.time in map(type, frame[name].dropna()[:1])]
counts = read(disable_datetime_conversion=True, usecols=times)[0] if times else {}
for name in times:  # A duration is taken for a time of day, which wraps at 24 hours.
    if not frame[name][counts[name].dropna().sort_values().index].is_monotonic_increasing:
        frame[name] = counts[name]
pickle.dump((frame, facts.variable_value_labels), sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
"""
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD!{7}")


def _one_member(content: bytes, wanted: str | None) -> bytes:
    """Return a SAS transport library with one data set. ReadStat takes the rest for its rows."""
    head, *rests = _MEMBER.split(content)
    members = zip(_MEMBER.findall(content), rests, strict=True)
    by_name = {rest[120:152].split(b"SASDATA")[0].strip().decode(): m + rest for m, rest in members}
    chosen = match_name(wanted, [*by_name]) if wanted else next(iter(by_name), "")
    if chosen not in by_name or (len(rests) > 1 and not wanted):
        raise ValueError(f"its data sets are {few([*by_name])}; name one with --sheet")
    return b"".join([head, by_name[chosen]])


def _for_iconv(encoding: str | None) -> str:
    """Spell one of Python's encodings as ReadStat needs it."""
    with suppress(LookupError):
        name = codecs.lookup(encoding or "").name.removesuffix("-sig")
        return name.replace("euc_", "euc-").replace("mac-roman", "macintosh")
    return encoding or ""


def _with_labels(column: Any, labels: dict[Any, str]) -> Any:
    """Make categories of a column whose values all have labels. Others label only a few codes."""
    if not column.dropna().isin(list(labels)).all():
        return column
    return column.map(dict(zip(labels, distinct_names(list(labels.values())), strict=True))).astype(
        "category"
    )


def read_statistics(reader: str, content: bytes, name: str, hints: Hints) -> Any:
    """Return the file's frame, by one of pyreadstat's readers."""
    import_extra("pyreadstat", "cli", f"Reading {name}")
    # ReadStat would take these for shorter files, or for ones without labels.
    if content.startswith(b"<stata_dta>") and b"</stata_dta>" not in content[-64:]:
        raise ValueError("its end is missing")
    if reader == "read_xport" and len(content) % _TRANSPORT_RECORD:
        raise ValueError("its last record is not whole")
    content = _one_member(content, hints.sheet) if reader == "read_xport" else content
    command = [sys.executable, "-Pc", _READ, reader, _for_iconv(hints.encoding)]
    done = subprocess.run(command, input=content, capture_output=True)
    if done.returncode:
        lines = done.stderr.decode(errors="replace").splitlines() if done.returncode == 1 else []
        cause = lines[-1].partition(": ")[2] if lines else "the reader crashed on it"
        raise ValueError(cause + ". Pass --encoding" * bool(re.search("codec|encod|charac", cause)))
    frame, value_labels = pickle.loads(done.stdout)
    for column in hints.missing.in_frame(frame, hints.for_names([*frame]).categorical):
        labels = value_labels.get(column)
        if labels:
            frame[column] = _with_labels(frame[column], labels)
        elif pd.api.types.infer_dtype(frame[column]) == "string":
            frame[column] = frame[column].replace("", None).astype("category")
        elif pd.api.types.infer_dtype(frame[column]) == "integer":
            frame[column] = pd.to_numeric(frame[column])
    return frame
