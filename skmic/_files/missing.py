"""What stands for a missing value: the usual texts, and the user's own codes."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .frames import with_columns

WORDS_FOR_MISSING = ("NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None")
# The clinical tables of TCGA, cBioPortal and the GDC say in these ways why there is no value.
_REASONS = ("Not Available", "Not Applicable", "Not Evaluated", "Unknown", "Discrepancy", "Pending")
SIGNS_FOR_MISSING = ("", "?", "<NA>", "#N/A", "\\N", "'--", *(f"[{each}]" for each in _REASONS))
MISSING_TEXTS = (*SIGNS_FOR_MISSING, *WORDS_FOR_MISSING)
# Among words these may be values, so they are missing values only among numbers.
MISSING_AMONG_NUMBERS = (
    "^([-._\u2013\u2014]+|n[.]?a[.]?|n/a|nan|null|none|missing|unknown|#[a-z/0]+[!?])$"
)
_NUMBER = re.compile(r"[-+]?(\d*[.,]?\d+(e[-+]?\d+)?|inf)", re.I)


def _holds_plain_floats(column: Any) -> bool:
    return isinstance(column.dtype, np.dtype) and column.dtype.kind == "f"


def _holds(column: Any, code: str) -> Any:
    """Tell which values of a typed column are the code, be it written as -999 or as -999.0."""
    if column.dtype.kind in "fiu":
        number = float(code.replace(",", ".")) if _NUMBER.fullmatch(code) else float("nan")
        if _holds_plain_floats(column):
            return column.to_numpy() == number
        return np.asarray((column == number).fillna(False), bool)
    zeros = r"([.,]0+| 00:00:00)?"
    pattern = re.compile(re.escape(re.sub(zeros + "$", "", code)) + zeros)
    matching = [each for each in column.unique() if pattern.fullmatch(str(each).strip())]
    return np.asarray(column.isin(matching), bool)


class MissingCodes(list[str]):
    """The codes of --missing, which remember whether they have matched a cell."""

    def __init__(self, codes: Iterable[str] = ()) -> None:
        super().__init__(map(str.strip, codes))
        self.matched: set[str] = set()

    def in_text(self, texts: Any, usual: Sequence[str] = MISSING_TEXTS) -> Any:
        """Replace the codes and the usual texts in an Arrow array by nulls."""
        self.matched.update([c for c in {*self} - self.matched if pc.index(texts, c).as_py() >= 0])
        is_missing = pc.is_in(texts, pa.array([*usual, *self], texts.type))
        return pc.if_else(is_missing, pa.scalar(None, texts.type), texts)

    def _without_codes(self, column: Any, is_categorical: bool) -> Any:
        """Return a column with the codes as missing values, or None if it has none."""
        is_missing = np.zeros(len(column), bool)
        for code in self:
            holds_code = _holds(column, code)
            if holds_code.any():
                self.matched.add(code)
                is_missing |= holds_code
        if not is_missing.any():
            return None
        if _holds_plain_floats(column):  # A wide table has thousands, and pandas is slow for each.
            return np.where(is_missing, np.nan, column.to_numpy()).astype(column.dtype)
        is_whole = column.dtype.kind in "iu"  # As floats, long ones would be rounded.
        masked = (column.convert_dtypes() if is_whole else column).mask(is_missing)
        if pd.api.types.is_string_dtype(column) and not is_categorical:
            with suppress(ValueError):  # The code may be all that made it text.
                return pd.to_numeric(masked)
        return masked

    def in_frame(self, frame: Any, categorical: Sequence[str] = ()) -> Any:
        """Return a frame of any format with the codes as missing values."""
        changed = {}
        for name, column in frame.items() if self else ():
            without_codes = self._without_codes(column, is_categorical=name in categorical)
            if without_codes is not None:
                changed[name] = without_codes
        return with_columns(frame, changed)
