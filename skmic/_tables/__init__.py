"""The kinds of table. Each has a shape, a kind for each column, and gives columns as ranks."""
