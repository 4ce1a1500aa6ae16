"""The measures of Sukanesh and Harikumar's paper on fuzzy risk levels."""

import math

from eegwatch.dsp.epochs import EPOCH_S


def confidence(mean_square_error: float) -> float:
    return math.exp(-mean_square_error)


def performance_index(perfect: float, missed: float, false: float) -> float | None:
    """PI in percent, from the shares or counts of right, missed and falsely alarmed classifications."""
    return 100 * (perfect - missed - false) / perfect if perfect else None


def quality_value(perfect: float, missed: float, false: float, delay_s: float) -> float | None:
    """QV from the shares right and missed, the false alarms per set, and the mean delay, taken as at least an epoch."""
    weighted_delay_s = max(delay_s, EPOCH_S) * perfect + 6 * missed
    return 10 / ((false + 0.2) * weighted_delay_s) if weighted_delay_s else None
