"""Stand-ins for the private classes that released pickles name, and that have since moved.

Only a pickled ``MINE`` holds such classes. Its module imports this one before they are looked up.
"""

import sys
from typing import Any

_FORMER_MODULES = (
    "skmic._options",
    "skmic._batches",
    "skmic._common.options",
    "skmic._engine.batches",
    "skmic._input.tables",
)


class _FormerTuple(tuple[Any, ...]):
    """A named tuple, which a pickle rebuilds from its fields in their order."""

    def __new__(cls, *fields: Any) -> "_FormerTuple":
        return super().__new__(cls, fields)


class Options(_FormerTuple):
    """All the options of a call. The kernel's settings come first."""


class Pairs(_FormerTuple):
    """Two tables, and the columns of each that are paired."""


class Ranks:
    """A table of ranks."""

    codes: Any


def migrate_mine(state: dict[str, Any]) -> dict[str, Any]:
    """Turn the state of a MINE from release 0.3 or earlier into today's."""
    settings, *_ = state["_options"]
    codes = None
    if state["_pair"] is not None:
        x, y, *_ = state["_pair"]
        codes = x.codes, y.codes
    return {
        "_settings": tuple(settings),
        "_codes": codes,
        "_mic": state["_mic"],
        "_matrix": state["_matrix"],
    }


for _name in _FORMER_MODULES:
    sys.modules.setdefault(_name, sys.modules[__name__])
