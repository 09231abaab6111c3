"""A program written against a release must keep working."""

import importlib
import json
from operator import attrgetter

import pytest

from tests.released.record import parameters
from tests.samples import DATA

RELEASED = {
    f"{path.parent.name}/{name}": entry
    for path in sorted(DATA.glob("stored-*/interface.json"))
    for name, entry in json.loads(path.read_text()).items()
}


def breaks(released, current):
    """List the ways in which a call that suits the released parameters could now go wrong."""
    names = [name for name, _, _ in released]
    kept = [parameter for parameter in current if parameter[0] in names]
    found = [f"{old} is gone or changed" for old in released if old not in kept]
    if not found and kept != released:
        found.append("the order changed")
    for place, (name, kind, default) in enumerate(current):
        if name not in names and not kind.startswith("VAR"):
            if default is None:
                found.append(f"{name} is new and required")
            if any(later == "POSITIONAL_OR_KEYWORD" for _, later, _ in released[place:]):
                found.append(f"{name} displaces a positional parameter")
    return found


@pytest.mark.parametrize("key", RELEASED)
def test_a_released_name_keeps_its_home_and_parameters(key):
    module, name = key.partition("/")[2].split(":")
    public, entry = attrgetter(name)(importlib.import_module(module)), RELEASED[key]
    if "keys" in entry:
        assert set(entry["keys"]) <= set(public)
    if "home" in entry:
        assert getattr(importlib.import_module(entry["home"]), name) is public
    if "parameters" in entry:
        assert breaks(entry["parameters"], parameters(public)) == []


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        (lambda x, y=1, *, c=2, d=3: 0, False),
        (lambda x, y=1, z=0, *, new=0, c=2, d=3: 0, False),
        (lambda x, y=1, *, c=2: 0, True),
        (lambda x, z=1, *, c=2, d=3: 0, True),
        (lambda x, y=1, *, c=5, d=3: 0, True),
        (lambda x, y=1, *, d=3, c=2: 0, True),
        (lambda x, *, y=1, c=2, d=3: 0, True),
        (lambda x, z=0, y=1, *, c=2, d=3: 0, True),
        (lambda x, y=1, *, c=2, d=3, new: 0, True),
    ],
)
def test_the_guard_tells_additions_from_breaks(changed, is_break):
    released = parameters(lambda x, y=1, *, c=2, d=3: 0)
    assert bool(breaks(released, parameters(changed))) == is_break
