"""Telling wake from drowsiness and sleep, once a second."""

from eegwatch.classifiers.vigilance.model import VigilanceModel, load_vigilance_model
from eegwatch.classifiers.vigilance.tracker import VigilanceTracker

__all__ = ["VigilanceModel", "VigilanceTracker", "load_vigilance_model"]
