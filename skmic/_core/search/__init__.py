"""Choose the best columns for a sweep whose counts are in the workspace."""
