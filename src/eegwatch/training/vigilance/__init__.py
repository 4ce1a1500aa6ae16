"""Rebuilding the vigilance model and its figures from a corpus."""

from eegwatch.training.vigilance.run import train_vigilance

__all__ = ["train_vigilance"]
