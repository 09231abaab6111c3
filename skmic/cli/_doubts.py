"""Point out values that were read as written, but may mean something else."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._common.messages import few
from ._messages import say
from ._summary import stored_values

_NUMBER = re.compile(r"[-+]?[.,]?\d[\d,]*\.?\d*(e[-+]?\d+)?", re.I)
_FLAGGED = re.compile(rf"[<>~]?{_NUMBER.pattern} ?[a-z*]{{0,2}}")  # As 81.3e is for an estimate
# As HTSeq, STAR, featureCounts and HUMAnN name them
_TALLY = re.compile(
    r"__ambiguous.*|(__)?(no_feature|too_low_aQual|not_aligned|alignment_not_unique)|"
    r"N_(unmapped|multimapping|noFeature|ambiguous)|Unassigned_\w+|UN(MAPPED|INTEGRATED|GROUPED)"
)
_JUDGED_ROWS = 10_000  # Enough to tell what most of a column is
_MOST_CLASS_CODES = 20  # So few numbers among categories may be codes for classes.
# Surveys and instruments write a missing value as 999, 997 or the like, or as a negative number.
_NINES = re.compile(r"99+[789]?(\.9+)?")
_LARGEST_NEGATIVE_CODE = -9  # Nearer to zero, it may be a point on a scale.
# Unlike an outlier, a code comes again and again, and well apart from the real values.
_FEWEST_TIMES = 3
_LEAST_SHARE = 0.01
_TIMES_THE_SPACING = 5


def _hidden_numbers(column: Any) -> str | None:
    """Return a cell to show if most of a column of categories is numbers."""
    cells = column.iloc[:_JUDGED_ROWS].dropna().astype(object)
    if pd.api.types.infer_dtype(cells) != "string":
        return None
    counts = cells.value_counts()
    like_numbers = [text for text in counts.index if _FLAGGED.fullmatch(text)]
    if 2 * counts[like_numbers].sum() <= counts.sum():
        return None
    strays = [text for text in counts.index if not _NUMBER.fullmatch(text)]
    return next(iter(strays or like_numbers[_MOST_CLASS_CODES:]), None)


def _extreme_code(column: Any) -> str | None:
    """Return a frequent value such as -200 or 999 that lies far from all others."""
    values = pd.array(stored_values(column), copy=False).to_numpy(float, na_value=np.nan)
    for end in (np.fmin, np.fmax):
        code = end.reduce(values, initial=np.nan)
        text = f"{code:.7g}"
        is_round = code <= _LARGEST_NEGATIVE_CODE and float(code).is_integer()
        if not ((is_round and end is np.fmin) or _NINES.fullmatch(text.lstrip("-"))):
            continue
        rest = np.unique(values[(values != code) & np.isfinite(values)])
        is_frequent = (values == code).sum() >= max(_FEWEST_TIMES, _LEAST_SHARE * len(values))
        if is_frequent and len(rest) > 1:
            gap = abs(end.reduce(rest) - code)
            if gap > max(abs(code) / 2, _TIMES_THE_SPACING * np.median(np.diff(rest))):
                return text
    return None


def point_out_doubts(frame: Any, categorical: list[str], told: set[tuple[str, str]]) -> None:
    """Name numbers read as categories, and likely codes for a missing value, once for each."""
    hidden = {}
    codes: dict[str, list[str]] = {}
    for name, column in frame.items():
        if name in categorical or ("doubts", name) in told:
            continue
        if len(column):  # A lazy table first comes empty.
            told.add(("doubts", name))
        if column.dtype.kind in "fi":
            code = _extreme_code(column)
            if code:
                codes.setdefault(code, []).append(name)
        elif column.dtype.kind == "O":
            cell = _hidden_numbers(column)
            if cell:
                hidden[name] = cell
    if hidden:
        name, cell = next(iter(hidden.items()))
        say(
            f"read {few([*hidden], 20)} as categories, though most cells are numbers; {name!r} has "
            f"{cell!r} (--missing, --categorical)"
        )
    for code, names in codes.items():
        if ("code", code) not in told:
            told.add(("code", code))
            say(
                f"{code} is frequent in {few(names)}, and far from the other values; if it stands "
                f"for a missing value, pass --missing={code}"
            )


def point_out_tallies(names: Any) -> None:
    """Name the columns in which a read counter has summed the reads of no gene."""
    tallies = [name for name in names if _TALLY.fullmatch(name)]
    if tallies:
        say(
            f"these count reads that belong to no gene, and --drop leaves them out: "
            f"{few(tallies, len(tallies))}"
        )
