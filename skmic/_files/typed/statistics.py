"""Stata, SAS and SPSS, through ReadStat."""

import pickle
import subprocess
import sys
from typing import Any

import pandas as pd

from ..._common.messages import import_extra
from ..interface import Hints
from ..names import distinct_names

_TRANSPORT_RECORD = 80
# A damaged file can crash ReadStat, so it runs in a process of its own.
_READ = """
import io, pickle, sys, pyreadstat
read, file = getattr(pyreadstat, sys.argv[1]), io.BytesIO(sys.stdin.buffer.read())
options = {"encoding": sys.argv[2]} if sys.argv[2] else {}
frame, facts = read(file, dates_as_pandas_datetime=True, **options)
pickle.dump((frame, facts.variable_value_labels), sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
"""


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
    command = [sys.executable, "-Pc", _READ, reader, hints.encoding or ""]
    done = subprocess.run(command, input=content, capture_output=True)
    if done.returncode:
        lines = done.stderr.decode(errors="replace").splitlines() if done.returncode == 1 else []
        raise ValueError(lines[-1].partition(": ")[2] if lines else "the reader crashed on it")
    frame, value_labels = pickle.loads(done.stdout)
    for column in hints.missing.in_frame(frame, hints.for_names([*frame]).categorical):
        if labels := value_labels.get(column):
            frame[column] = _with_labels(frame[column], labels)
        elif pd.api.types.infer_dtype(frame[column]) == "string":
            frame[column] = frame[column].replace("", None).astype("category")
        elif pd.api.types.infer_dtype(frame[column]) == "integer":
            frame[column] = pd.to_numeric(frame[column])
    return frame
