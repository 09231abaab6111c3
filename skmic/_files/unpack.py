"""A file's bytes, unpacked, or an early refusal if they would not fit."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

from .._common.memory import check_fits_in_memory

MEMORY_A_BYTE = 3  # For the text and its numbers
# By the first bytes of a compressed file
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}
_OPENERS |= {f"BZh{level}1AY".encode(): bz2.open for level in range(1, 10)}
_PIECE_BYTES = 2**24


def check_size(size: int, name: str) -> None:
    """Refuse a table of plain numbers that takes so many bytes as text."""
    check_fits_in_memory(MEMORY_A_BYTE * size, f"Reading {name}", "Try a sample of its rows.")


def _read_all(stream: Any, name: str) -> bytes:
    content = io.BytesIO()
    for piece in iter(lambda: stream.read(_PIECE_BYTES), b""):
        content.write(piece)
        check_size(content.tell(), name)
    return content.getvalue()


def _unzip(content: bytes, name: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [
            each
            for each in archive.infolist()
            if not each.is_dir() and "__MACOSX" not in each.filename
        ]
        is_workbook = any(each.filename.startswith(("xl/", "content.xml")) for each in members)
        check_size(sum(each.file_size for each in members), name)
        if is_workbook:
            return content
        if len(members) != 1:
            raise ValueError(f"{name} holds {len(members)} files. Unpack it, and name one of them.")
        return archive.read(members[0])


def read_bytes(path: str, name: str) -> bytes:
    """Read a file, or with "-" standard input. Its first bytes tell how it is compressed."""
    if path == "-":
        content = _read_all(sys.stdin.buffer, name)
    else:
        check_size(os.stat(path).st_size, name)
        content = Path(path).read_bytes()
    try:
        for magic, opener in _OPENERS.items():
            if content.startswith(magic):
                return _read_all(opener(io.BytesIO(content)), name)
        return _unzip(content, name) if content.startswith(b"PK\x03\x04") else content
    except RuntimeError as error:  # A password, or a method that Python lacks
        raise ValueError(f"{name} cannot be unpacked: {error}.") from None
    except (EOFError, OSError, lzma.LZMAError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(f"{name} is damaged or cut short: {error}.") from None
