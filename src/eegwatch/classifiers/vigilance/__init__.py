"""Telling wake from drowsiness and sleep, once a second."""

from eegwatch.classifiers.vigilance.baseline import Baseline, baseline_from_dict
from eegwatch.classifiers.vigilance.model import VigilanceModel, load_vigilance_model
from eegwatch.classifiers.vigilance.tracker import VigilanceTracker

__all__ = ["Baseline", "VigilanceModel", "VigilanceTracker", "baseline_from_dict", "load_vigilance_model"]
