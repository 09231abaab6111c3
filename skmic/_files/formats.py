"""Tell a binary format by its first bytes."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from .interface import Hints
from .text.encoding import marked_encoding
from .typed.parquet import PARQUET_MAGIC, read_parquet
from .typed.statistics import read_statistics

Reader = Callable[[bytes, str, Hints], Any]

WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_READERS: dict[bytes, tuple[str, Reader]] = {
    PARQUET_MAGIC: ("Parquet", read_parquet),
    rb"<stata_dta>|[h-s][\x01\x02]\x01": ("Stata", partial(read_statistics, "read_dta")),
    rb"\0{12}\xc2\xea\x81\x60": ("SAS", partial(read_statistics, "read_sas7bdat")),
    rb"HEADER RECORD\*{7}LIB": ("SAS transport", partial(read_statistics, "read_xport")),
    rb"\$FL[23]": ("SPSS", partial(read_statistics, "read_sav")),
    rb"(?s).{40}ASCII SPSS PORT FILE": ("SPSS portable", partial(read_statistics, "read_por")),
}
_UNREAD = {
    rb"\x89HDF": "HDF5",
    rb"\x93NUMPY": "NumPy",
    rb"\x80[\x02-\x05]": "pickle",
    rb"(RD[XAB]\d\n)?X\n\0": "R data",
    rb"ARROW1\0|FEA1\0": "Feather",
    rb"MATLAB \d\.\d MAT": "MATLAB",
    rb"SQLite format 3\0": "SQLite",
    rb"%PDF-\d": "PDF",
    rb"\x28\xb5\x2f\xfd": "Zstandard",
    rb"(?s).{257}ustar": "tar",
}
_CONTROLS = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1e]")
_JUDGED_BYTES = 4096
_MOST_CONTROLS = 0.02


def binary_reader(content: bytes) -> tuple[str, Reader] | None:
    """Return the name and the reader of a format that declares its types, if it is one."""
    return next((found for magic, found in _READERS.items() if re.match(magic, content)), None)


def refuse_binary(content: bytes, name: str, hints: Hints) -> None:
    """Refuse what is not text in any encoding."""
    known = next((kind for magic, kind in _UNREAD.items() if re.match(magic, content)), None)
    start = content[:_JUDGED_BYTES].rstrip(b"\0")
    wide = hints.encoding or marked_encoding(content)
    if wide:
        try:
            start = start.decode(wide, "ignore").encode()
        except LookupError:
            return  # Decoding will say so.
    controls = len(_CONTROLS.findall(start)) - start.count((hints.delimiter or "\xff").encode())
    if known or controls > max(_MOST_CONTROLS * len(start), 2):
        what = f"in the binary format {known}" if known else "a binary file in a format"
        raise ValueError(
            f"{name} is {what}{', which' if known else ' that'} skmic does not read. "
            "Save the table as CSV or Parquet."
        )
