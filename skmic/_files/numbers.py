"""Numbers as people write them, with either decimal mark."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .._core.native.pointers import Floats

_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_REWRITES = (
    (r"[$€£¥₹%]|^'|^(USD|EUR|GBP|CHF)|(USD|EUR|GBP|CHF)$", ""),
    ("[\u2212\u2013]", "-"),
    ("^[ \u00a0\u202f]+|[ \u00a0\u202f]+$", ""),
    (r"^\((.*)\)$|^(.*\d)-$", r"-\1\2"),
    ("^([-+])[ \u00a0]+", r"\1"),
)
_SPACES = " '\u00a0\u2009\u202f\u2019"


class Readings(NamedTuple):
    """Each cell's number under each decimal mark, or NaN."""

    point: Floats
    comma: Floats


def _cast(texts: Any, valid: Any) -> Floats:
    numbers = pc.cast(pc.if_else(valid, texts, pa.scalar(None, texts.type)), pa.float64())
    return np.array(numbers.to_numpy(zero_copy_only=False))


def _under(texts: Any, mark: str, grouper: str) -> Floats:
    separator = f"[{grouper}{_SPACES}]"
    whole = rf"(\d*|[1-9]\d{{0,2}}({separator}\d{{2,3}})*{separator}\d{{3}})"
    valid = pc.match_substring_regex(texts, rf"^[-+]?{whole}([{mark}]\d*)?([eE][-+]?\d+)?$")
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
    if len(unclear := np.flatnonzero(np.isnan(point) | thousands)):
        encoded = texts.take(unclear).dictionary_encode()
        distinct, which = encoded.dictionary, encoded.indices.to_numpy()
        scale = np.where(pc.ends_with(distinct, "%").to_numpy(zero_copy_only=False), 100.0, 1.0)
        for pattern, replacement in _REWRITES:
            distinct = pc.replace_substring_regex(distinct, pattern, replacement)
        point[unclear] = (_under(distinct, ".", ",") / scale)[which]
        comma[unclear] = (_under(distinct, ",", ".") / scale)[which]
    return Readings(point, comma)


def choose_marks(
    readings: Readings, gaps: NDArray[np.bool_], mark: str | None, usual: str | None
) -> tuple[Floats, NDArray[np.bool_], list[int]]:
    """Return the numbers, which columns hold only numbers, and those that could be read two ways.

    A column that fits both marks follows ``mark``, else the other columns, else the ``usual``.
    """
    point, comma = readings
    fits_point, fits_comma = ((gaps | ~np.isnan(each)).all(axis=0) for each in readings)
    has_point, has_comma = (fits_point & ~fits_comma).any(), (fits_comma & ~fits_point).any()
    mark = mark or (usual if has_point == has_comma else "." if has_point else ",")
    takes_comma = fits_comma & (~fits_point | (mark == ","))
    unclear = []
    for column in np.flatnonzero(fits_point & fits_comma) if mark is None else ():
        one, other = point[~gaps[:, column], column], comma[~gaps[:, column], column]
        # If one reading is a multiple of the other, every result is the same.
        if not any(np.allclose(one, other * factor) for factor in (1, 1e3, 1e-3)):
            unclear.append(int(column))
    np.copyto(point, comma, where=takes_comma)
    point[gaps] = np.nan
    return point, np.asarray(fits_point | fits_comma), unclear
