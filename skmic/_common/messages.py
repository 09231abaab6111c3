"""Warnings, lists of names in a message, and the error for an absent optional dependency."""

import importlib
import inspect
import unicodedata
import warnings
from collections.abc import Sequence
from types import FrameType
from typing import Any

from .exceptions import SkmicWarning


def _is_on_the_way(frame: FrameType) -> bool:
    """Tell whether a frame is skmic's own, or that of a context manager that skmic entered."""
    package, _, _ = frame.f_globals.get("__name__", "").partition(".")
    return package in ("skmic", "contextlib")


def warn(message: str, category: type[SkmicWarning]) -> None:
    """Issue a warning from the first caller outside skmic."""
    frame = inspect.currentframe()
    stack_level = 1
    while frame is not None and _is_on_the_way(frame):
        frame = frame.f_back
        stack_level += 1
    warnings.warn(message, category, stacklevel=stack_level)


def listing(items: Sequence[Any], total: int | None = None, most: int = 10) -> str:
    """Join the first few of ``total`` items for a message."""
    shown = items[:most]
    text = ", ".join(map(repr, shown))
    n_hidden = (len(items) if total is None else total) - len(shown)
    if n_hidden:
        text += f" and {n_hidden:,} more"
    return text


def few(names: Sequence[Any], most: int = 5) -> str:
    """Do as ``listing``, for a message that must fit one line."""
    return listing(names, most=most)


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Import ``module``, which the ``extra`` installs."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {package}: pip install {package}, or install skmic with its "
            f"[{extra}] extra."
        ) from error


def printable(text: str) -> str:
    """Spell out the characters that could control a terminal."""
    if text.isprintable():
        return text
    is_unsafe = ("Cc", "Cf", "Cs", "Zl", "Zp").__contains__
    return "".join(ascii(c)[1:-1] if is_unsafe(unicodedata.category(c)) else c for c in text)
