"""Models for one person."""
