"""The scoring kernels that Python calls."""
