"""Reading and writing recordings and result tables."""
