"""Score a set of pairs: task sizes, joblib, progress, interruption and memory limits."""
