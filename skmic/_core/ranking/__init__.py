"""From a column to its ranks, or to its table of counts with the target."""
