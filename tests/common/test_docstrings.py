"""Every public name says where its method comes from and what to read next."""

import importlib
import re

import pytest

from tests.released.record import MODULES

PUBLIC = {
    name: getattr(module, name)
    for module in map(importlib.import_module, MODULES)
    for name in module.__all__
    if callable(getattr(module, name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_has_its_sections_filled_in(name):
    docstring = PUBLIC[name].__doc__
    assert not re.search(r"{(options|cite)", docstring)
    related = re.findall(r"^ *([\w.]+) : ", docstring.split("See Also\n")[1].split("\n\n")[0], re.M)
    assert related
    assert {each.rpartition(".")[2] for each in related} <= PUBLIC.keys() - {name}
    if name != "precompile" and not name.endswith("Warning"):  # They have no method to cite.
        assert re.search(r"References\n-+\n- .*\(\d{4}\)", docstring, re.S)
