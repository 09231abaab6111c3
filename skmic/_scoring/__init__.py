"""The plain scores of pairs of columns, from the compiled kernels."""
