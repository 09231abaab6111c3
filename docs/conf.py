"""Sphinx settings."""

import re

from sphinx.util.logging import get_node_location

import skmic
from skmic._common.references import REFERENCES

project, release = "skmic", skmic.__version__
author = "The skmic developers"
copyright = "2026, the skmic developers"
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
templates_path = ["templates"]
exclude_patterns = ["templates"]
myst_enable_extensions = ["deflist", "substitution"]
myst_heading_anchors = 3
myst_substitutions = {"references": "\n".join(f"- {each}" for each in REFERENCES.values())}
autodoc_typehints = "none"
napoleon_use_ivar = True
strip_signature_backslash = True  # Else fitted attributes lose their last underscore.
smartquotes_action = "D"  # Quotes mark strings, and stay straight.
napoleon_use_rtype = False
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "filename_pattern": ".",
    "ignore_pattern": r"^(_|paper_|calibration|which_score)",  # Helpers, and runs of minutes
    "within_subsection_order": "FileNameSortKey",
    "capture_repr": (),
    "download_all_examples": False,
    "notebook_extensions": set(),
    "write_computation_times": False,
    "abort_on_example_error": True,
}
html_theme = "furo"
html_title = f"skmic {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]


def _as_plain_text(app, env, node, text):
    """Unlink what inherited methods say of scikit-learn's own manual."""
    return text if "docstring of sklearn." in (get_node_location(node) or "") else None


def _keep_initials(app, what, name, documented, options, lines):
    """Keep an author's initial from starting a lettered list."""
    lines[:] = [re.sub(r"^- ([A-Z])\. ", r"- \1\\. ", line) for line in lines]


def setup(app):
    """Connect the handlers above."""
    app.connect("missing-reference", _as_plain_text)
    app.connect("autodoc-process-docstring", _keep_initials)
