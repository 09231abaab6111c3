"""The cross-validation of JointSelectorCV. Start at ``validation.py``."""
