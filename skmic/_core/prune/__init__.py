"""Tell which sweeps need no search."""
