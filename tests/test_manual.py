"""The manual covers the public names, and its citations are in its bibliography."""

import importlib
import re

import pytest

import skmic
from skmic._common.references import REFERENCES
from tests.samples import ROOT

AUTHOR = r"(?:[A-Z][a-z]+)+"  # McLachlan is one name.
CITATION = re.compile(rf"({AUTHOR})(?:, {AUTHOR})?(?: and {AUTHOR}| et al\.)? \(?(\d{{4}})\)")


def page(name):
    return " ".join((ROOT / "docs" / name).read_text("utf-8").split())


@pytest.mark.parametrize("module", ["skmic", "skmic.equitability", "skmic.minepy", "skmic.plot"])
def test_every_public_name_is_in_the_reference(module):
    assert set(importlib.import_module(module).__all__) <= set(page("api.md").split())


def test_every_selector_and_test_is_in_the_table_of_tools():
    tools = [name for name in skmic.__all__ if re.search("Selector|_test", name)]
    assert [name for name in tools if f"`{name}`" not in page("index.md")] == []


def test_every_cited_method_is_in_the_bibliography():
    pages = (path.name for path in (ROOT / "docs").glob("*.md") if path.name != "data.md")
    cited = {"".join(found) for name in pages for found in CITATION.findall(page(name))}
    assert "Reshef2011" in cited
    assert cited <= set(REFERENCES)


def test_the_citation_file_has_the_version():
    assert f"\nversion: {skmic.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
