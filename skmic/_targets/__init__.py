"""The kinds of target, a file for each, with its loss. ``reading.py`` tells them apart."""
