"""A column that is not all numbers: labels or dates, or numbers with a bad cell."""

import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from ..._common.exceptions import DataWarning
from ..._common.messages import warn
from ..._input.columns import Column, object_array
from ..._input.text import NumbersAsTextError, check_text
from ..missing import SIGNS_FOR_MISSING, WORDS_FOR_MISSING, MissingCodes
from .dates import read_dates
from .numbers import read_numbers

_TRUTHS = {"true", "false", "yes", "no"}
_MOST_SPELLINGS = 9  # Of those
_JUDGED_CELLS = 100_000


def _encode(texts: Any) -> tuple[list[str], Any]:
    encoded = texts.dictionary_encode()
    labels = [unicodedata.normalize("NFC", label) for label in encoded.dictionary.to_pylist()]
    return labels, encoded.indices.fill_null(-1).to_numpy()


def codes_as_written(texts: Any, missing: MissingCodes) -> Any:
    """Read a column that was declared categorical. Beside other words, NA is a label too."""
    texts = missing.in_text(texts, SIGNS_FOR_MISSING)
    rest = missing.in_text(texts, [word for word in WORDS_FOR_MISSING if word != "None"])
    are_numbers = not np.isnan(np.fmin(*read_numbers(rest.unique().drop_null()))).any()
    labels, codes = _encode(rest if are_numbers else texts)
    return np.array([*labels, None], object)[codes]


def _warn_of_spellings(labels: list[str], name: str) -> None:
    spellings: dict[str, str] = {}
    for label in labels:
        plain = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        other = spellings.setdefault(plain, label)
        if len(plain) > 1 and other != label:
            warn(
                f"Column {name!r} has both {other!r} and {label!r}, which count as different.",
                DataWarning,
            )
            return


def dates_or_labels(texts: Any, name: str, date_order: str | None) -> Any:
    """Read a column whose missing values are nulls."""
    labels, codes = _encode(texts)
    moments = read_dates(labels, name, date_order) if labels else None
    if moments is not None:
        return moments.take(codes, allow_fill=True, fill_value=pd.NaT)
    if 2 < len(labels) <= _MOST_SPELLINGS and {label.lower() for label in labels} <= _TRUTHS:
        labels = [label.lower() for label in labels]
    if 2 * len(labels) < len(codes):
        _warn_of_spellings(labels, name)
    return np.array([*labels, None], object)[codes]


def passes_for_labels(texts: Any, stray: int, *, is_target: bool) -> bool:
    """Tell whether the library would take a column of text, and not see numbers in it."""
    distinct = set(texts[:_JUDGED_CELLS].unique().drop_null().to_pylist())
    distinct.add(texts[stray].as_py())
    column = Column(np.empty(0, np.int32), object_array(list(distinct)), has_order=False)
    try:
        check_text(column, "The target", is_target)
    except NumbersAsTextError:
        return False
    return True
