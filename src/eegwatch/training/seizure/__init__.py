"""Training and measuring the general seizure model."""

from eegwatch.training.seizure.run import train_seizure

__all__ = ["train_seizure"]
