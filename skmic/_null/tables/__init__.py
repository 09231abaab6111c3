"""The shipped null tables: the files, how they are read, and how they are made."""
