"""Turn any table or target into ranks, and say what is wrong with bad data."""
