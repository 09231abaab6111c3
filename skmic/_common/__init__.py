"""Options, shared docstrings, warnings and optional imports."""
