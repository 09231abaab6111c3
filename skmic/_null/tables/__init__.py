"""The shipped null tables. examples/benchmarks/null_tables makes them."""
