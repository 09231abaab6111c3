"""Where the null of a pair comes from."""
