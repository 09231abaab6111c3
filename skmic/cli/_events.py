"""Tell from a column which survival times ended in the event, and which are censored."""

import re
from typing import Any

import numpy as np

from .._common.messages import few
from .._files.missing import WORDS_FOR_MISSING
from .._files.names import match_name
from .._targets.reading import CENSORING_NAME
from ._ids import as_text
from ._messages import say

# These say only yes or no to whatever the column's name asks.
_ANSWERS = dict.fromkeys(("1", "true", "t", "yes", "y"), True)
_ANSWERS |= dict.fromkeys(("0", "false", "f", "no", "n"), False)
_EVENTS = (
    "dead|died|deceased|death|expired|event|fail(ed|ure)|relapsed?|recur(red|rence)|"
    "progress(ed|ion)|recurred/progressed"
)
_CENSORED = f"alive|living|censor(ed)?|(no|non)[ -]?({_EVENTS})|(disease|event|relapse)[ _-]?free"
_AMBIGUOUS_NAME = re.compile(r"cens(?!us)", re.I)  # Data sets use "censor" in either sense.
_CODE_AND_WORD = re.compile(r"(\d+) ?: ?(.*)")


def possible_columns(flag: str) -> list[str]:
    """Return the columns that COLUMN=VALUE could name, since a name may hold a = too."""
    return [flag, *(flag[: found.start()] for found in re.finditer("=", flag))]


def split_event(flag: str, names: list[str]) -> tuple[str, str | None]:
    """Return the column that the flag names, and any value."""
    known = (name for name in possible_columns(flag) if match_name(name, names) in names)
    column = next(known, flag.partition("=")[0])
    return column, None if column == flag else flag[len(column) + 1 :].strip()


def _plain(text: str) -> str:
    """Ignore the letter case, and the zeros after a decimal mark."""
    return re.sub(r"^(\d+)[.,]0*$", r"\1", text.casefold())


def _sense(text: str, is_name_clear: bool) -> bool | None:
    """Tell whether a value stands for the event; None if that is in doubt."""
    both = _CODE_AND_WORD.fullmatch(text)
    code, word = both.groups() if both else (text, text)
    by_code = _ANSWERS.get(code) if is_name_clear else None
    if re.fullmatch(_CENSORED, word):
        return False
    return True if re.fullmatch(_EVENTS, word) else by_code


def _by_words(name: str, values: list[str]) -> list[str]:
    is_name_clear = not (CENSORING_NAME.search(name) or _AMBIGUOUS_NAME.search(name))
    senses = {value: _sense(_plain(value), is_name_clear) for value in values}
    if None not in senses.values():
        return [value for value in values if senses[value]]
    doubt = f"By its name, {name!r} may flag the censored times and not the events."
    if is_name_clear:
        doubt = (
            f"The event must be 1 or True, or a word such as Dead, but {name!r} holds "
            f"{few(values)}."
        )
    examples = " or ".join(repr(f"{name}={value}") for value in values[:2])
    raise ValueError(f"{doubt} Name the event's value, as in --event {examples}.")


def _by_flag(name: str, values: list[str], wanted: str) -> list[str]:
    events = [value for value in values if _plain(value) == _plain(wanted)]
    for value in () if events else values:
        both = _CODE_AND_WORD.fullmatch(_plain(value))
        if both and _plain(wanted) in both.groups():
            events.append(value)
    if not events:
        raise ValueError(f"No value of {name!r} is {wanted!r}. It holds {few(values)}.")
    return events


def read_events(column: Any, wanted: str | None, times: Any) -> Any:
    """Return 1 for an event, 0 for a censored time and NaN for neither; say which is which."""
    name = str(column.name)
    texts = column.astype(object).map(as_text)
    is_known = ~texts.isin(["", *WORDS_FOR_MISSING]) | (texts == wanted)
    values = sorted(set(texts[is_known]))
    events = _by_words(name, values) if wanted is None else _by_flag(name, values, wanted)
    is_event = texts.isin(events)
    censored = [value for value in values if value not in events]
    n_events = int((is_event & times.notna()).sum())
    line = f"survival times {times.name!r}: {n_events:,} events"
    if events:
        line += f", where {name!r} is {few(events)}"
    if censored:
        line += f"; censored where {name!r} is {few(censored)}"
    say(line)
    return np.where(is_known, is_event, np.nan)
