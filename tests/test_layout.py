"""Imports go one way, between the folders that docs/contributing.md lists and inside each."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import skmic

PACKAGE, TESTS = Path(skmic.__file__).parent, Path(__file__).parent
OTHERS = "*"
STEPS = {
    "": "_arrays _core _common _tables _engine _input _targets _dataset _scoring _smooth _null "
    "_joint _cv * _pairwise _selectors _precompile _files __init__ equitability minepy plot cli "
    "__main__",
    "_core": "native * ranking pair sweep search prune score entries joint",
    "_null": "tail storage distribution summary tables design design_effects permuters "
    "permutations *",
}
ONLY_IN = {
    "argparse": "cli/",
    "joblib": "_engine/",
    "llvmlite": "_core/native/",
    "numba": "_core/native/",
}
MODULES = sorted(path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))
FOLDERS = [module.parent for module in MODULES if module.name == "__init__.py"]


def imports(module):
    """Yield the parts of each name that a module imports."""
    package = ".".join(("skmic", *module.parts[:-1]))
    for node in ast.walk(ast.parse((PACKAGE / module).read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), package)
            yield from ([*home.split("."), alias.name] for alias in node.names)


def needs(folder):
    """Return what each module or subfolder of a folder imports of the others."""
    prefix = ["skmic", *folder.parts]
    inside = [module for module in MODULES if module.is_relative_to(folder)]
    owners = [module.relative_to(folder).parts[0].removesuffix(".py") for module in inside]
    found = {owner: set() for owner in owners}
    for owner, module in zip(owners, inside, strict=True):
        for parts in imports(module):
            if parts[: len(prefix)] == prefix:
                name = parts[len(prefix)] if parts[len(prefix)] in found else "__init__"
                found[owner] |= {name} - {owner}
    return found


@pytest.mark.parametrize("folder", FOLDERS, ids=str)
def test_imports_go_one_way(folder):
    TopologicalSorter(needs(folder)).prepare()
    steps = STEPS.get("/".join(folder.parts), OTHERS).split()

    def step(name):
        return steps.index(name if name in steps else OTHERS)

    backwards = [(a, b) for a, needed in needs(folder).items() for b in needed if step(b) > step(a)]
    assert backwards == []


@pytest.mark.parametrize("module", MODULES, ids=str)
def test_a_library_stays_in_its_place(module):
    for library, *_ in imports(module):
        assert module.as_posix().startswith(ONLY_IN.get(library, "")), library


def test_the_tests_mirror_the_package():
    mirrored = {Path(*(part.lstrip("_") for part in folder.parts)) for folder in FOLDERS}
    tested = {path.parent.relative_to(TESTS) for path in TESTS.rglob("test_*.py")}
    assert tested - mirrored == {Path("combinations"), Path("released")}
    assert {folder for folder in mirrored if len(folder.parts) == 1} <= tested
