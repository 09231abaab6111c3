"""JointSelector's method, a file for each step. docs/criterion.md describes it."""
