"""Imports go one way, through the folders that docs/contributing.md lists."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import skmic

PACKAGE = Path(skmic.__file__).parent
PUBLIC_FUNCTIONS = "_*.py"
LAYERS = ["_core", "_common", "_input", "_engine", "_null", "_joint", PUBLIC_FUNCTIONS]
LAYERS += [
    "_pairwise",
    "_selectors",
    "__init__",
    "equitability",
    "minepy",
    "plot",
    "cli",
    "__main__",
]
ONLY_IN = {"joblib": "_engine/parallel.py", "llvmlite": "_core/native/", "numba": "_core/native/"}
MODULES = sorted(path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))
FOLDERS = sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))


def layer(name):
    is_loose = name not in LAYERS and (PACKAGE / f"{name}.py").exists()
    return LAYERS.index(PUBLIC_FUNCTIONS if is_loose else name)


def imports(module):
    package = ".".join(("skmic", *module.parts[:-1]))
    for node in ast.walk(ast.parse((PACKAGE / module).read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield resolve_name("." * node.level + (node.module or ""), package)


@pytest.mark.parametrize("module", MODULES, ids=str)
def test_imports_go_one_way(module):
    own = layer(module.parts[0].removesuffix(".py"))
    for imported in imports(module):
        library, folder, *_ = [*imported.split("."), "__init__"]
        if library == "skmic":
            assert layer(folder) <= own, imported
        assert module.as_posix().startswith(ONLY_IN.get(library, "")), imported


@pytest.mark.parametrize("folder", FOLDERS)
def test_the_tests_mirror_the_package(folder):
    assert list((Path(__file__).parent / folder.lstrip("_")).glob("test_*.py"))
