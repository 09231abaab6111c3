"""From the sweeps of a pair to its statistics."""
