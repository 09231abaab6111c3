"""What stands for a missing value: the usual texts, and the user's own codes."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

WORDS_FOR_MISSING = ("NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None")
SIGNS_FOR_MISSING = ("", "?", "<NA>", "#N/A", "\\N")
MISSING_TEXTS = (*SIGNS_FOR_MISSING, *WORDS_FOR_MISSING)
# Among words these may be values, so they are missing values only among numbers.
MISSING_AMONG_NUMBERS = (
    "^([-._\u2013\u2014]+|n[.]?a[.]?|n/a|nan|null|none|missing|unknown|#[a-z/0]+[!?])$"
)
_NUMBER = re.compile(r"[-+]?(\d*[.,]?\d+(e[-+]?\d+)?|inf)", re.I)


def _holds(column: Any, code: str) -> Any:
    """Tell which values of a typed column are the code, be it written as -999 or as -999.0."""
    if column.dtype.kind in "fiu":
        number = float(code.replace(",", ".")) if _NUMBER.fullmatch(code) else float("nan")
        return (column == number).fillna(False)
    zeros = r"([.,]0+| 00:00:00)?"
    pattern = re.compile(re.escape(re.sub(zeros + "$", "", code)) + zeros)
    return column.isin([each for each in column.unique() if pattern.fullmatch(str(each).strip())])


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

    def in_frame(self, frame: Any, categorical: Sequence[str] = ()) -> Any:
        """Replace the codes in a frame of any format by missing values."""
        for code in self:
            for name, column, hits in [(n, c, _holds(c, code)) for n, c in frame.items()]:
                if hits.any():
                    self.matched.add(code)
                    is_whole = column.dtype.kind in "iu"  # As floats, long ones would be rounded.
                    frame[name] = (column.convert_dtypes() if is_whole else column).mask(hits)
                    if pd.api.types.is_string_dtype(column) and name not in categorical:
                        with suppress(ValueError):  # The code may be all that made it text.
                            frame[name] = pd.to_numeric(frame[name])
        return frame
