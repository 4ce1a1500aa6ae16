"""Folders of labelled recordings, as `train`, `score` and `calibrate` read them."""

from eegwatch.datasets.entries import Entry, load_corpus

__all__ = ["Entry", "load_corpus"]
