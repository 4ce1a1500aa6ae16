"""Saving a stretch of EEG with its annotations, as EDF+ or BDF+, or as pages in PNG or PDF."""
