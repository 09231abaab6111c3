"""The lowest versions of the optional libraries, which no installer checks unless asked."""

import re
import sys
from typing import Any

# Older ones give wrong rows, or fail obscurely. A test holds these to pyproject.toml.
LOWEST = {"dask": "2025.1", "polars": "1.32", "pyarrow": "17", "pandas": "2.2.2"}


def _numbers(version: str) -> list[int]:
    release = re.match(r"[\d.]*", version)
    return [int(part) for part in release[0].split(".") if part] if release else []


def check_version(library: str) -> None:
    """Refuse a library that has been imported and is too old."""
    found = getattr(sys.modules.get(library), "__version__", None)
    # A build without a release's tag calls itself 0 or the like.
    if found and any(_numbers(found)) and _numbers(found) < _numbers(LOWEST[library]):
        raise ImportError(
            f"skmic needs {library} {LOWEST[library]} or later for this, but {found} is "
            f"installed: pip install --upgrade {library}."
        )


def check_version_for(data: Any) -> None:
    """Check the library of a lazy table. Tables in memory work with older ones too."""
    module = type(data).__module__
    if module.startswith("dask"):  # Its frames were once in the package dask_expr.
        check_version("dask")
    elif module.startswith("polars.lazyframe"):
        check_version("polars")
    elif module.startswith("pyarrow._dataset"):
        check_version("pyarrow")
