"""Messages about bad values that several readers share."""

from collections.abc import Sequence
from typing import Any

_LISTED = 10


def missing_error(where: str) -> ValueError:
    """Complain of missing values."""
    return ValueError(
        f"{where} contains NaN or another missing value. Impute it, or pass nan_policy='omit' "
        "to score each pair on its complete rows, or 'category' to make a feature's gaps a value."
    )


def infinity_error(where: str) -> ValueError:
    """Complain of infinite values."""
    return ValueError(
        f"{where} contains infinity. Replace it with a finite value (only the order matters), "
        "or with NaN and pass nan_policy='omit'."
    )


def complex_error(where: str) -> ValueError:
    """Complain of complex numbers."""
    return ValueError(f"Complex data not supported: {where} holds complex numbers.")


def listing(items: Sequence[Any], total: int | None = None, most: int = _LISTED) -> str:
    """Join the first few of ``total`` items for a message."""
    shown = items[:most]
    more = (len(items) if total is None else total) - len(shown)
    return ", ".join(map(repr, shown)) + (f" and {more:,} more" if more else "")
