"""The general seizure model: features and fuzzy risks in, a probability and an alarm condition out."""

from eegwatch.classifiers.seizure.detector import SeizureDetector
from eegwatch.classifiers.seizure.model import SeizureModel, load_seizure_model

__all__ = ["SeizureDetector", "SeizureModel", "load_seizure_model"]
