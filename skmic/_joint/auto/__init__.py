"""Where k="auto" stops, and what that assumes of the rows."""
