"""JointSelector's steps: binning, target, views, candidates, model, trends, pairs, search."""
