"""Numbers as people write them, with either decimal mark."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._arrays import Floats, Mask

_PLAIN = r"^[-+]?((\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|(?i:inf|infinity))$"
_REWRITES = (
    (r"[$€£¥₹%]|^'|^(USD|EUR|GBP|CHF)|(USD|EUR|GBP|CHF)$", ""),
    ("[\u2212\u2013]", "-"),
    ("\u221e", "inf"),
    ("^[ \u00a0\u202f]+|[ \u00a0\u202f]+$", ""),
    (r"^\((.*)\)$|^(.*\d)-$", r"-\1\2"),
    ("^([-+])[ \u00a0]+", r"\1"),
)
_FROM_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789+-.,%"}
_SPACES = " '\u00a0\u2009\u202f\u2019"

Flags = Mask


class Readings(NamedTuple):
    """Each cell's number under each decimal mark, or NaN."""

    point: Floats
    comma: Floats


def _cast(texts: Any, valid: Any) -> Floats:
    numbers = pc.cast(pc.if_else(valid, texts, pa.scalar(None, texts.type)), pa.float64())
    return np.array(numbers.to_numpy(zero_copy_only=False))


def are_bare(texts: Any, mark: str | None) -> Flags:
    """Tell which cells are numbers with no currency, grouping or other dressing."""
    is_bare = pc.match_substring_regex(texts, _PLAIN.replace(r"\.", f"[{mark or '.'}]"))
    return np.asarray(is_bare.to_numpy(zero_copy_only=False))


def _under(texts: Any, mark: str, grouper: str) -> Floats:
    separator = f"[{grouper}{_SPACES}]"
    whole = rf"(\d*|[1-9]\d{{0,2}}({separator}\d{{2,3}})*{separator}\d{{3}})"
    valid = pc.match_substring_regex(texts, rf"^[-+]?({whole}([{mark}]\d*)?([eE][-+]?\d+)?|inf)$")
    bare = pc.replace_substring(pc.replace_substring_regex(texts, separator, ""), mark, ".")
    return _cast(bare, pc.and_(valid, pc.match_substring_regex(bare, _PLAIN)))


def read_numbers(texts: Any) -> Readings:
    """Read an Arrow array of trimmed text."""
    point = _cast(texts, pc.match_substring_regex(texts, _PLAIN))
    comma = np.where(pc.match_substring(texts, ".").to_numpy(zero_copy_only=False), np.nan, point)
    # Only what is not plain, or could be thousands, takes the slow way.
    thousands = pc.match_substring_regex(texts, r"^[-+]?[1-9]\d{0,2}\.\d{3}$").to_numpy(
        zero_copy_only=False
    )
    unclear = np.flatnonzero(np.isnan(point) | thousands)
    if len(unclear):
        encoded = texts.take(unclear).dictionary_encode()
        distinct = encoded.dictionary
        which = encoded.indices.to_numpy()
        if pc.any(pc.match_substring_regex(distinct, "[\uff10-\uff19]")).as_py():
            narrow = [text.translate(_FROM_FULL_WIDTH) for text in distinct.to_pylist()]
            distinct = pa.array(narrow, distinct.type)
        scale = np.where(pc.ends_with(distinct, "%").to_numpy(zero_copy_only=False), 100.0, 1.0)
        for pattern, replacement in _REWRITES:
            distinct = pc.replace_substring_regex(distinct, pattern, replacement)
        point[unclear] = (_under(distinct, ".", ",") / scale)[which]
        comma[unclear] = (_under(distinct, ",", ".") / scale)[which]
    return Readings(point, comma)


def fitting_marks(readings: Readings, missing: Flags) -> tuple[Flags, Flags]:
    """Tell which columns hold only numbers under a decimal point, and which under a comma."""
    fits_point, fits_comma = ((missing | ~np.isnan(each)).all(axis=0) for each in readings)
    return np.asarray(fits_point), np.asarray(fits_comma)


def _may_be_lists(numbers: Floats) -> bool:
    """Tell whether cells with a comma could all be pairs of answers, such as 1,2."""
    hundredths = (100 * numbers[np.isfinite(numbers)]).round(6)
    split = hundredths[hundredths % 100 != 0]
    return bool(((split % 1 == 0) & (split % 100 >= 10) & (split > 100) & (split < 2000)).all())


def find_mark(
    readings: Readings, fits_point: Flags, fits_comma: Flags, usual: str | None
) -> tuple[str | None, bool]:
    """Return the decimal mark that the columns show, else the usual; and if commas cast doubt."""
    has_point = (fits_point & ~fits_comma).any()
    with_commas = np.flatnonzero(fits_comma & ~fits_point)
    has_comma = not all(_may_be_lists(readings.comma[:, column]) for column in with_commas)
    if has_point != has_comma:
        return "." if has_point else ",", False
    return usual, len(with_commas) > 0 and not has_point


def is_unclear(point: Floats, comma: Floats, mark: str | None) -> bool:
    """Tell whether a doubt about the decimal mark matters to a column that fits both."""
    if mark and not (point > comma).any():
        return False  # It has no commas of its own.
    # If one reading is a multiple of the other, every result is the same.
    return not any(np.allclose(point, comma * factor, equal_nan=True) for factor in (1, 1e3, 1e-3))
