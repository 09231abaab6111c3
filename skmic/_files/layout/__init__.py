"""Where the table lies among a file's rows, and which of them are no data."""
