"""Messages about bad values that several readers share."""

from typing import Any

from .._common.exceptions import DataWarning
from .._common.messages import listing, warn

FEWEST_COMPLETE_ROWS = 10  # On fewer, noise often gets a perfect score.


def missing_error(where: str) -> ValueError:
    """Complain of missing values."""
    return ValueError(
        f"{where} contains NaN or another missing value. Impute it, or pass nan_policy='omit' "
        "to score each pair on its complete rows, or 'category' to count a feature's missing "
        "values as one more value."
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


def warn_of_few_rows(what: str, examples: list[Any], count: int) -> None:
    """Say which columns or pairs scored 0 for want of data."""
    warn(
        f"These {what} have fewer than {FEWEST_COMPLETE_ROWS} complete rows and score 0: "
        f"{listing(examples, count)}.",
        DataWarning,
    )
