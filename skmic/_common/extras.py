"""Import an optional dependency, or say how to get it."""

import importlib
from typing import Any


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
