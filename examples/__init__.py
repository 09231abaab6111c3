"""A regular package, so that the ``examples`` that dcor 0.6 installs does not hide this folder."""
