"""Lines for standard error, in the command's own terms and safe for a terminal."""

import re
import sys
from collections.abc import Sequence

from .._common.messages import printable

_OPTIONS = "k|alpha|c|max_cells|level|correction|n_permutations|nan_policy|test"
_NAME_THE_MISSING = "Pass --missing TEXT for what stands for a missing value, or "
# A text as repr() quotes it, unless it is an option's value
_QUOTED = r"""(?<![\w=])(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?!\w)"""
_REWORDINGS = {
    r"Convert it, as with pandas\.to_numeric.*?categorical_features\.": (
        _NAME_THE_MISSING + "--categorical or --drop for the column."
    ),
    r"Convert it, as with pandas\.to_num.*?'nominal'\.": _NAME_THE_MISSING
    + "--target-type nominal.",
    r"Convert it, as with pandas\.to_datetime.*": "Write them as 2024-12-31 to have them ordered.",
    r"use mic_regression or target='ordered'": "pass --target-type ordered",
    r"Convert it to numbers or an ordered .* mic_classif": "Leave out --target-type",
    r"Pass adjusted=True(.*)use JointSelector": r"Leave out --no-adjusted\1use skmic select",
    r"pass target='nominal'": "pass --target-type nominal",
    r"or use JointSelector": "or use skmic select",
    r'k="auto"': "--k auto",
    r"Pass groups, with": "Pass --groups COLUMN, with",
    r"(as|label in) (strata|groups)\b": r"\1 --\2",
    r", or use smooth_test": "",
    r"\bby_class\b": "--by-class",
    r"Column ('.*') of covariates": r"The covariate \1",
    r"JointSelector takes": "skmic select takes",
    r"class_weight='balanced'": "--class-weight balanced",
    r"^sample_weight\b": "--weights",
    r"\bmin_features_to_select\b": "--min-features-to-select",
    r" The event comes first, and then the time\.": "",
    r"pass them in that order with target='survival'": "pass --target TIME --event EVENT",
    r"statistic='tic'": "--statistic tic",
    r" For a forecast, also pass cv=TimeSeriesSplit\(\)\.": "",
    r"Pass a smaller cv, or drop": "Drop",
    r" of the target y\b": "",
    r"but y is": "but the target is",
    r"(?<=') of X\b": "",
    r"^y\b": "The target",
    r"^X\b": "The table",
    rf"\b({_OPTIONS})='?(\w[\w.]*\w|\w)'?": r"--\1 \2",
    rf"^({_OPTIONS}|n_jobs|tol|random_state|keep|groups|strata|class_weight)\b": r"--\1",
}


def in_flags(message: str, typed: Sequence[str] = ()) -> str:
    """Reword a message of the library for someone who writes no Python."""
    kept: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        kept.append(found[0])
        quote = "'" if found[0][0] in "'\"" else ""
        return f"{quote}\0{len(kept) - 1}\0{quote}"

    # What the user wrote stays as it is, even if it looks like an option.
    paths = [
        re.escape(text) for text in typed if not text.startswith("-") and re.search("[=/]", text)
    ]
    message = re.sub("|".join([_QUOTED, *paths]), set_aside, message)
    for pattern, replacement in _REWORDINGS.items():
        message = re.sub(pattern, replacement, message)
    message = re.sub(r"--[a-z_]+", lambda flag: flag[0].replace("_", "-"), message)
    return re.sub(r"('?)\0(\d+)\0\1", lambda found: kept[int(found[2])], message)


def without_flags(message: str, flags: str) -> str:
    """Remove the advice to pass any of some flags, which are given as a pattern."""
    message = re.sub(rf" \(--({flags})\)| or --({flags})(?= for)", "", message)
    sentences = re.split(r"(?<=\.) (?=[A-Z])", message)
    cause, *advice = sentences
    advice = [sentence for sentence in advice if not re.search(f"--({flags})", sentence)]
    return " ".join([re.sub(rf"; [^;]*--({flags}).*", ".", cause), *advice])


def say(line: str) -> None:
    """Write one line to standard error."""
    print(f"skmic: {printable(line)}", file=sys.stderr)
