"""Sphinx settings."""

project = "skmic"
author = "The skmic developers"
copyright = "2026, the skmic developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
html_theme_options = {"page_width": "1150px"}
# scikit-learn writes this method, and its text links into scikit-learn's own manual.
autodoc_default_options = {"exclude-members": "set_fit_request"}
