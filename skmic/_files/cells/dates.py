"""Dates and times of day that were saved as text."""

import re
import warnings
from typing import Any

import pandas as pd

_TIME = r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AP]M)?"
_CLOCK = rf"([T ,]+{_TIME} ?(Z|UTC|[-+]\d\d(:?\d\d)?)?)?"
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?"
_NAMED = rf"(\d\d?[- ]{_MONTH}[- ,]+\d\d(\d\d)?|{_MONTH}[- ](\d\d?,? )?\d{{4}})"
_CLEAR = re.compile(rf"(\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d{{4}}-\d\d|{_NAMED}){_CLOCK}|{_TIME}", re.I)
_EITHER_WAY = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.]\d\d(\d\d)?{_CLOCK}", re.I)
_DURATION = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_SECONDS_A_DAY = 24 * 3600


def _day_comes_first(texts: list[str], name: str, order: str | None) -> bool | None:
    """Tell how to read dates such as 01/02/2024; None if they are no dates either way."""
    parts = [_EITHER_WAY.fullmatch(text) for text in texts]
    day_first, month_first = (all(p and 0 < int(p[month]) <= 12 for p in parts) for month in (2, 1))
    if day_first != month_first or not day_first:
        return day_first if day_first or month_first else None
    if order or "." in texts[0][:3] or all(p and int(p[1]) == int(p[2]) for p in parts):
        return order != "month-first"
    raise ValueError(
        f"Column {name!r} has dates such as {texts[0]!r}, which can be read two ways. "
        "Pass --dates day-first or --dates month-first."
    )


def _as_durations(texts: list[str]) -> Any:
    """Return hours and minutes of which some pass a day, or None for any other texts."""
    seconds = []
    for text in texts:
        found = _DURATION.fullmatch(text)
        if not found:
            return None
        seconds.append(3600 * int(found[1]) + 60 * int(found[2]) + float(found[3] or 0))
    return pd.to_timedelta(seconds, unit="s") if max(seconds) >= _SECONDS_A_DAY else None


def read_dates(texts: list[str], name: str, order: str | None) -> Any:
    """Return the moments that these distinct texts stand for, or None unless all do."""
    durations = _as_durations(texts)
    if durations is not None:
        return durations
    day_first: bool | None = False
    if not all(map(_CLEAR.fullmatch, texts)):
        if not all(map(_EITHER_WAY.fullmatch, texts)):
            return None
        day_first = _day_comes_first(texts, name, order)
        if day_first is None:
            return None
    for form in ("ISO8601",) * (not day_first and texts[0][:4].isdigit()) + ("mixed",):
        with warnings.catch_warnings(action="ignore"):
            moments = pd.to_datetime(
                texts, format=form, dayfirst=bool(day_first), utc=True, errors="coerce"
            )
        if not moments.isna().any():
            return moments.tz_localize(None)
    return None
