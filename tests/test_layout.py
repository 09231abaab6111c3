"""Imports go one way, through the layers that docs/contributing.md lists."""

import ast
from pathlib import Path

import pytest

import skmic

PACKAGE = Path(skmic.__file__).parent
INTERFACE = 5
LAYERS = {
    "_core": 0,
    **dict.fromkeys(["_options", "_warnings", "_extras", "_docstrings", "_memory"], 1),
    "_input": 2,
    **dict.fromkeys(["_parallel", "_batches", "_problem"], 3),
    "_null": 4,
    **dict.fromkeys(["equitability", "minepy", "plot"], 6),
}
MODULES = sorted(path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))


@pytest.mark.parametrize("module", MODULES, ids=str)
def test_imports_go_one_way(module):
    layer = LAYERS.get(module.parts[0].removesuffix(".py"), INTERFACE)
    for node in ast.walk(ast.parse((PACKAGE / module).read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level == len(module.parts):
            assert LAYERS.get(node.module.split(".")[0], INTERFACE) <= layer, node.module
        if isinstance(node, (ast.Import, ast.ImportFrom)) and "joblib" in ast.unparse(node):
            assert module.name == "_parallel.py"
