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

_TRANSPORT_RECORD = 80  # Bytes
_MEMBER_NAME = slice(120, 152)  # Where a data set's name lies, after its header record
# A damaged file can crash ReadStat, so it runs in a process of its own.
_READ = """
import datetime, io, pickle, sys
import pyreadstat

reader = getattr(pyreadstat, sys.argv[1])
options = {"encoding": sys.argv[2]} if sys.argv[2] else {}
content = sys.stdin.buffer.read()
frame, facts = reader(io.BytesIO(content), dates_as_pandas_datetime=True, **options)

# A duration is taken for a time of day, which wraps at 24 hours. It then stays in seconds.
times = [name for name in frame if datetime.time in map(type, frame[name].dropna()[:1])]
if times:
    options.update(disable_datetime_conversion=True, usecols=times)
    seconds, _ = reader(io.BytesIO(content), **options)
for name in times:
    if not seconds[name].dropna().between(0, 24 * 3600, "left").all():
        frame[name] = seconds[name]
pickle.dump((frame, facts.variable_value_labels), sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
"""
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD!{7}")


def _one_member(content: bytes, wanted: str | None) -> bytes:
    """Return a SAS transport library with one data set. ReadStat takes the rest for its rows."""
    head, *rests = _MEMBER.split(content)
    by_name = {}
    for header, rest in zip(_MEMBER.findall(content), rests, strict=True):
        name, _, _ = rest[_MEMBER_NAME].partition(b"SASDATA")
        by_name[name.strip().decode()] = header + rest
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
    names = distinct_names(list(labels.values()))
    name_of_code = dict(zip(labels, names, strict=True))
    return column.map(name_of_code).astype("category")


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
        if re.search("codec|encod|charac", cause):
            cause += ". Pass --encoding"
        raise ValueError(cause)
    frame, value_labels = pickle.loads(done.stdout)
    frame = hints.missing.in_frame(frame, hints.for_names([*frame]).categorical)
    for column in frame:
        labels = value_labels.get(column)
        if labels:
            frame[column] = _with_labels(frame[column], labels)
        elif pd.api.types.infer_dtype(frame[column]) == "string":
            frame[column] = frame[column].replace("", None).astype("category")
        elif pd.api.types.infer_dtype(frame[column]) == "integer":
            frame[column] = pd.to_numeric(frame[column])
    return frame
