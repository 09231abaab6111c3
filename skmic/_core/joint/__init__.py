"""JointSelector's kernels: bin each column once, then ask what it adds to the picks."""
