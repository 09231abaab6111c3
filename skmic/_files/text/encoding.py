"""Text in any encoding, as UTF-8."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from ..._common.exceptions import DataWarning
from ..._common.messages import warn

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_EAST_ASIAN = ("cp932", "euc_jp", "gb18030", "cp949", "cp950")
_OTHER_SCRIPTS = ("cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874")
_SAMPLE_WORDS = 5000
_PIECE = 2**24
_WORD = rb"(?<![@-~])[@-~]*+[\x80-\xff][@-~\x80-\xff]*"
# Bytes that Western text seldom holds: two beyond ASCII in a row, or cp1252's rare signs
_UNWESTERN = rb"[\x80-\xff]{2,}|[\x81-\x84\x86-\x89\x8b\x8d\x8f\x90\x98\x9b\x9d]"


def marked_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte-order mark tells, or the null bytes of UTF-16."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even = content[:400:2].count(0)
    odd = content[1:400:2].count(0)
    if 8 * max(even, odd) > len(content[:400]) and 8 * min(even, odd) < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decodes(content: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    with suppress(UnicodeError):
        for start in range(0, len(content), _PIECE):
            decoder.decode(content[start : start + _PIECE], start + _PIECE >= len(content))
        return True
    return False


def _holds(content: bytes, names: Sequence[str], encoding: str) -> bool:
    with suppress(UnicodeError):
        return all(name.encode(encoding) in content for name in names)
    return False


def _guess_code_page(content: bytes, names: Sequence[str]) -> str:
    names = [name for name in names if not name.isascii()]
    if names:  # A flag's spelling settles it.
        for encoding in ("cp1252", *_EAST_ASIAN, *_OTHER_SCRIPTS, "cp1250"):
            if _holds(content, names, encoding) and _decodes(content, encoding):
                return encoding
    lines = (found[0] for found in re.finditer(rb"(?m)^[^\n\x80-\xff]*+[\x80-\xff].*", content))
    words = (word for line in islice(lines, _SAMPLE_WORDS) for word in re.findall(_WORD, line))
    sample = b" ".join(islice(dict.fromkeys(words), _SAMPLE_WORDS))
    beyond = sum(byte > 127 for byte in sample)
    unwestern = b"".join(re.findall(_UNWESTERN, sample))
    # A few accents among plain letters fit any Latin code page, and this is the commonest.
    if 5 * beyond <= 2 * len(sample) or 2 * len(unwestern) < beyond:
        return "cp1252"
    import chardet  # noqa: PLC0415 - slow to import

    guesses = (each["encoding"] for each in chardet.detect_all(sample, ignore_threshold=True))
    return next((name for name in guesses if name and _decodes(content, name)), "cp1252")


def _guess_encoding(content: bytes, names: Sequence[str]) -> str:
    marked = marked_encoding(content)
    if marked:
        return marked
    if content.isascii() or _decodes(content, "utf-8"):
        return "utf-8"
    mended = content.decode("utf-8", "replace")
    is_damaged = len(mended) - len(mended.encode("ascii", "ignore")) > 5 * mended.count("\ufffd")
    return "utf-8" if is_damaged else _guess_code_page(content, names)


def as_utf8(
    content: bytes, name: str, encoding: str | None, names: Sequence[str]
) -> tuple[bytes, str]:
    """Return the text, with a line feed in every line end, and its encoding."""
    errors = "strict" if encoding else "replace"
    encoding = encoding or _guess_encoding(content, names)
    try:
        is_utf8 = codecs.lookup(encoding).name.startswith("utf-8")
        if not (is_utf8 and (content.isascii() or _decodes(content, "utf-8"))):
            text = content.decode(encoding, errors)
            damaged = text.count("\ufffd")
            if damaged:
                warn(
                    f"The file is {encoding} but for {damaged:,} bytes, shown as \ufffd.",
                    DataWarning,
                )
            content = text.encode()
    except LookupError:
        raise ValueError(
            f"--encoding {encoding} is unknown; try utf-8, cp1252 or utf-16."
        ) from None
    except UnicodeError as error:
        raise ValueError(f"{name} is no text in {encoding} ({error}). Pass --encoding.") from None
    while content.startswith(codecs.BOM_UTF8):
        content = content.removeprefix(codecs.BOM_UTF8)
    content = content.rstrip(b"\x1a\0")
    if content.find(b"\n", 0, -1) < 0:
        content = content.replace(b"\r", b"\n")
    place = content.find(b"\0")
    if place >= 0:
        line = content.count(b"\n", 0, place) + 1
        raise ValueError(f"{name} is damaged: line {line:,} holds a null character.")
    return content, encoding.removesuffix("-sig")
