"""MIC for all pairs of columns. Released pickles look for the functions here."""

from .functions import pairwise_mic, top_pairs

__all__ = ["pairwise_mic", "top_pairs"]
