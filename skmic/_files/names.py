"""The names of columns."""

import unicodedata
from collections import Counter
from collections.abc import Sequence


def distinct_names(names: list[str]) -> list[str]:
    """Trim the names, fill in the blank ones, and number the repeats as pandas does."""
    trimmed = [
        unicodedata.normalize("NFC", name).strip().strip("\ufeff\u200b") or f"column {place}"
        for place, name in enumerate(names, 1)
    ]
    taken = set(trimmed)
    seen = Counter[str]()
    distinct = []
    for name in trimmed:
        numbered = name
        while seen[name] and numbered in taken:
            numbered = f"{name}.{seen[name]}"
            seen[name] += numbered in taken
        seen[name] += 1
        taken.add(numbered)
        distinct.append(numbered)
    return distinct


def _folded(name: str) -> str:
    """Ignore the letter case, and the mark with which NumPy makes a header a comment."""
    return unicodedata.normalize("NFC", name).strip().removeprefix("# ").casefold()


def match_name(wanted: str, names: Sequence[str]) -> str:
    """Return the one name that is meant, or else ``wanted`` itself."""
    if wanted in names:
        return wanted
    matches = [name for name in names if _folded(name) == _folded(wanted)]
    return matches[0] if len(matches) == 1 else wanted
