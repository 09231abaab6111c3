"""The smooth test: a score test on a few smooth functions of each feature's ranks."""
