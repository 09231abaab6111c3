"""Catch numbers and dates stored as text, which would otherwise pass for categories."""

import re
from typing import Any

from .._common.exceptions import DataWarning
from .._common.messages import listing, warn
from .columns import Column

# Several separators must group thousands, or it is a version, an address or a list.
_DIGITS = r"[.,]\d+|(\d+|\d{1,3}([.,'\s]\d{2,3})*[.,'\s]\d{3})([.,]\d*)?"
_NUMBER = re.compile(rf"[<>(]?[-+\u2212]?[$€£¥]?\s?-?({_DIGITS})(e[-+]?\d+)?\s?[%$€£)]?", re.I)
_INTEGER = re.compile(r"[-+]?\d+(\.0*)?")
_DATE = re.compile(
    r"(\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}|\d{4}[/.]\d\d?[/.]\d\d?|"
    r"[0-3]\d\.(0[1-9]|1[0-2])\.\d\d)([T ]\d.*)?"
)
_PLACEHOLDER = re.compile(r"\W*|#?n/?a|nan|null|none|missing|unknown", re.I)
_PLAUSIBLE_CLASSES = 50
_LETTER = re.compile(r"[^\W\d_]")
# So many distinct values with letters, and such a share of all, are codes and no stray notes.
_FEWEST_LETTERED = 10
_LETTERED_SHARE = 0.05


class NumbersAsTextError(ValueError):
    """A column that nobody declared nominal holds numbers as text."""


def _texts(column: Column) -> list[str]:
    """Return the labels as text, less those that stand for a missing value."""

    def text(label: Any) -> str:
        return (label.decode("latin-1") if isinstance(label, bytes) else str(label)).strip()

    return [t for t in map(text, column.labels) if not _PLACEHOLDER.fullmatch(t)]


def _most_match(pattern: re.Pattern[str], texts: list[str]) -> list[str]:
    """Return the matching texts if they are the majority."""
    matches = [text for text in texts if pattern.fullmatch(text)]
    return matches if 2 * len(matches) > len(texts) else []


def check_text(column: Column, where: str, is_target: bool) -> None:
    """Refuse numbers stored as text, and warn of dates, in a column nobody declared nominal."""
    declare = "pass target='nominal'" if is_target else "name it in categorical_features"
    texts = _texts(column)
    dates = _most_match(_DATE, texts)
    if dates:
        warn(
            f"{where} holds dates as text, such as {dates[0]!r}, and is scored as categories. "
            f"Convert it, as with pandas.to_datetime, or {declare}.",
            DataWarning,
        )
        return
    numbers = _most_match(_NUMBER, texts)
    if not numbers:
        return
    lettered = sum(bool(_LETTER.search(text)) for text in set(texts) - set(numbers))
    if lettered >= max(_FEWEST_LETTERED, _LETTERED_SHARE * len(texts)):
        return
    stray = sorted(set(map(str, column.labels)) - set(numbers))
    message = (
        f"{where} holds numbers stored as text, such as {numbers[0]!r}"
        + (f", beside {listing(stray)}" if stray else "")
        + ". Convert it, as with pandas.to_numeric(column, errors='coerce') or read_csv's "
        f"decimal and na_values options, or, if these are categories, {declare}."
    )
    if not (is_target and all(map(_INTEGER.fullmatch, numbers))):
        raise NumbersAsTextError(message)
    if len(numbers) > _PLAUSIBLE_CLASSES:
        warn(message + " To score it as numbers, use mic_regression after converting.", DataWarning)
