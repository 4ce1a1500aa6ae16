"""Comparing results with annotations."""
