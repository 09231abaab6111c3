"""Formats that declare their columns and types."""
