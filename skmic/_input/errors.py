"""Messages about bad values that several readers share."""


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
