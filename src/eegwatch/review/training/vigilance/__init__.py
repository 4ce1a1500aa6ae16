"""Rebuilding the vigilance model and its figures from a corpus."""

from eegwatch.review.training.vigilance.run import train_vigilance

__all__ = ["train_vigilance"]
