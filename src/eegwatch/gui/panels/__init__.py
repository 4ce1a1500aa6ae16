"""The panels around the traces."""
