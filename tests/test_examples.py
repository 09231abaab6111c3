"""Run the examples, and the script that checks the manual's outputs."""

import os
import runpy

import pytest

from tests.processes import run_python
from tests.samples import ROOT

EXPECTED_OUTPUT = {
    "calibration.py": "| Published |",
    "demo.py": "JointSelector keeps",
    "mixed_frame.py": "Kept: {'age': 'Int64', 'plan': 'category'}",
    "paper_equitability.py": "equitability-rivals.png",
    "paper_power.py": "| Parabola |",
    "plots.py": "the largest entry",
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


@pytest.mark.parametrize("name", sorted(path.name for path in ROOT.glob("examples/[!_]*.py")))
@pytest.mark.slow
@pytest.mark.usefixtures("compiled_dcor")
def test_an_example_runs(name, tmp_path):
    quick = (
        ["--quick"] if "parse_arguments" in (ROOT / "examples" / name).read_text("utf-8") else []
    )
    assert EXPECTED_OUTPUT[name] in run_example(name, *quick, cwd=tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="opens a terminal")
def test_a_page_gets_the_outputs_that_its_code_gives(tmp_path):
    run_page = runpy.run_path(ROOT / "docs" / "run_pages.py")["run_page"]
    form = "```python\nprint(6 * 7)\n```\n\n```text\n{0}\n```\n\n```console\n$ echo 42\n{0}\n```\n"
    (page := tmp_path / "page.md").write_text(form.format(41))
    assert run_page(page, saves_pictures=False) == form.format(42)
