"""Run the code of the README, the manual and the examples."""

import re

import pytest

from tests.processes import run_python
from tests.samples import ROOT

CODE = re.compile(r"^```python\n(.*?)^```", re.M | re.S)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if CODE.search(page.read_text("utf-8"))
]
EXPECTED_OUTPUT = {
    "calibration.py": "| Published |",
    "demo.py": "JointSelector keeps",
    "gallery.py": "gallery.png",
    "mixed_frame.py": "Kept: {'age': 'Int64', 'plan': 'category'}",
    "paper_equitability.py": "equitability-rivals.png",
    "paper_power.py": "| Parabola |",
    "repeated_measures.py": "With groups: [7]",
    "screen_pairs.py": "2 of 15 pairs",
    "several_targets.py": "x2 serves stiffness",
    "survival.py": "With the censoring: [0, 1]",
    "which_score.py": "| oscillating |",
}


def run_example(name, *arguments, cwd):
    path = ROOT / "examples" / name
    code = f"""
        import runpy, sys
        sys.path.insert(0, {str(path.parent)!r})
        sys.argv[1:] = {list(arguments)!r}
        runpy.run_path({str(path)!r}, run_name="__main__")
    """
    return run_python(code, cwd)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.slow
def test_the_code_of_a_page_runs(page, tmp_path):
    code = "\n".join(CODE.findall(page.read_text("utf-8")))
    assert "reached the end" in run_python(code + "\nprint('reached the end')", tmp_path)


@pytest.mark.parametrize("name", sorted(path.name for path in ROOT.glob("examples/[!_]*.py")))
@pytest.mark.slow
def test_an_example_runs(name, tmp_path):
    quick = (
        ["--quick"] if "parse_arguments" in (ROOT / "examples" / name).read_text("utf-8") else []
    )
    assert EXPECTED_OUTPUT[name] in run_example(name, *quick, cwd=tmp_path)
