"""Work on lazy tables a block of columns at a time, here or on a Dask cluster."""
