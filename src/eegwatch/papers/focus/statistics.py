"""The seven statistics of Krishnaprasanna and Vijaya Baskar, each with an interval."""

from dataclasses import dataclass

import numpy as np

from eegwatch.core.signal import FloatArray

_DRAWS = 20_000


@dataclass(frozen=True)
class Estimate:
    """A statistic with its uncertainty. It is NaN where it is undefined.

    Attributes
    ----------
    value : float
        A share from 0 to 1, or Matthews' coefficient from -1 to 1.
    low, high : float
        The ends of its 95% interval.
    """

    value: float
    low: float
    high: float


def _seven(tp: FloatArray, fn: FloatArray, fp: FloatArray, tn: FloatArray) -> dict[str, FloatArray]:
    with np.errstate(invalid="ignore"):
        return {
            "sensitivity": tp / (tp + fn),
            "specificity": tn / (tn + fp),
            "accuracy": (tp + tn) / (tp + fn + fp + tn),
            "positive_predictive_value": tp / (tp + fp),
            "negative_predictive_value": tn / (tn + fn),
            "matthews_correlation": (tp * tn - fp * fn) / np.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn)),
            "error_rate": (fp + fn) / (tp + fn + fp + tn),
        }


def seven_statistics(focal: np.ndarray, predicted: np.ndarray, n_files: int) -> dict[str, Estimate]:
    """Of the windows' classes and predictions.

    Windows and channels of one file resemble each other, so the intervals count each file as one observation. They
    are Jeffreys intervals, which unlike a bootstrap's keep a width when there is no error.
    """
    counts = np.array([np.sum((focal == truth) & (predicted == guess)) for truth in (1, 0) for guess in (1, 0)], float)
    draws = _seven(*np.random.default_rng(0).dirichlet(counts * n_files / counts.sum() + 0.5, _DRAWS).T)
    estimates = {}
    for name, value in _seven(*counts).items():
        low, high = np.quantile(draws[name], (0.025, 0.975))
        estimates[name] = Estimate(float(value), float(np.minimum(low, value)), float(np.maximum(high, value)))
    return estimates
