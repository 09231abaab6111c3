"""Check single options, with errors that name them."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

LARGEST_INTEGER = 2**63 - 1  # That a kernel can take


def is_word(value: Any, word: str) -> bool:
    """Tell whether an option is this word. It may be an array, which ``==`` would broadcast."""
    return isinstance(value, str) and value == word


def check_choice(name: str, value: Any, choices: tuple[str | None, ...]) -> Any:
    """Return ``value`` if it is one of ``choices``."""
    is_comparable = value is None or isinstance(value, str)
    if not (is_comparable and value in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")
    return value


def check_number(name: str, value: Any) -> float:
    """Return ``value`` as a finite float."""
    if isinstance(value, bool) or not isinstance(value, (float, int, Real)):
        raise TypeError(f"{name} must be a number; got {value!r}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite; got {value!r}.")
    return float(value)


def is_integer(value: Any) -> bool:
    """Tell whether ``value`` is an integer of any type, other than a bool."""
    return isinstance(value, (int, Integral)) and not isinstance(value, bool)


def check_count(name: str, value: Any, least: int, *words: str) -> int | None:
    """Return an integer of at least ``least``, or None for one of the alternative ``words``."""
    if isinstance(value, str) and value in words:
        return None
    if is_integer(value) and value >= least:
        return int(value)
    error = ValueError if is_integer(value) or isinstance(value, str) else TypeError
    alternative = "".join(f" or {word!r}" for word in words)
    raise error(f"{name} must be an integer of at least {least}{alternative}; got {value!r}.")


def check_k(name: str, k: Any, n_features: int, least: int, *words: str) -> int:
    """Return a count of features: as given, a share of them, or all for one of the ``words``."""
    is_share = isinstance(k, Real) and not isinstance(k, Integral) and 0 < float(k) < 1
    if is_share:
        # The small addition makes 0.29 of 100 come to 29, despite rounding.
        return max(int(float(k) * n_features + 1e-7), 1)
    try:
        count = check_count(name, k, least, *words)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{error} A share between 0 and 1 also counts.") from None
    return n_features if count is None else count


def check_level(level: Any) -> float:
    """Return a significance level."""
    checked = check_number("level", level)
    if not 0 < checked < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.05; got {level!r}.")
    return checked


def check_flag(name: str, value: Any) -> bool:
    """Return True or False."""
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def check_seed(random_state: Any) -> int:
    """Return a seed: the integer given, or one drawn from the generator."""
    if is_integer(random_state) and 0 <= random_state <= LARGEST_INTEGER:
        return int(random_state)
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(LARGEST_INTEGER))
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return int((random_state or np.random).randint(LARGEST_INTEGER, dtype=np.int64))
    raise ValueError(
        "random_state must be an integer from 0 to 2**63 - 1, a NumPy random generator or None; "
        f"got {random_state!r}."
    )
