"""The executor, which alone knows of blocks, threads and clusters."""
