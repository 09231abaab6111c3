"""Permute a pair, and summarise its scores as a null."""
