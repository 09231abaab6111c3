"""Warnings that point at the user's line, however deep they arise."""

import inspect
import warnings


def warn(message: str) -> None:
    """Issue a UserWarning from the first caller outside skmic."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "skmic":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)
