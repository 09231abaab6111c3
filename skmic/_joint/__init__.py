"""JointSelector's method, a file for each step. docs/joint.md describes it."""
