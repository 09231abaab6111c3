"""Null distributions, p-values and corrections."""
