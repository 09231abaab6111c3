"""A script written against a release's command line must keep working."""

import json

import pytest

from tests.released.command_line import commands, outcome, statuses_when_stopped
from tests.samples import DATA


def released(name):
    return [
        pytest.param(key, entry, id=f"{path.parent.name}/{key}")
        for path in sorted(DATA.glob(f"stored-*/{name}.json"))
        for key, entry in json.loads(path.read_text()).items()
    ]


def breaks(old, new):
    """List the ways in which a line that suits the old flags could now go wrong."""
    found = [f"{name} is required" for name in new.keys() - old.keys() if new[name]["required"]]
    for name, flag in old.items():
        if (now := new.get(name)) is None:
            found.append(f"{name} is gone")
        elif (
            any(now[key] != flag[key] for key in ("default", "values"))
            or now["repeats"] < flag["repeats"]
        ):
            found.append(f"{name} changed")
        elif now["required"] > flag["required"]:
            found.append(f"{name} is required")
        elif now["choices"] and not set(flag["choices"] or [None]) <= set(now["choices"]):
            found.append(f"{name} takes fewer values")
    return found


@pytest.mark.parametrize(("command", "flags"), released("commands"))
def test_a_command_keeps_its_flags_and_their_defaults(command, flags):
    assert breaks(flags, commands()[command]) == []


@pytest.mark.parametrize(("line", "expected"), released("runs"))
def test_a_run_keeps_its_status_and_its_columns_in_their_places(line, expected):
    now = outcome(line)
    assert now["status"] == expected["status"]
    for where in ("printed", "saved"):
        assert now[where][: len(expected[where]) or None] == expected[where]


@pytest.mark.slow
def test_a_stopped_run_keeps_its_status():
    now = statuses_when_stopped()
    assert {each.values for each in released("stops")} == set(now.items())


FLAG = {"default": "a", "required": False, "values": None, "repeats": False, "choices": ["a", "b"]}


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        ({"--x": FLAG, "--new": FLAG}, False),
        ({"--x": FLAG | {"choices": ["a", "b", "c"]}}, False),
        ({"--x": FLAG | {"choices": None}}, False),
        ({"--renamed": FLAG}, True),
        ({"--x": FLAG | {"default": "b"}}, True),
        ({"--x": FLAG | {"choices": ["a"]}}, True),
        ({"--x": FLAG | {"values": 0}}, True),
        ({"--x": FLAG | {"required": True}}, True),
        ({"--x": FLAG, "--new": FLAG | {"required": True}}, True),
    ],
)
def test_the_guard_tells_additions_from_breaks(changed, is_break):
    assert bool(breaks({"--x": FLAG}, changed)) == is_break
