"""Names in a message."""


def few(names: list[str], most: int = 5) -> str:
    """Join the first few names."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more
