"""Recordings stored as text: device exports and plain columns of numbers."""
