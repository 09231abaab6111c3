"""Change the columns of a frame."""

from typing import Any

import pandas as pd


def with_columns(frame: Any, changed: dict[str, Any]) -> Any:
    """Return a frame with some columns replaced. One by one, the time would grow as its square."""
    if not changed:
        return frame
    parts = [frame.drop(columns=list(changed)), pd.DataFrame(changed, index=frame.index)]
    return pd.concat(parts, axis=1)[frame.columns]
